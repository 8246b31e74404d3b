//! The way between measurements and the uniform scale.

use super::Conditional;
use crate::margin::{Margin, Transform};
use crate::predict::{Distribution, Moments};
use crate::simd::sqrt;
use crate::special::normal_cdf;

/// The uniform value of a measurement. Censored ones get a value inside their share of the margin.
pub fn uniform_of(margin: &Margin, value: f64, below_limit: bool) -> f64 {
    super::conditional::within_table(normal_cdf(
        margin.latent_law().standardise(margin.score(value, below_limit)),
    ))
}

/// A [`Conditional`] on the scale of the measurements.
#[derive(Clone, Copy, Debug)]
pub struct Prediction<'a> {
    /// The distribution of the target's uniform value.
    pub conditional: &'a Conditional,
    /// The margin that gave the neighbours' uniform values.
    pub margin: &'a Margin,
}

impl Prediction<'_> {
    /// Replaces the normal scores of uniform values by measurements.
    fn measurements(&self, scores: &mut [f64]) {
        let law = self.margin.latent_law();
        scores.iter_mut().for_each(|score| *score = law.mean + law.sd * *score);
        self.margin.values(scores);
    }
}

impl Distribution for Prediction<'_> {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        self.conditional.scores_at_levels(scores);
        self.measurements(scores);
    }

    /// Sums over the table's own cells, since a fixed rule would misjudge the atoms.
    fn moments(&self) -> Moments {
        const BATCH: usize = 32;
        let (median, mut nodes) = (self.quantile(0.5), self.conditional.nodes());
        let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
        loop {
            let (mut values, weights): (heapless::Vec<f64, BATCH>, heapless::Vec<f64, BATCH>) =
                nodes.by_ref().take(BATCH).unzip();
            if values.is_empty() {
                let shift = first / total;
                return Moments { mean: median + shift, sd: sqrt((second / total - shift * shift).abs()) };
            }
            self.measurements(&mut values);
            for (value, weight) in values.into_iter().zip(weights) {
                let share = weight * (value - median);
                (total, first, second) = (total + weight, first + share, second + share * (value - median));
            }
        }
    }

    fn exceedance(&self, threshold: f64) -> f64 {
        1.0 - self.conditional.cdf(self.margin.cdf(threshold))
    }
}
