//! The normal distribution: a margin of its own, and the law of every other margin's latent number.

use core::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::{Datum, Evidence, Transform, average, is_positive};
use crate::simd::sqrt;
use crate::special::{ln, normal_cdf, normal_pdf};

/// A normal distribution. As a transform it leaves values as they are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Normal {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
}

impl Normal {
    /// Mean 0 and standard deviation 1.
    pub const STANDARD: Self = Self { mean: 0.0, sd: 1.0 };

    /// The maximum likelihood fit to `data`.
    pub fn fit(data: &[Datum]) -> Self {
        Self::fit_latent(data, |value| value)
    }

    /// The maximum likelihood fit to the images of `data`, by expectation and maximisation if any is censored.
    pub(super) fn fit_latent(data: &[Datum], latent: impl Fn(f64) -> f64) -> Self {
        const MOST_ROUNDS: usize = 100;
        let mean = average(data.iter(), |datum| latent(datum.value));
        let variance = average(data.iter(), |datum| square(latent(datum.value) - mean));
        let mut law = Self { mean, sd: sqrt(variance) };
        let rounds = if data.iter().any(|datum| datum.censored) { MOST_ROUNDS } else { 0 };
        for _ in 0..rounds {
            let (mut total, mut shift, mut spread) = (0.0, 0.0, 0.0);
            for datum in data {
                let kind = if datum.censored { Evidence::Below } else { Evidence::Exact };
                let known = law.given(kind(latent(datum.value)));
                total += datum.weight;
                shift += datum.weight * (known.mean - law.mean);
                spread += datum.weight * (square(known.mean - law.mean) + square(known.sd));
            }
            shift /= total;
            law = Self { mean: law.mean + shift, sd: sqrt(spread / total - square(shift)) };
            if shift.abs() < 1e-7 * law.sd {
                break;
            }
        }
        law
    }

    /// The distance of `x` from the mean, in standard deviations.
    pub fn standardise(&self, x: f64) -> f64 {
        (x - self.mean) / self.sd
    }

    /// The logarithm of the density at `x`.
    pub fn ln_pdf(&self, x: f64) -> f64 {
        -0.5 * (square(self.standardise(x)) + ln(TAU)) - ln(self.sd)
    }

    /// The mean and standard deviation that remain once `evidence` is known.
    pub fn given(&self, evidence: Evidence) -> Self {
        let (bound, side) = match evidence {
            Evidence::Exact(x) => return Self { mean: x, sd: 0.0 },
            Evidence::Below(bound) => (bound, -1.0),
            Evidence::Above(bound) => (bound, 1.0),
        };
        // How far inside the allowed side the mean lies. Far outside, the ratio below would be 0/0.
        let room = (-side * self.standardise(bound)).clamp(-30.0, 30.0);
        let hazard = normal_pdf(room) / normal_cdf(room);
        let depth = hazard + room;
        let mean =
            if room < 0.0 { bound + side * self.sd * depth } else { self.mean + side * self.sd * hazard };
        Self { mean, sd: self.sd * sqrt(1.0 - hazard * depth) }
    }
}

impl Transform for Normal {
    fn latent(&self, value: f64) -> f64 {
        value
    }

    fn values(&self, _latents: &mut [f64]) {}

    fn ln_slope(&self, _value: f64) -> f64 {
        0.0
    }

    fn latent_law(&self) -> Normal {
        *self
    }

    fn is_valid(&self) -> bool {
        self.mean.is_finite() && is_positive(self.sd)
    }
}

fn square(x: f64) -> f64 {
    x * x
}
