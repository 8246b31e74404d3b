//! Clayton: C = (u^-theta + v^-theta - 1)^(-1/theta).
//!
//! Independence at theta = 0. Lower tail 2^(-1/theta), no upper tail. tau = theta / (theta + 2).

use super::formulas::Formulas;
use super::lanes::Lanes;
use crate::Parameter;
use crate::special::{exp, ln, ln_1p, pow};

/// Stands in for theta = 0, where the formulas divide zero by zero.
const WEAKEST: f64 = 1e-100;

pub(super) struct Clayton;

/// u^theta (v^-theta - 1), from the logarithms of u and v.
#[inline(always)]
fn excess<const N: usize>(theta: Lanes<N>, ln_u: Lanes<N>, ln_v: Lanes<N>) -> Lanes<N> {
    -(theta * (ln_u - ln_v)).exp() * (theta * ln_v).exp_m1()
}

impl Formulas for Clayton {
    const NAME: &str = "clayton";
    const PARAMETER: Parameter<'static> = Parameter::new("theta", 0.0, 1000.0, 2.0);

    #[inline(always)]
    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (theta, low) = (theta.max(WEAKEST), u.min(v));
        low * (excess(Lanes::splat(theta), low.ln(), u.max(v).ln()).ln_1p() * (-1.0 / theta)).exp()
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (theta, low, high) = (theta.max(WEAKEST), u.min(v).ln(), u.max(v).ln());
        let ln_sum = excess(Lanes::splat(theta), low, high).ln_1p();
        ln_1p(theta) + theta * (low - high) - high - (2.0 + 1.0 / theta) * ln_sum
    }

    #[inline(always)]
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let theta = theta.at_least(WEAKEST);
        ((-1.0 - 1.0 / theta) * excess(theta, u.ln(), v.ln()).at_most(f64::MAX).ln_1p()).exp()
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        let theta = theta.max(WEAKEST);
        let excess = (-theta / (1.0 + theta) * p.ln()).exp_m1();
        // v^-theta = 1 + excess u^-theta. Where the power could overflow, the 1 no longer matters.
        let ln_power = -theta * ln(u);
        let inner = ln_power.min(400.0);
        (((excess * exp(inner)).ln_1p() + (ln_power - inner)) * (-1.0 / theta)).exp()
    }

    fn tau(theta: f64) -> f64 {
        theta / (theta + 2.0)
    }

    #[inline(always)]
    fn theta(tau: f64) -> f64 {
        2.0 * tau / (1.0 - tau)
    }

    fn tails(theta: f64) -> (f64, f64) {
        (pow(2.0, -1.0 / theta), 0.0)
    }
}
