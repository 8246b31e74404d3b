//! Counts: the nearest whole number to an amount.

use std::array::from_fn;

use sklar_core::predict::{Distribution, Moments};
use sklar_core::special::normal_cdf;

/// The normal scores between which a quantile function is taken to be straight.
const NODES: usize = 96;
const NODE_STEP: f64 = 0.115;
/// Where more counts lie between two nodes, so many stand for all.
const MOST_BETWEEN: f64 = 4.0;

pub(super) struct Whole<'a>(pub &'a dyn Distribution);

/// A half goes down, so that a floor at one half is the count 0.
fn nearest(amount: f64) -> f64 {
    if amount <= 0.5 { 0.0 } else { (amount - 0.5).ceil() }
}

impl Distribution for Whole<'_> {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        self.0.quantiles_at_scores(scores);
        scores.iter_mut().for_each(|amount| *amount = nearest(*amount));
    }

    /// By sums over the chance of exceeding each count. A quadrature of the steps would leave terraces in a map.
    fn moments(&self) -> Moments {
        let scores: [f64; NODES] = from_fn(|node| NODE_STEP * (node as f64 - 0.5 * (NODES - 1) as f64));
        let mut amounts = scores;
        self.0.quantiles_at_scores(&mut amounts);
        let (least, mut first, mut second) = (nearest(amounts[0]), 0.0, 0.0);
        for (score, pair) in scores.into_iter().zip(amounts.windows(2)) {
            let (low, high) = (pair[0], pair[1]);
            let passed = nearest(high) - nearest(low);
            let picks = passed.min(MOST_BETWEEN);
            for pick in 0..picks as usize {
                let edge = nearest(low) + (pick as f64 + 0.5) * passed / picks;
                // A floor ends somewhere between two nodes.
                let chance = match edge == low {
                    true => self.0.exceedance(edge),
                    false => normal_cdf(-(score + NODE_STEP * (edge - low) / (high - low))),
                };
                first += chance * passed / picks;
                second += 2.0 * (edge - least) * chance * passed / picks;
            }
        }
        Moments { mean: least + first, sd: (second - first * first).abs().sqrt() }
    }

    fn exceedance(&self, threshold: f64) -> f64 {
        if threshold < 0.0 { 1.0 } else { self.0.exceedance(threshold.floor() + 0.5) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A lognormal amount with a floor at one half.
    struct Skewed(f64, f64);

    impl Distribution for Skewed {
        fn quantiles_at_scores(&self, scores: &mut [f64]) {
            scores.iter_mut().for_each(|score| *score = (self.0 + self.1 * *score).exp().max(0.5));
        }
    }

    #[test]
    fn moments_are_sums_over_the_counts() {
        for (mu, sigma) in [(-1.5, 0.8), (0.0, 0.7), (1.0, 0.1), (5.0, 0.5)] {
            let above = |count: f64| normal_cdf((mu - (count + 0.5).ln()) / sigma);
            let moment = |power: i32| {
                (1..100_000).map(f64::from).map(|k| k.powi(power) * (above(k - 1.0) - above(k))).sum::<f64>()
            };
            let Moments { mean, sd } = Whole(&Skewed(mu, sigma)).moments();
            assert!((mean / moment(1) - 1.0).abs() < 3e-3, "{mu}: {mean}");
            assert!((sd / (moment(2) - moment(1).powi(2)).sqrt() - 1.0).abs() < 3e-3, "{mu}: {sd}");
        }
    }
}
