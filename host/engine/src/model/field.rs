//! A latent Gaussian field, and how it is tied to the samples.

use serde::{Deserialize, Serialize};
use sklar_core::covariance::Covariance;
use sklar_core::margin::Margin;

use super::Kernel;
use crate::data::Samples;
use crate::model::mean::{Drift, Mean};

/// A noisy latent value that tells its neighbours what a censored sample does.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StandIn {
    pub sample: usize,
    pub latent: f64,
    pub noise: f64,
}

#[derive(Clone, Debug)]
pub struct Field<'c> {
    pub margin: Margin,
    pub covariance: Covariance<'c>,
    pub mean: Mean,
    pub drift: Drift,
    pub stand_ins: Vec<StandIn>,
    /// Each sample's latent value, less the mean.
    pub residuals: Vec<f64>,
    /// Each sample's own noise variance; empty without stand-ins.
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

impl<'c> Field<'c> {
    pub(crate) fn new(
        samples: &Samples,
        margin: Margin,
        covariance: Covariance<'c>,
        (mean, drift): (Mean, Drift),
        stand_ins: Vec<StandIn>,
    ) -> Self {
        let mut field =
            Self { margin, covariance, mean, drift, stand_ins, residuals: Vec::new(), noise: Vec::new() };
        field.observe(samples);
        field
    }

    /// Derives the residuals and the noise from the rest.
    pub(crate) fn observe(&mut self, samples: &Samples) {
        (self.residuals, self.noise) = latents(samples, &self.margin, &self.stand_ins);
        let sites = samples.sites();
        for (sample, latent) in self.residuals.iter_mut().enumerate() {
            *latent = self.mean.residual(sites.at(sample), *latent);
        }
    }

    pub(crate) fn kernel(&self) -> &dyn Kernel {
        &self.covariance
    }

    /// The number of drift functions in a neighbourhood.
    pub fn drift_count(&self) -> usize {
        match self.drift {
            Drift::None => 0,
            Drift::Level => 1,
            Drift::Full => 1 + self.mean.trend.slopes.len(),
        }
    }
}
