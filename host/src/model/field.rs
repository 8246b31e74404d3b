//! A latent Gaussian field, and how it is tied to the samples.

use serde::{Deserialize, Serialize};
use sklar_core::covariance::Covariance;
use sklar_core::margin::Margin;

use crate::data::Samples;
use crate::fit::Baseline;

/// The field's mean: linear in the covariates.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Trend {
    /// The mean where each covariate is at its centre.
    pub level: f64,
    pub slopes: Vec<f64>,
    pub centres: Vec<f64>,
}

impl Trend {
    pub fn at(&self, covariates: &[f64]) -> f64 {
        let terms = covariates.iter().zip(&self.centres).zip(&self.slopes);
        terms.fold(self.level, |sum, ((covariate, centre), slope)| sum + slope * (covariate - centre))
    }
}

/// Which part of the trend each neighbourhood estimates anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Drift {
    /// None of it: simple kriging.
    None,
    /// The level: ordinary kriging.
    Level,
    /// The level and the slopes: kriging with external drift.
    Full,
}

/// A noisy latent value that tells its neighbours what a censored sample does.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct StandIn {
    pub sample: usize,
    pub latent: f64,
    pub noise: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub margin: Margin,
    pub covariance: Covariance<'static>,
    pub trend: Trend,
    pub drift: Drift,
    /// For space-time data, a further mean that depends on place and time.
    pub baseline: Option<Baseline>,
    pub stand_ins: Vec<StandIn>,
    /// Each sample's latent value, less trend and baseline. [`Field::observe`] fills it.
    pub residuals: Vec<f64>,
    /// Each sample's own noise variance; empty without stand-ins. [`Field::observe`] fills it.
    pub noise: Vec<f64>,
}

/// The samples on the latent scale of `margin`, and their noise variances if there are stand-ins.
pub(crate) fn latents(samples: &Samples, margin: &Margin, stand_ins: &[StandIn]) -> (Vec<f64>, Vec<f64>) {
    let values = samples.values().iter().zip(samples.below_limit());
    let mut latents: Vec<f64> =
        values.map(|(&value, &below_limit)| margin.score(value, below_limit)).collect();
    let mut noise = vec![0.0; if stand_ins.is_empty() { 0 } else { samples.len() }];
    for stand_in in stand_ins {
        (latents[stand_in.sample], noise[stand_in.sample]) = (stand_in.latent, stand_in.noise);
    }
    (latents, noise)
}

impl Field {
    /// Derives the residuals and the noise from the rest.
    pub fn observe(&mut self, samples: &Samples) {
        (self.residuals, self.noise) = latents(samples, &self.margin, &self.stand_ins);
        for (sample, (residual, &point)) in self.residuals.iter_mut().zip(samples.points()).enumerate() {
            *residual -= self.trend.at(samples.covariates(sample));
            *residual -= self.baseline.as_ref().map_or(0.0, |baseline| baseline.at(point, false).0);
        }
    }

    /// Each sample's variance.
    pub fn variances(&self) -> impl Fn(u32) -> f64 {
        let common = self.covariance.sample_variance();
        move |sample| common + self.noise.get(sample as usize).unwrap_or(&0.0)
    }

    /// The number of drift functions in a neighbourhood.
    pub fn drift_count(&self) -> usize {
        match self.drift {
            Drift::None => 0,
            Drift::Level => 1,
            Drift::Full => 1 + self.trend.slopes.len(),
        }
    }
}
