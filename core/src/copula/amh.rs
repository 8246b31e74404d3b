//! Ali-Mikhail-Haq: C = u v / (1 - theta (1 - u) (1 - v)).
//!
//! Independence at theta = 0. No tails, but for a lower one of 1/2 at theta = 1. Dependence is weak:
//! tau = 1 - 2 (theta + (1 - theta)^2 ln(1 - theta)) / (3 theta^2) lies between -0.18 and 1/3.

use super::formulas::Formulas;
use super::lanes::Lanes;
use crate::Parameter;
use crate::special::{find_root, ln_1p};

pub(super) struct Amh;

/// The denominator of C, in a form that keeps its digits near the origin.
#[inline(always)]
fn denominator<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
    (1.0 - theta) + theta * (u + v * (1.0 - u))
}

impl Formulas for Amh {
    const NAME: &str = "amh";
    const PARAMETER: Parameter<'static> = Parameter::new("theta", -1.0, 1.0, 0.5);

    #[inline(always)]
    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        u * v / denominator(Lanes::splat(theta), u, v)
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        // One polynomial, expanded about whichever corner it can vanish in.
        let numerator = if theta < 0.0 {
            let (u, v) = (1.0 - u, 1.0 - v);
            (1.0 + theta) * (1.0 + theta * u * v) - 2.0 * theta * (u + v)
        } else {
            (1.0 - theta) * (1.0 - theta + theta * (u + v)) + theta * (1.0 + theta) * u * v
        };
        let denominator = denominator(Lanes::splat(theta), u, v);
        (numerator / (denominator * denominator * denominator)).ln()
    }

    #[inline(always)]
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let denominator = denominator(theta, u, v);
        v * (1.0 - theta + theta * v) / (denominator * denominator)
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        // The denominator is offset + slope v, so v solves a quadratic. Take the form that does not cancel.
        let (offset, slope) = (1.0 - theta + theta * u, theta * (1.0 - u));
        let linear = (1.0 - theta) - 2.0 * offset * slope * p;
        let root = ((1.0 - theta) * (1.0 - theta) + 4.0 * theta * offset * u * p).at_least(0.0).sqrt();
        let sum = root + linear.abs();
        linear.by_sign(sum / (2.0 * (theta - slope * slope * p)), 2.0 * offset * offset * p / sum)
    }

    fn tau(theta: f64) -> f64 {
        if theta.abs() < 0.2 {
            let horner = |sum: f64, k: u32| theta * (sum + 1.0 / f64::from(k * (k + 1) * (k + 2)));
            return 4.0 / 3.0 * (1..20).rev().fold(0.0, horner);
        }
        let curve = if theta < 1.0 { (1.0 - theta) * (1.0 - theta) * ln_1p(-theta) } else { 0.0 };
        1.0 - 2.0 * (theta + curve) / (3.0 * theta * theta)
    }

    fn theta(tau: f64) -> f64 {
        find_root(|theta| Self::tau(theta) - tau, -1.0, 1.0)
    }

    fn tails(theta: f64) -> (f64, f64) {
        (if theta == 1.0 { 0.5 } else { 0.0 }, 0.0)
    }
}
