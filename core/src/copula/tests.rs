//! One suite of properties, run over every family and rotation.

use std::vec::Vec;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::special::{exp, integrate};

const EXTREMES: [f64; 14] =
    [0.0, 1e-300, 1e-40, 1e-12, 1e-6, 0.002, 0.03, 0.3, 0.5, 0.8, 0.99, 1.0 - 1e-6, 1.0 - 1e-12, 1.0];
const INTERIOR: [f64; 4] = [0.04, 0.3, 0.55, 0.9];

fn square(side: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    side.iter().flat_map(move |&u| side.iter().map(move |&v| (u, v)))
}

fn members(taus: &[f64]) -> impl Iterator<Item = Copula<'static>> {
    let starts = BUILT_IN.iter().map(|&family| Copula::start(family));
    starts.flat_map(move |start| taus.iter().map(move |&tau| start.with_tau(tau)))
}

fn rotated_members(taus: &[f64]) -> impl Iterator<Item = Copula<'static>> {
    members(taus).flat_map(|copula| Rotation::ALL.map(|rotation| copula.rotated(rotation)))
}

#[test]
fn values_are_finite_and_in_range_at_every_corner_and_bound() {
    for copula in rotated_members(&[-1.0, -1e-9, 0.0, 1e-12, 0.5, 0.98, 1.0]) {
        for (u, v) in square(&EXTREMES) {
            let (cdf, h, inverse) = (copula.cdf(u, v), copula.h(u, v), copula.h_inverse(u, v));
            assert!(copula.ln_pdf(u, v).is_finite(), "{copula:?} at {u}, {v}");
            assert!((0.0..=u.min(v)).contains(&cdf) && (0.0..=1.0).contains(&h), "{copula:?} at {u}, {v}");
            assert!(inverse > 0.0 && inverse < 1.0, "{copula:?} at {u}, {v}");
        }
        assert_eq!([copula.cdf(0.3, 1.0), copula.cdf(1.0, 0.3), copula.h(0.3, 1.0)], [0.3, 0.3, 1.0]);
    }
}

#[test]
fn h_is_the_slope_of_the_cdf_and_the_density_is_the_slope_of_h() {
    let slope = |f: &dyn Fn(f64) -> f64, x: f64| (f(x + 1e-5) - f(x - 1e-5)) / 2e-5;
    for copula in rotated_members(&[-0.4, 0.0, 0.2, 0.7]) {
        for (u, v) in square(&INTERIOR) {
            assert!((slope(&|u| copula.cdf(u, v), u) - copula.h(u, v)).abs() < 1e-6, "{copula:?}");
            assert!((slope(&|v| copula.h(u, v), v) - exp(copula.ln_pdf(u, v))).abs() < 1e-4, "{copula:?}");
        }
    }
}

#[test]
fn h_inverse_inverts_h_into_the_tails() {
    let levels: Vec<f64> = (-36..=36).map(|logit| 1.0 / (1.0 + exp(f64::from(logit)))).collect();
    for copula in members(&[-0.99, -0.3, 0.0, 1e-14, 1e-8, 1e-4, 0.02, 0.1, 0.3, 0.6, 0.9, 0.99, 0.998]) {
        for (u, p) in square(&levels) {
            let v = copula.h_inverse(u, p);
            let (below, above) = (copula.h(u, v * (1.0 - 1e-11)), copula.h(u, v * (1.0 + 1e-11)));
            let is_between = below * (1.0 - 1e-12) <= p && p <= above * (1.0 + 1e-12);
            assert!(is_between, "{copula:?} at {u}: {p} is not between {below} and {above}");
        }
    }
}

