//! Predictive distributions on the scale of the measurements.

use super::SCORE_LIMIT;
use crate::simd::sqrt;
use crate::special::{find_root, normal_cdf, normal_quantile};

pub(super) const NODES: usize = 32;
const NODE_STEP: f64 = 0.35;
/// A quantile function that is flat over a shorter stretch of scores has no mass there.
const SHORTEST_STRETCH: f64 = 1e-11;

/// Normal scores and weights with which a quantile function is integrated.
///
/// This is the trapezoidal rule under the normal density. It converges geometrically for smooth integrands,
/// and unlike Gauss-Hermite keeps its nodes dense where a floor puts a kink. The scores are stretched by a
/// few parts in ten million so that a normal variance comes out exactly.
pub static QUADRATURE: ([f64; NODES], [f64; NODES]) = {
    let (mut scores, mut weights) = ([0.0; NODES], [0.0; NODES]);
    let (mut total, mut second_moment, mut node) = (0.0, 0.0, 0);
    while node < NODES {
        let score = NODE_STEP * (node as f64 - 0.5 * (NODES - 1) as f64);
        // exp(score² / 2) by its series, since this runs at compile time.
        let (mut growth, mut term, mut order) = (1.0, 1.0, 1.0);
        while term > 1e-18 {
            term *= 0.5 * score * score / order;
            (growth, order) = (growth + term, order + 1.0);
        }
        (scores[node], weights[node]) = (score, 1.0 / growth);
        (total, second_moment, node) =
            (total + 1.0 / growth, second_moment + score * score / growth, node + 1);
    }
    let shortfall = 1.0 - second_moment / total;
    let stretch = 1.0 + shortfall * (0.5 + 0.375 * shortfall);
    while node > 0 {
        node -= 1;
        (scores[node], weights[node]) = (scores[node] * stretch, weights[node] / total);
    }
    (scores, weights)
};

/// The mean and the standard deviation of a distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
}

/// What is known about the value at one target.
pub trait Distribution {
    /// Replaces each normal score z, at most 8.2 in size, by the quantile at probability Φ(z).
    fn quantiles_at_scores(&self, scores: &mut [f64]);

    /// The value that is not exceeded with probability `p`.
    fn quantile(&self, p: f64) -> f64 {
        let mut quantile = [score_of(p)];
        self.quantiles_at_scores(&mut quantile);
        quantile[0]
    }

    /// The mean and the standard deviation.
    fn moments(&self) -> Moments {
        integrate_moments(self)
    }

    /// The probability of a value above `threshold`.
    fn exceedance(&self, threshold: f64) -> f64 {
        invert_quantiles(&|scores| self.quantiles_at_scores(scores), threshold)
    }
}

/// The normal score of probability `p`, within the size that a [`Distribution`] takes.
pub fn score_of(p: f64) -> f64 {
    normal_quantile(p).clamp(-SCORE_LIMIT, SCORE_LIMIT)
}

pub(super) fn integrate_moments(distribution: &(impl Distribution + ?Sized)) -> Moments {
    let (mut quantiles, weights) = QUADRATURE;
    distribution.quantiles_at_scores(&mut quantiles);
    // Sums about the median lose no digits when the spread is small beside the mean.
    let median = quantiles[NODES / 2];
    let (mut first, mut second) = (0.0, 0.0);
    for (quantile, weight) in quantiles.into_iter().zip(weights) {
        let share = weight * (quantile - median);
        (first, second) = (first + share, second + share * (quantile - median));
    }
    Moments { mean: median + first, sd: sqrt((second - first * first).abs()) }
}

pub(super) fn invert_quantiles(quantiles_at_scores: &dyn Fn(&mut [f64]), threshold: f64) -> f64 {
    let excess = |score: f64| {
        let mut quantile = [score];
        quantiles_at_scores(&mut quantile);
        quantile[0] - threshold
    };
    let (least, greatest) = (excess(-SCORE_LIMIT), excess(SCORE_LIMIT));
    if least > 0.0 || greatest <= 0.0 {
        return f64::from(least > 0.0);
    }
    // A mass on the threshold is a flat stretch of zeros, whose upper end is wanted: push it below zero.
    let sided = |score| match excess(score) {
        0.0 if least == 0.0 => -greatest,
        // Near a root rounding makes such a stretch too, which would take a hundred steps to narrow down.
        0.0 if excess(score + SHORTEST_STRETCH) > 0.0 => 0.0,
        0.0 => -f64::MIN_POSITIVE,
        excess => excess,
    };
    normal_cdf(-find_root(sided, -SCORE_LIMIT, SCORE_LIMIT))
}

/// A value that is known, as it is at a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Known(pub f64);

impl Distribution for Known {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        scores.fill(self.0);
    }
}
