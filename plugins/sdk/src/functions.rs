//! The functions of a [`Real`], named as those of `f64` are.

use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

use crate::Real;
use crate::elementary::{at_least, exp, exp_m1, ln, ln_1p, ln_1p_regular};

/// In the second run, an exponential moves into the shift once its argument is this far from 0.
const FAR: f64 = 100.0;

impl Real {
    /// e to the power `self`.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let power = self.unshifted();
        let shift = self.shift.map(|_| if power.value.abs() > FAR { power.value } else { 0.0 });
        let value = exp(shift.map_or(power.value, |shift| if shift == 0.0 { power.value } else { 0.0 }));
        Self { jet: power.chain(value, value, value), shift }
    }

    /// e^x - 1, with all its digits where x is near 0.
    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let x = self.value();
        if self.shift.is_some() && x > FAR {
            return self.exp();
        }
        // One exponential gives both the value and the slope without cancellation, on either side of 0.
        let growth = exp_m1(if x < -700.0 { 700.0 } else { x.abs() });
        let decay = 1.0 / (1.0 + growth);
        let (value, slope) = if x < 0.0 { (-growth * decay, decay) } else { (growth, 1.0 + growth) };
        if self.is_negligible() { self } else { self.chain(value, slope, slope) }
    }

    /// The natural logarithm.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let logarithm = ln(self.jet.value);
        let logarithm = self.shift.map_or(logarithm, |shift| logarithm + shift);
        self.with(self.jet.chain_logarithm(logarithm, self.jet.value))
    }

    /// ln(1 + x), with all its digits where x is near 0.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let x = self.unshifted();
        if self.shift.is_some() && x.value > 1e40 {
            return self.ln();
        }
        if self.is_negligible() { self } else { self.with(x.chain_logarithm(ln_1p(x.value), 1.0 + x.value)) }
    }

    /// Whether this is the second run, and the square of the number is lost beside it.
    #[inline(always)]
    fn is_negligible(self) -> bool {
        self.shift.is_some_and(|shift| shift < -FAR) && self.value().abs() < 1e-40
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
        let mut power = (exponent * self.ln()).exp();
        // 0 to the power 0, where the logarithm makes NaN.
        power.jet.value = if exponent == 0.0 { 1.0 } else { power.jet.value };
        power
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
        let (root, jet) = (libm::sqrt(self.jet.value), self.jet);
        Self {
            jet: jet.chain(root, 0.5 / root, -0.25 / root / jet.value),
            shift: self.shift.map(|shift| 0.5 * shift),
        }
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
