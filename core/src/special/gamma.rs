//! The gamma function, and the gamma distribution of scale 1.

use core::f64::consts::TAU;

use super::tail::{MOST_TERMS, Side, Tail, continued_fraction, invert};
use super::{exp, ln, ln_1p, normal_quantile};
use crate::simd::sqrt;

/// From here up the asymptotic series below are exact to rounding.
const ASYMPTOTIC: f64 = 15.0;

/// The logarithm of the absolute value of the gamma function.
pub fn ln_gamma(x: f64) -> f64 {
    // The library's takes 3 KiB of flash. A microcontroller needs positive arguments only.
    if cfg!(target_os = "none") {
        let (mut x, mut product) = (if x > 0.0 { x } else { f64::NAN }, 1.0);
        while x < ASYMPTOTIC {
            (product, x) = (product * x, x + 1.0);
        }
        return (x - 0.5) * ln(x) - x + 0.5 * ln(TAU) + stirling_remainder(x) - ln(product);
    }
    libm::lgamma(x)
}

/// The derivative of [`ln_gamma`] for positive `x`, and NaN elsewhere.
pub fn digamma(mut x: f64) -> f64 {
    if x <= 0.0 {
        return f64::NAN;
    }
    let mut steps = 0.0;
    while x < ASYMPTOTIC {
        steps += 1.0 / x;
        x += 1.0;
    }
    let z = 1.0 / (x * x);
    let series = polynomial!(z; 1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0);
    ln(x) - 0.5 / x - z * series - steps
}

/// What Stirling's formula lacks of [`ln_gamma`]. Large terms cancel on paper when it is used instead.
pub(super) fn stirling_remainder(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        return ln_gamma(x) - (x - 0.5) * ln(x) + x - 0.5 * ln(TAU);
    }
    let z = 1.0 / (x * x);
    polynomial!(z; 1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0) / x
}

fn tail(shape: f64, x: f64) -> Tail {
    if x <= 0.0 {
        return Tail::empty(Side::Lower);
    }
    if x == f64::INFINITY {
        return Tail::empty(Side::Upper);
    }
    let excess = x - shape;
    let ln_ratio = if excess.abs() < 0.5 * shape { ln_1p(excess / shape) } else { ln(x) - ln(shape) };
    let ln_density = shape * ln_ratio - excess + 0.5 * ln(shape / TAU) - stirling_remainder(shape);
    if excess < 1.0 {
        let mut term = 1.0 / shape;
        let mut ratio = term;
        for n in 1..MOST_TERMS {
            term *= x / (shape + f64::from(n));
            ratio += term;
            if term < 0.25 * f64::EPSILON * ratio {
                break;
            }
        }
        return Tail { side: Side::Lower, ln_density, ratio };
    }
    let term = |n: f64| (n * (shape - n), excess + 2.0 * n + 1.0);
    Tail { side: Side::Upper, ln_density, ratio: continued_fraction(excess + 1.0, |n| term(n.into())) }
}

/// The probability that a gamma variable is at most `x`: the regularised lower incomplete gamma function.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    tail(shape, x).probability(Side::Lower)
}

/// The probability that a gamma variable exceeds `x`, with relative accuracy in the upper tail.
pub fn gamma_survival(shape: f64, x: f64) -> f64 {
    tail(shape, x).probability(Side::Upper)
}

/// The inverse of [`gamma_cdf`].
pub fn gamma_quantile(shape: f64, p: f64) -> f64 {
    quantile(shape, p, 1.0 - p)
}

/// The inverse of [`gamma_survival`].
pub fn gamma_upper_quantile(shape: f64, q: f64) -> f64 {
    quantile(shape, 1.0 - q, q)
}

/// The point with probability `below` below it and `above` above it, of which the smaller is exact.
fn quantile(shape: f64, below: f64, above: f64) -> f64 {
    if above == 0.0 {
        return f64::INFINITY;
    }
    let (side, p, sign) = if below < above { (Side::Lower, below, 1.0) } else { (Side::Upper, above, -1.0) };
    // The first term of the series bounds the root from below, and for a tiny root it is the root.
    let floor = (ln(below) + ln_gamma(shape + 1.0)) / shape;
    if floor < -40.0 || floor.is_nan() {
        return exp(floor);
    }
    let wilson_hilferty = 1.0 - 1.0 / (9.0 * shape) + sign * normal_quantile(p) / (3.0 * sqrt(shape));
    let start = floor.max(ln(shape) + 3.0 * ln(wilson_hilferty));
    exp(invert(|z| tail(shape, exp(z)), side, p, start))
}
