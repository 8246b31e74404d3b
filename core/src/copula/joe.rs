//! Joe: C = 1 - S^(1/theta), where S = a + b - a b, a = (1 - u)^theta and b = (1 - v)^theta.
//!
//! Independence at theta = 1. No lower tail, upper tail 2 - 2^(1/theta).
//! tau = 1 + 2 (digamma(2) - digamma(1 + 2 / theta)) / (2 - theta).

use super::formulas::Formulas;
use super::gumbel::Gumbel;
use super::lanes::Lanes;
use crate::Parameter;
use crate::special::{digamma, find_root, ln_1p, polynomial};

pub(super) struct Joe;

/// S / a - 1, from the logarithms of a and b.
#[inline(always)]
fn excess<const N: usize>(ln_a: Lanes<N>, ln_b: Lanes<N>) -> Lanes<N> {
    -(ln_b - ln_a).exp() * ln_a.exp_m1()
}

/// ln(1 + e^t) and its slope.
#[inline(always)]
fn ramp<const N: usize>(t: Lanes<N>) -> (Lanes<N>, Lanes<N>) {
    let decay = (-t.abs()).exp();
    (t.at_least(0.0) + decay.ln_1p(), t.by_sign(decay, Lanes::splat(1.0)) / (1.0 + decay))
}

impl Formulas for Joe {
    const NAME: &str = "joe";
    const PARAMETER: Parameter<'static> = Parameter::new("theta", 1.0, 1000.0, 2.0);

    #[inline(always)]
    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (ln_a, ln_b) = (theta * (-u.min(v)).ln_1p(), theta * (-u.max(v)).ln_1p());
        // S is known best by its complement when it is near 1, and by its larger term when it is small.
        let complement = ln_a.exp_m1() * ln_b.exp_m1();
        let ln_s = (complement - 0.5).by_sign((-complement).ln_1p(), ln_a + excess(ln_a, ln_b).ln_1p());
        -(ln_s * (1.0 / theta)).exp_m1()
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        // A log density needs only absolute accuracy, which 1 - u and 1 - a have.
        let (ln_a, ln_b) = (theta * (1.0 - u.min(v)).ln(), theta * (1.0 - u.max(v)).ln());
        let a = ln_a.exp();
        let growth = 1.0 + (ln_b - ln_a).exp() * (1.0 - a);
        (1.0 - 1.0 / theta) * ln_b - ln_a
            + (1.0 / theta - 2.0) * growth.ln()
            + (theta - 1.0 + a * growth).ln()
    }

    #[inline(always)]
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (ln_a, ln_b) = (theta * (-u).ln_1p(), theta * (-v).ln_1p());
        -ln_b.exp_m1() * ((1.0 / theta - 1.0) * excess(ln_a, ln_b).at_most(f64::MAX).ln_1p()).exp()
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        // With t the logit of b, -ln h is the convex curve first ramp(t) + second ramp(t - ln a).
        // Four of Halley's steps from the lesser of two upper bounds reach full precision everywhere.
        let (first, second) = (1.0 / theta, (theta - 1.0) / theta);
        let (ln_a, target) = (theta * ln_1p(-u), -p.ln());
        let mut t = target.ln_exp_m1().min(ln_a + (target * (1.0 / second.max(1e-100))).ln_exp_m1());
        for _ in 0..4 {
            let ((near, near_slope), (far, far_slope)) = (ramp(t), ramp(t - ln_a));
            let miss = first * near + second * far - target;
            let slope = first * near_slope + second * far_slope;
            let bend = slope - first * near_slope * near_slope - second * far_slope * far_slope;
            t = t - miss * slope / (slope * slope - 0.5 * miss * bend);
        }
        -(-first * (-t).ln_1p_exp()).exp_m1()
    }

    fn tau(theta: f64) -> f64 {
        let shift = 2.0 / theta - 1.0;
        let slope = if shift.abs() < 1e-3 {
            // The difference quotient's Taylor series: zeta(2) - 1, 1 - zeta(3), and so on.
            polynomial!(shift; 0.6449340668482264, -0.2020569031595943, 0.0823232337111382, -0.0369277551433699)
        } else {
            (digamma(2.0 + shift) - digamma(2.0)) / shift
        };
        if theta == 1.0 { 0.0 } else { 1.0 - 2.0 / theta * slope }
    }

    fn theta(tau: f64) -> f64 {
        // (theta - 1) (1 - tau) / tau rises from 1.72 to 2 as tau grows.
        let tau = tau.clamp(0.0, 0.9999);
        let odds = tau / (1.0 - tau);
        find_root(|theta| Self::tau(theta) - tau, 1.0 + 1.7 * odds, 1.0 + 2.0 * odds)
    }

    fn tails(theta: f64) -> (f64, f64) {
        Gumbel::tails(theta)
    }
}
