//! Frank: C = -ln(1 - g(u) g(v) / g(1)) / theta, where g(x) = 1 - exp(-theta x).
//!
//! Independence at theta = 0, negative dependence below. No tails. tau = 1 - 4 (1 - D(theta)) / theta, with
//! Debye's function D. The formulas use |theta|, since a change of sign only reflects u.

use core::f64::consts::PI;

use super::formulas::Formulas;
use super::lanes::Lanes;
use crate::Parameter;
use crate::special::{exp, exp_m1, find_root, polynomial};

/// Stands in for theta = 0, where the formulas divide zero by zero.
const WEAKEST: f64 = 1e-40;

pub(super) struct Frank;

/// The denominator g(1) - g(u) g(v), regrouped as `below + above` so that nothing cancels or overflows.
struct Terms<const N: usize> {
    below: Lanes<N>,
    above: Lanes<N>,
    /// |theta| times the distance from v up to the ridge of the density.
    gap: Lanes<N>,
}

impl<const N: usize> Terms<N> {
    #[inline(always)]
    fn new(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Self {
        let strength = theta.abs().at_least(WEAKEST);
        let gap = strength * (theta.by_sign(1.0 - u, u) - v);
        let (decay, one) = ((-gap.abs()).exp(), Lanes::splat(1.0));
        let below = -(-strength * v).exp_m1() * gap.by_sign(one, decay);
        let above = -(strength * (v - 1.0)).exp_m1() * gap.by_sign(decay, one);
        Self { below, above, gap }
    }
}

impl Formulas for Frank {
    const NAME: &str = "frank";
    const PARAMETER: Parameter<'static> = Parameter::new("theta", -1000.0, 1000.0, 5.0);

    #[inline(always)]
    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let strength = theta.abs().max(WEAKEST);
        let product = (-strength * u).exp_m1() * (-strength * v).exp_m1();
        let ln_odds = if theta < 0.0 {
            strength * (u - 1.0 + v) + (product / -exp_m1(-strength)).ln()
        } else {
            let Terms { below, above, .. } = Terms::new(Lanes::splat(theta), u, v);
            strength * u.min(v) + (product / (below + above)).ln()
        };
        ln_odds.ln_1p_exp() * (1.0 / strength)
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let strength = theta.abs().max(WEAKEST);
        let Terms { below, above, gap } = Terms::new(Lanes::splat(theta), u, v);
        let sum = below + above;
        -(sum * sum * (-1.0 / (strength * exp_m1(-strength)))).ln() - gap.abs()
    }

    #[inline(always)]
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let Terms { below, above, .. } = Terms::new(theta, u, v);
        below / (below + above)
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        let (strength, ridge) = (theta.abs().max(WEAKEST), if theta < 0.0 { 1.0 - u } else { u });
        let odds = -exp_m1(-strength) * p / (p * exp(strength * (ridge - 1.0)) + (1.0 - p));
        (strength * ridge + odds.ln()).ln_1p_exp() * (1.0 / strength)
    }

    fn tau(theta: f64) -> f64 {
        let t = theta.abs();
        let size = if t < 1.0 {
            // The coefficients are 4 B(2k) / (2k + 1)!, with Bernoulli's numbers B.
            let z = t * t;
            t * polynomial!(z;
                1.0 / 9.0, -1.0 / 900.0, 1.0 / 52920.0, -1.0 / 2721600.0, 1.0 / 131725440.0,
                -691.0 / 4249941696000.0, 1.0 / 280215936000.0, -3617.0 / 45350147082240000000.0,
            )
        } else {
            // The integral of x / (e^x - 1) from t to infinity, term by term.
            let (decay, mut power, mut k, mut beyond) = (exp(-t), 1.0, 0.0, 0.0);
            while power > 1e-17 {
                (power, k) = (power * decay, k + 1.0);
                beyond += power * (t * k + 1.0) / (k * k);
            }
            1.0 - 4.0 / t + 4.0 * (PI * PI / 6.0 - beyond) / (t * t)
        };
        size.copysign(theta)
    }

    fn theta(tau: f64) -> f64 {
        // theta (1 - tau) / tau falls from 9 to 4 as tau grows.
        let size = tau.abs().min(0.9999);
        let odds = size / (1.0 - size);
        find_root(|theta| Self::tau(theta) - size, 4.0 * odds, 9.0 * odds).copysign(tau)
    }
}
