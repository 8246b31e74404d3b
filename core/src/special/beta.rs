//! The beta distribution, and Student's t, whose square is a beta variable's odds.

use core::f64::consts::TAU;

use super::gamma::stirling_remainder;
use super::tail::{Side, Tail, continued_fraction, invert};
use super::{exp, ln, ln_1p, normal_cdf, normal_quantile};
use crate::simd::sqrt;

/// With more degrees of freedom than this, the normal distribution is nearer than rounding lets us get.
const NORMAL_DOF: f64 = 1e10;

/// The logarithm of the beta function, also where one argument is far larger than the other.
pub fn ln_beta(a: f64, b: f64) -> f64 {
    let remainders = stirling_remainder(a) + stirling_remainder(b) - stirling_remainder(a + b);
    0.5 * ln(TAU / (a + b)) - (a - 0.5) * ln_1p(b / a) - (b - 0.5) * ln_1p(a / b) + remainders
}

struct Beta {
    a: f64,
    b: f64,
    ln_beta: f64,
}

impl Beta {
    fn new(a: f64, b: f64) -> Self {
        Self { a, b, ln_beta: ln_beta(a, b) }
    }

    /// The tail at ln(x / (1 - x)), a scale on which neither end loses digits.
    fn tail(&self, logit: f64) -> Tail {
        let ln_larger = -ln_1p(exp(-logit.abs()));
        let (ln_x, ln_rest) = (ln_larger + logit.min(0.0), ln_larger - logit.max(0.0));
        let ln_density = self.a * ln_x + self.b * ln_rest - self.ln_beta;
        let x = exp(ln_x);
        let (side, a, b, x) = if x * (self.a + self.b + 2.0) < self.a + 1.0 {
            (Side::Lower, self.a, self.b, x)
        } else {
            (Side::Upper, self.b, self.a, exp(ln_rest))
        };
        let term = |n: u32| {
            let m = f64::from(n / 2);
            let top = if n.is_multiple_of(2) { m * (b - m) } else { -(a + m) * (a + b + m) };
            (top * x / ((a + f64::from(n - 1)) * (a + f64::from(n))), 1.0)
        };
        Tail { side, ln_density, ratio: continued_fraction(1.0, term) / a }
    }
}

/// The probability that a beta variable is at most `x`: the regularised incomplete beta function.
pub fn beta_cdf(a: f64, b: f64, x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    Beta::new(a, b).tail(ln(x) - ln_1p(-x)).probability(Side::Lower)
}

/// Student's t distribution function. It keeps its relative accuracy in the lower tail.
pub fn student_cdf(dof: f64, t: f64) -> f64 {
    if dof > NORMAL_DOF {
        return normal_cdf(t);
    }
    let tail = 0.5 * Beta::new(0.5, 0.5 * dof).tail(2.0 * ln(t.abs() / sqrt(dof))).probability(Side::Upper);
    if t > 0.0 { 1.0 - tail } else { tail }
}

/// The inverse of [`student_cdf`].
pub fn student_quantile(dof: f64, p: f64) -> f64 {
    let normal = normal_quantile(p);
    if dof > NORMAL_DOF || normal == 0.0 || !normal.is_finite() {
        return normal;
    }
    let outside = 2.0 * p.min(1.0 - p);
    let (side, mass) = if outside < 0.5 { (Side::Upper, outside) } else { (Side::Lower, 1.0 - outside) };
    // ln(1 + t^2 / dof) is nearly proportional to the square of the normal score.
    let spread = normal * normal * (dof + 0.5) / (dof * dof);
    let start = spread + ln(-super::exp_m1(-spread));
    let beta = Beta::new(0.5, 0.5 * dof);
    (sqrt(dof) * exp(0.5 * invert(|logit| beta.tail(logit), side, mass, start))).copysign(normal)
}