#[test]
fn batches_have_the_bits_of_single_calls() {
    let (u, v): (Vec<f64>, Vec<f64>) = square(&EXTREMES[1..13]).skip(3).unzip();
    let taus: Vec<f64> = u.iter().map(|u| 1.6 * u - 0.7).collect();
    for copula in rotated_members(&[0.6]) {
        let [mut cdf, mut ln_pdf, mut h, mut tree, mut inverse] = [(); 5].map(|()| v.clone());
        copula.cdf_each(&u, &v, &mut cdf);
        copula.ln_pdf_each(&u, &v, &mut ln_pdf);
        copula.h_pairs(&u, &v, &mut h);
        copula.h_each_with_tau(&taus, 0.2, &mut tree);
        copula.h_inverse_each(0.2, &mut inverse);
        for (i, (&u, &v)) in u.iter().zip(&v).enumerate() {
            let edge = pair::inside(copula.with_tau(taus[i]).h(0.2, v), false);
            let single =
                [copula.cdf(u, v), copula.ln_pdf(u, v), copula.h(u, v), edge, copula.h_inverse(0.2, v)];
            assert_eq!([cdf[i], ln_pdf[i], h[i], tree[i], inverse[i]], single, "{copula:?} at {u}, {v}");
        }
    }
}

#[test]
fn a_long_student_batch_agrees_with_single_calls() {
    let side: Vec<f64> = (-30..=30).map(|step| 1.0 / (1.0 + exp(0.6 * f64::from(step)))).collect();
    let (u, v): (Vec<f64>, Vec<f64>) = square(&side).unzip();
    for dof in [1.0, 2.5, 8.0, 1000.0] {
        let (copula, mut batch) = (Copula::new(STUDENT, &[0.6, dof]).unwrap(), u.clone());
        copula.ln_pdf_each(&u, &v, &mut batch);
        for ((&u, &v), batch) in u.iter().zip(&v).zip(batch) {
            assert!((batch - copula.ln_pdf(u, v)).abs() < 1e-10, "{dof} at {u}, {v}");
        }
    }
}

#[test]
fn with_tau_inverts_tau_or_stops_at_a_bound() {
    for start in rotated_members(&[0.0]) {
        for tau in (-99..100).map(|percent| f64::from(percent) / 100.0) {
            let copula = start.with_tau(tau);
            let (bounds, theta) = (copula.family().parameters()[0], copula.parameters()[0]);
            let is_bound = theta == bounds.lower || theta == bounds.upper;
            assert!((copula.tau() - tau).abs() < 1e-11 || is_bound, "{copula:?} for {tau}");
            assert!(bounds.admits(theta));
        }
    }
}

#[test]
fn tau_and_rho_agree_with_integration_and_with_samples() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    for copula in members(&[-0.15, 0.5]).chain(members(&[0.3]).map(|c| c.rotated(Rotation::Quarter))) {
        if copula.family().is_exchangeable() && copula.rotation() == Rotation::None {
            let inner = |u| integrate(|v| copula.h(u, v) * copula.h(v, u), 0.0, 1.0, 1e-5);
            assert!((1.0 - 4.0 * integrate(inner, 0.0, 1.0, 1e-5) - copula.tau()).abs() < 1e-5, "{copula:?}");
        }
        let products = (0..40_000).map(|_| copula.sample(&mut rng)).map(|(u, v)| (u - 0.5) * (v - 0.5));
        assert!((12.0 * products.sum::<f64>() / 40_000.0 - copula.rho()).abs() < 0.02, "{copula:?}");
    }
}

#[test]
fn tail_coefficients_are_the_limits_of_the_corners() {
    for copula in rotated_members(&[0.25]) {
        let corner = |copula: Copula| copula.cdf(1e-9, 1e-9) / 1e-9;
        assert!((corner(copula) - copula.lower_tail()).abs() < 1e-3, "{copula:?}");
        assert!((corner(copula.rotated(Rotation::Half)) - copula.upper_tail()).abs() < 1e-3, "{copula:?}");
    }
}

#[test]
fn wrong_parameters_are_refused() {
    assert_eq!(Copula::new(STUDENT, &[0.5]), Err(ParameterError::Count));
    assert_eq!(Copula::new(STUDENT, &[0.5, f64::NAN]), Err(ParameterError::OutOfBounds(1)));
    assert_eq!(Copula::new(GUMBEL, &[0.99]), Err(ParameterError::OutOfBounds(0)));
}
