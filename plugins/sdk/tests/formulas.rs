//! Formulas in `Real` against the same in `f64`, and against closed forms where `f64` would overflow.

use sklar_plugin::export::{first_run, second_run};
use sklar_plugin::{Real, evaluate};

type Formula = fn(Real, Real, [Real; 0]) -> Real;
type Plain = fn(f64, f64) -> f64;

/// Pairs a formula in `Real` with the same text in `f64`.
macro_rules! both {
    ($(|$u:ident, $v:ident| $formula:expr),* $(,)?) => {
        [$((stringify!($formula), (|$u, $v, []| $formula) as Formula, (|$u, $v| $formula) as Plain)),*]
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
            for found in [first_run(formula, u, v, []), second_run(formula, u, v, [])] {
                assert!((found.cdf - plain(u, v)).abs() < 1e-13, "{text}");
                assert!((found.h - slope(v)).abs() < 1e-6, "{text}");
                assert!((found.pdf - mixed).abs() < 1e-4, "{text}");
            }
        }
    }
}

#[track_caller]
fn assert_near(found: f64, exact: f64) {
    assert!((found / exact - 1.0).abs() < 1e-9, "{found} is not {exact}");
}

#[test]
fn clayton_as_in_the_textbook_survives_overflow() {
    type Cdf = fn(Real, Real, [Real; 1]) -> Real;
    let forms: [Cdf; 3] = [
        |u, v, [t]| (u.powf(-t) + v.powf(-t) - 1.0).powf(-1.0 / t),
        |u, v, [t]| (1.0 / u.powf(t) + v.powf(-2.0 * t).sqrt() - 1.0).max(0.0).recip().powf(1.0 / t),
        |u, v, [t]| (-((-t * u.ln()).exp_m1() + (-t * v.ln()).exp_m1()).ln_1p() / t).exp(),
    ];
    for clayton in forms {
        for (theta, u, v) in
            [(18.0, 1e-15, 1e-15), (1000.0, 0.1, 0.1001), (100.0, 1e-3, 7e-4), (60.0, 1e-9, 2e-9)]
        {
            let (found, ratio) = (evaluate(clayton, u, v, [theta]), f64::powf(u / v, theta));
            let h = (1.0 + ratio).powf(-1.0 - 1.0 / theta);
            assert_near(found.cdf, u * h * (1.0 + ratio));
            assert_near(found.h, h);
            assert_near(found.pdf, (1.0 + theta) * h / v * ratio / (1.0 + ratio));
        }
    }
}

#[test]
fn gumbel_as_in_the_textbook_survives_underflow() {
    let gumbel =
        |u: Real, v: Real, [t]: [Real; 1]| (-((-u.ln()).powf(t) + (-v.ln()).powf(t)).powf(1.0 / t)).exp();
    let (found, power) = (evaluate(gumbel, 0.9999, 0.9999, [200.0]), 2f64.powf(1.0 / 200.0));
    assert_near(found.cdf, 0.9999f64.powf(power));
    assert_near(found.h, 0.5 * power * 0.9999f64.powf(power - 1.0));
}

#[test]
fn a_tie_between_min_and_max_keeps_both_variables() {
    assert_eq!(evaluate(|u, v, []| u.min(v) * u.max(v), 0.5, 0.5, []).pdf, 1.0);
}

#[test]
fn powers_of_zero_are_those_of_f64_and_have_no_slope() {
    for exponent in [-1.0, 0.0, 0.5] {
        assert_eq!(Real::from(0.0).powf(exponent).value(), 0f64.powf(exponent));
    }
    assert_eq!(evaluate(|u, v, []| (u + v - 1.0).max(0.0).powf(0.5), 0.2, 0.3, []).pdf, 0.0);
}
