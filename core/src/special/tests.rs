//! Checks against libm and closed forms. `tests/copulas/golden.rs` has the ones against mpmath.

use core::f64::consts::{FRAC_1_SQRT_2, PI};

use super::*;

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    let is_same = actual == expected || actual.is_nan() && expected.is_nan();
    let is_near = expected.is_finite() && (actual - expected).abs() <= tolerance * expected.abs() + 1e-323;
    assert!(is_same || is_near, "{actual:e} is not {expected:e}");
}

/// Numbers of every size and both signs, and the special ones.
fn everywhere() -> impl Iterator<Item = f64> {
    let sizes = (-74_500..71_000).map(|i| libm::exp(f64::from(i) / 100.0));
    let moderate = (0..80_000).map(|i| f64::from(i) / 101.0);
    sizes.chain(moderate).chain([f64::INFINITY, f64::NAN, f64::MAX]).flat_map(|x| [x, -x])
}

#[test]
fn elementary_functions_match_libm() {
    for x in everywhere() {
        assert_near(exp(x), libm::exp(x), 5e-16);
        assert_near(exp_m1(x), libm::expm1(x), 7e-16);
        assert_near(ln(x), libm::log(x), 5e-16);
        assert_near(ln_1p(x), libm::log1p(x), 5e-16);
    }
    assert_near(pow(3.0, 2.5), libm::pow(3.0, 2.5), 1e-15);
    assert_eq!([pow(0.0, 2.0), pow(0.0, 0.0), pow(7.0, 0.0)], [0.0, 0.0, 1.0]);
}

#[test]
fn the_normal_distribution_matches_erfc_and_inverts() {
    for x in everywhere() {
        let tolerance = 2e-15 + 5e-16 * (x * x).min(1600.0);
        assert_near(normal_cdf(x), 0.5 * libm::erfc(-x * FRAC_1_SQRT_2), tolerance);
        if (-37.0..-0.1).contains(&x) {
            assert_near(normal_quantile(normal_cdf(x)), x, 2e-14);
        }
    }
    assert_eq!([0.0, 0.5, 1.0].map(normal_quantile), [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
    assert!([-0.1, 1.1, f64::NAN].map(normal_quantile).iter().all(|x| x.is_nan()));
}

#[test]
fn quantiles_invert_their_distributions() {
    for shape in [0.01, 0.3, 1.0, 2.5, 30.0, 1e3, 1e6] {
        for p in [1e-200, 1e-30, 1e-8, 1e-3, 0.1, 0.3, 0.5, 0.7, 0.999] {
            assert_near(gamma_survival(shape, gamma_upper_quantile(shape, p)), p, 1e-9);
            if ln(p) > -600.0 * shape {
                assert_near(gamma_cdf(shape, gamma_quantile(shape, p)), p, 1e-9);
            }
            assert_near(student_cdf(shape + 1.0, student_quantile(shape + 1.0, p)), p, 1e-9);
        }
    }
    assert_eq!([0.0, 1.0].map(|p| gamma_quantile(2.0, p)), [0.0, f64::INFINITY]);
    assert_eq!([f64::NEG_INFINITY, 0.0, f64::INFINITY].map(|t| student_cdf(3.0, t)), [0.0, 0.5, 1.0]);
}

#[test]
fn closed_forms_hold() {
    assert_near(gamma_survival(1.0, 300.0), libm::exp(-300.0), 1e-12);
    assert_near(beta_cdf(3.0, 1.0, 0.9), 0.729, 1e-14);
    assert_near(student_cdf(1.0, -5.0), libm::atan(0.2) / PI, 1e-14);
    assert_near(digamma(1.0), -core::f64::consts::EULER_GAMMA, 1e-13);
    for rho in [-0.999_999, -0.5, 0.0, 0.3, 0.999_999, 1.0] {
        let quadrant = libm::acos(-rho) / (2.0 * PI);
        assert_near(bivariate_normal_cdf(0.0, 0.0, rho), quadrant, 1e-11);
        assert_near(bivariate_student_cdf(3.0, 0.0, 0.0, rho.min(1.0 - 1e-16)), quadrant, 1e-8);
    }
}

#[test]
fn roots_are_found_quickly_or_the_nearer_end_is_taken() {
    let mut calls = 0;
    let curve = |x: f64| {
        calls += 1;
        exp(x) - 5.0
    };
    assert_near(find_root(curve, -3.0, 8.0), ln(5.0), 5e-16);
    assert!(calls < 16, "{calls} calls");
    assert_near(find_root(|x| if x < 1e-200 { -1.0 } else { 1.0 }, 0.0, 1.0), 1e-200, 1e-15);
    assert_near(find_root(|x| ln(x) + 1.0, 0.0, 1.0), exp(-1.0), 1e-15);
    assert_eq!([find_root(|x| x + 1.0, 0.0, 2.0), find_root(|x| x - 3.0, 0.0, 2.0)], [0.0, 2.0]);
}
