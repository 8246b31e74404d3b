//! What the samples leave open about the law of the errors: its spread, its skewness and its tails.
//!
//! A realisation bends all its scores by one increasing map, which moves each of the three by about its standard
//! error (Cornish and Fisher 1938). The maps are scaled so that, taken at random, they leave a score standard normal.

use std::array::from_fn;

use sklar_core::special::{exp, normal_cdf, normal_pdf, normal_quantile};

use crate::tasks::simulate::noise::Stream;

const KNOTS: usize = 49;
const STEP: f64 = 0.25;
/// Each of the three takes so many equally likely values.
const LEVELS: usize = 8;
/// Beyond this score a map goes straight on, since hardly a sample lies there.
const FURTHEST_BEND: f64 = 2.5;
/// With fewer samples, the margins' own forms limit the shape more than the samples do.
const FEWEST_SAMPLES: usize = 20;

/// An increasing map, by its values at evenly spaced scores.
pub(super) struct Warp([f64; KNOTS]);

pub(super) struct Warps(Vec<Warp>);

fn score_at(knot: usize) -> f64 {
    STEP * (knot as f64 - (KNOTS / 2) as f64)
}

impl Warp {
    /// The map whose law has the mean 0, and these errors in the logarithm of its sd, its skewness and its kurtosis.
    fn new([spread, skewness, kurtosis]: [f64; 3]) -> Self {
        let mut images = [0.0; KNOTS];
        for knot in 1..KNOTS {
            let z = (score_at(knot) - 0.5 * STEP).clamp(-FURTHEST_BEND, FURTHEST_BEND);
            images[knot] =
                images[knot - 1] + STEP * exp(spread + skewness * z / 3.0 + kurtosis * (z * z - 1.0) / 8.0);
        }
        let mean: f64 = (0..KNOTS).map(|knot| STEP * normal_pdf(score_at(knot)) * images[knot]).sum();
        Self(images.map(|image| image - mean))
    }

    #[inline]
    pub fn at(&self, score: f64) -> f64 {
        let position = (score - score_at(0)) / STEP;
        let knot = (position as usize).min(KNOTS - 2);
        self.0[knot] + (position - knot as f64) * (self.0[knot + 1] - self.0[knot])
    }

    fn inverse(&self, image: f64) -> f64 {
        let knot = self.0[1..KNOTS - 1].partition_point(|&own| own <= image);
        score_at(knot) + STEP * (image - self.0[knot]) / (self.0[knot + 1] - self.0[knot])
    }
}

impl Warps {
    /// For a law that was learnt from so many `samples`.
    pub fn new(samples: usize) -> Self {
        let levels: [f64; LEVELS] = from_fn(|level| normal_quantile((level as f64 + 0.5) / LEVELS as f64));
        let squares: f64 = levels.iter().map(|level| level * level).sum();
        let unit = (LEVELS as f64 / squares / samples.max(FEWEST_SAMPLES) as f64).sqrt();
        let errors = [0.5_f64, 6.0, 24.0].map(|variance| unit * variance.sqrt());
        let level = |number: usize, moment: usize| levels[number / LEVELS.pow(moment as u32) % LEVELS];
        let warps: Vec<Warp> = (0..LEVELS.pow(3))
            .map(|number| Warp::new(from_fn(|moment| errors[moment] * level(number, moment))))
            .collect();

        // Their mixture is symmetric, and its lower tail has the digits.
        let normalised = |image: f64| {
            let below: f64 = warps.iter().map(|warp| normal_cdf(warp.inverse(-image.abs()))).sum();
            normal_quantile(below / warps.len() as f64).copysign(image)
        };
        let normalising = Warp(from_fn(|knot| normalised(score_at(knot))));
        Self(warps.iter().map(|warp| Warp(warp.0.map(|image| normalising.at(image)))).collect())
    }

    pub fn pick(&self, stream: Stream) -> &Warp {
        &self.0[stream.below(self.0.len() as u64) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn together_the_maps_leave_a_score_standard_normal() {
        for samples in [5, 40, 300, 100_000] {
            let Warps(warps) = Warps::new(samples);
            for score in (-35..=35).map(|step| 0.1 * f64::from(step)) {
                let below: f64 = warps.iter().map(|warp| normal_cdf(warp.inverse(score))).sum();
                let error = normal_quantile(below / warps.len() as f64) - score;
                assert!(error.abs() < 0.01, "{samples} samples, score {score}: {error}");
            }
        }
    }

    #[test]
    fn a_maps_variance_has_the_error_of_a_samples() {
        let (samples, Warps(warps)) = (400.0, Warps::new(400));
        let variance = |warp: &Warp| -> f64 {
            (0..KNOTS).map(|knot| STEP * normal_pdf(score_at(knot)) * warp.0[knot].powi(2)).sum()
        };
        let squares: f64 = warps.iter().map(|warp| (variance(warp) - 1.0).powi(2)).sum();
        assert!((squares / warps.len() as f64 * samples / 2.0 - 1.0).abs() < 0.1);
    }
}
