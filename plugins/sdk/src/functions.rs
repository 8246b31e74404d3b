//! The functions of a [`Real`], named as those of `f64` are.

use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

use crate::Real;
use crate::elementary::{at_least, exp, exp_m1, ln, ln_1p, ln_1p_regular, pow};

impl Real {
    /// e to the power `self`.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let value = exp(self.value());
        self.chain(value, value, value)
    }

    /// e^x - 1, with all its digits where x is near 0.
    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let slope = exp(self.value());
        self.chain(exp_m1(self.value()), slope, slope)
    }

    /// The natural logarithm.
    #[inline(always)]
    pub fn ln(self) -> Self {
        self.chain_logarithm(ln(self.value()), self.value())
    }

    /// ln(1 + x), with all its digits where x is near 0.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        self.chain_logarithm(ln_1p(self.value()), 1.0 + self.value())
    }

    /// ln(1 + e^x), which does not overflow.
    #[inline(always)]
    pub fn ln_1p_exp(self) -> Self {
        let small = exp(-self.value().abs());
        let large_share = 1.0 / (1.0 + small);
        let small_share = small * large_share;
        let slope = if self.value() < 0.0 { small_share } else { large_share };
        self.chain(at_least(self.value(), 0.0) + ln_1p_regular(small), slope, small_share * large_share)
    }

    /// ln(e^x + e^y), which does not overflow: the sum of two numbers that are kept as logarithms.
    #[inline(always)]
    pub fn ln_add_exp(self, other: Self) -> Self {
        let (larger, smaller) = if self > other { (self, other) } else { (other, self) };
        larger + (smaller - larger).ln_1p_exp()
    }

    /// A power of a number that is not negative.
    #[inline(always)]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        let power = pow(self.value(), exponent.value());
        let of_zero = if exponent == 0.0 { 1.0 } else { f64::INFINITY };
        let value = if self == 0.0 && exponent <= 0.0 { of_zero } else { power };
        (exponent * self.ln()).chain(value, value, value)
    }

    /// A whole power of any number.
    #[inline(always)]
    pub fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square) = (Self::from(1.0), if exponent < 0 { self.recip() } else { self });
        let mut bits = exponent.unsigned_abs();
        while bits > 0 {
            if bits & 1 == 1 {
                power *= square;
            }
            square *= square;
            bits >>= 1;
        }
        power
    }

    /// 1 / x.
    #[inline(always)]
    pub fn recip(self) -> Self {
        1.0 / self
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = libm::sqrt(self.value());
        self.chain(root, 0.5 / root, -0.25 / root / self.value())
    }

    /// The absolute value.
    #[inline(always)]
    pub fn abs(self) -> Self {
        if self < 0.0 { -self } else { self }
    }

    /// The smaller of the two.
    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self > other { other } else { self }
    }

    /// The larger of the two. At a tie it is the one that [`min`](Self::min) is not, so a formula in both
    /// has the right derivatives there too.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self <= other { other } else { self }
    }

    /// The sine of an angle in radians.
    #[inline(always)]
    pub fn sin(self) -> Self {
        let (sin, cos) = libm::sincos(self.value());
        self.chain(sin, cos, -sin)
    }

    /// The cosine of an angle in radians.
    #[inline(always)]
    pub fn cos(self) -> Self {
        let (sin, cos) = libm::sincos(self.value());
        self.chain(cos, -sin, -cos)
    }

    /// The arc tangent, in radians.
    #[inline(always)]
    pub fn atan(self) -> Self {
        let x = self.value();
        let slope = 1.0 / (1.0 + x * x);
        self.chain(libm::atan(x), slope, -2.0 * x * slope * slope)
    }

    /// The standard normal distribution function.
    #[inline(always)]
    pub fn normal_cdf(self) -> Self {
        let x = self.value();
        let density = 0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI * exp(-0.5 * x * x);
        self.chain(0.5 * libm::erfc(-x * FRAC_1_SQRT_2), density, -x * density)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Real, pdf};

    type Formula = fn(Real, Real) -> Real;
    type Plain = fn(f64, f64) -> f64;

    /// Pairs a formula in `Real` with the same text in `f64`.
    macro_rules! both {
        ($(|$u:ident, $v:ident| $formula:expr),* $(,)?) => {
            [$((stringify!($formula), (|$u, $v| $formula) as Formula, (|$u, $v| $formula) as Plain)),*]
        };
    }

    trait Missing {
        fn ln_1p_exp(self) -> Self;
        fn ln_add_exp(self, other: Self) -> Self;
        fn normal_cdf(self) -> Self;
    }

    impl Missing for f64 {
        fn ln_1p_exp(self) -> f64 {
            self.exp().ln_1p()
        }

        fn ln_add_exp(self, other: f64) -> f64 {
            (self.exp() + other.exp()).ln()
        }

        fn normal_cdf(self) -> f64 {
            0.5 + 0.5 * libm::erf(self / 2f64.sqrt())
        }
    }

    #[test]
    fn every_function_agrees_with_f64_and_its_differences() {
        let formulas = both![
            |u, v| (2.0 - u * v) / (u + v * v * u) - 3.0 / v + u / 2.0,
            |u, v| (u * v).exp() + (u / v).exp_m1(),
            |u, v| (u + u * v).ln() * (u * v).ln_1p(),
            |u, v| (u * u - v * u).ln_1p_exp() + (u * v).ln_add_exp(v / u),
            |u, v| (u * v + u).powf(-2.5) + u.powf(u * v),
            |u, v| (u * v - 1.0).powi(3) + (u + v).powi(-2) + (u * v).recip(),
            |u, v| (u * v + v).sqrt() * (u - v).abs(),
            |u, v| u.min(v) * u.max(v).exp() * v.max(0.5),
            |u, v| (u * v).sin() + (u / v).cos() + (u * v).atan() + (u * v - v).normal_cdf(),
        ];
        for (text, formula, plain) in formulas {
            for (u, v) in [(0.3, 0.7), (0.8, 0.4)] {
                let step = 1e-5;
                let slope = |v| (plain(u + step, v) - plain(u - step, v)) / (2.0 * step);
                let mixed = (slope(v + step) - slope(v - step)) / (2.0 * step);
                assert!((formula(u.into(), v.into()).value() - plain(u, v)).abs() < 1e-13, "{text}");
                assert!((formula(Real::u(u), v.into()).du() - slope(v)).abs() < 1e-6, "{text}");
                assert!((formula(Real::u(u), Real::v(v)).du_dv() - mixed).abs() < 1e-4, "{text}");
            }
        }
    }

    #[test]
    fn derivatives_stay_in_range_where_the_value_does() {
        let clayton = |u: Real, v: Real, [t]: [Real; 1]| (u.powf(-t) + v.powf(-t) - 1.0).powf(-1.0 / t);
        let exact = 19.0 * 2f64.powf(-2.0 - 1.0 / 18.0) * 1e15;
        assert!((pdf(clayton, 1e-15, 1e-15, [18.0]) / exact - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_tie_between_min_and_max_keeps_both_variables() {
        assert_eq!(pdf(|u, v, []| u.min(v) * u.max(v), 0.5, 0.5, []), 1.0);
    }

    #[test]
    fn powers_of_zero_are_those_of_f64_and_have_no_slope() {
        for exponent in [-1.0, 0.0, 0.5] {
            assert_eq!(Real::from(0.0).powf(exponent).value(), 0f64.powf(exponent));
        }
        assert_eq!(pdf(|u, v, []| (u + v - 1.0).max(0.0).powf(0.5), 0.2, 0.3, []), 0.0);
    }
}
