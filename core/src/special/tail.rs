//! What the gamma and beta distributions share: tails kept as logarithms, and their inversion.

use super::{exp, exp_m1, ln, ln_1p};

/// The terms needed grow with the root of the shape, so this serves shapes up to about 1e8.
pub(super) const MOST_TERMS: u32 = 100_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

/// The tail that converges at some point. The other is its complement.
pub(super) struct Tail {
    pub side: Side,
    /// The log density of the variable's logarithm (gamma) or logit (beta).
    pub ln_density: f64,
    /// The tail's probability over that density.
    pub ratio: f64,
}

impl Tail {
    /// A tail that holds nothing.
    pub fn empty(side: Side) -> Self {
        Self { side, ln_density: f64::NEG_INFINITY, ratio: 1.0 }
    }

    pub fn probability(&self, side: Side) -> f64 {
        let ln_own = self.ln_probability(self.side);
        if side == self.side { exp(ln_own) } else { -exp_m1(ln_own) }
    }

    fn ln_probability(&self, side: Side) -> f64 {
        let ln_own = super::at_most(self.ln_density + ln(self.ratio), 0.0);
        if side == self.side { ln_own } else { ln_1p(-exp(ln_own)) }
    }
}

/// The logarithm or logit `z` at which `side` of `tail_at(z)` holds probability `p`.
///
/// Both variables have log-concave densities, so Newton's method on the log probability always converges.
pub(super) fn invert(tail_at: impl Fn(f64) -> Tail, side: Side, p: f64, mut z: f64) -> f64 {
    let target = ln(p);
    let direction = if side == Side::Lower { 1.0 } else { -1.0 };
    for _ in 0..100 {
        let tail = tail_at(z);
        let reached = tail.ln_probability(side);
        let miss = target - reached;
        let step = direction * miss * exp(reached - tail.ln_density);
        if !step.is_finite() {
            break;
        }
        z += step;
        if miss.abs() < 1e-8 {
            break;
        }
    }
    z
}

/// 1 / (`first` + a1 / (b1 + a2 / (b2 + ...))) by Lentz's method, where `term(n)` is (an, bn).
pub(super) fn continued_fraction(first: f64, term: impl Fn(u32) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let mut value = nonzero(first);
    let (mut forward, mut backward) = (value, 0.0);
    for n in 1..MOST_TERMS {
        let (a, b) = term(n);
        backward = 1.0 / nonzero(b + a * backward);
        forward = nonzero(b + a / forward);
        let factor = forward * backward;
        value *= factor;
        if (factor - 1.0).abs() <= f64::EPSILON || factor.is_nan() {
            break;
        }
    }
    1.0 / value
}
