//! Gumbel: C = exp(-A), where A^theta = x^theta + y^theta, x = -ln u and y = -ln v.
//!
//! Independence at theta = 1. No lower tail, upper tail 2 - 2^(1/theta). tau = 1 - 1 / theta.

use super::formulas::Formulas;
use super::lanes::Lanes;
use crate::Parameter;
use crate::special::{ln, pow};

pub(super) struct Gumbel;

/// ln(A / x), from ln(y / x).
#[inline(always)]
fn growth<const N: usize>(theta: Lanes<N>, ln_ratio: Lanes<N>) -> Lanes<N> {
    (theta * ln_ratio).ln_1p_exp() * (1.0 / theta)
}

impl Formulas for Gumbel {
    const NAME: &str = "gumbel";
    const PARAMETER: Parameter<'static> = Parameter::new("theta", 1.0, 1000.0, 2.0);

    #[inline(always)]
    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let low = u.min(v);
        let ln_low = low.ln();
        low * (ln_low * growth(Lanes::splat(theta), (u.max(v).ln() / ln_low).ln()).exp_m1()).exp()
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (x, y) = (-u.min(v).ln(), -u.max(v).ln());
        let per_x = 1.0 / x;
        let ln_ratio = (y * per_x).ln();
        let growth = growth(Lanes::splat(theta), ln_ratio);
        let (factor, weight) = (growth.exp(), theta - 1.0);
        x + y - x * factor + weight * ln_ratio + (1.0 - 2.0 * theta) * growth + (factor + weight * per_x).ln()
    }

    #[inline(always)]
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let ln_u = u.ln();
        let growth = growth(theta, (v.ln() / ln_u).ln());
        (ln_u * growth.exp_m1() - (theta - 1.0) * growth).exp()
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        // Solves x (e^growth - 1) + weight growth = target, from the lesser of two upper bounds.
        // Three of Householder's quartic steps reach full precision everywhere.
        let (x, weight, target) = (-ln(u), theta - 1.0, -p.ln());
        let mut growth = (target * (1.0 / x)).ln_1p().min(target * (1.0 / (x + weight)));
        for _ in 0..3 {
            let rise = x * growth.exp_m1();
            let per_slope = 1.0 / (rise + (x + weight));
            let newton = (rise + weight * growth - target) * per_slope;
            let bend = (rise + x) * per_slope * newton;
            growth = growth - newton * (6.0 - 3.0 * bend) / (6.0 + bend * (newton - 6.0));
        }
        (-x * ((theta * growth).ln_exp_m1() * (1.0 / theta)).exp()).exp()
    }

    fn tau(theta: f64) -> f64 {
        (theta - 1.0) / theta
    }

    #[inline(always)]
    fn theta(tau: f64) -> f64 {
        1.0 / (1.0 - tau)
    }

    fn tails(theta: f64) -> (f64, f64) {
        (0.0, 2.0 - pow(2.0, 1.0 / theta))
    }
}
