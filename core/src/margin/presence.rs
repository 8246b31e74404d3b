//! Presence and absence as the sign of a latent field.

use serde::{Deserialize, Serialize};

use super::{Datum, Normal, Transform, average};
use crate::special::normal_quantile;

/// 1 where a latent field of unit variance is positive, and 0 elsewhere: the probit link.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Presence {
    /// The share of ones.
    pub prevalence: f64,
}

impl Presence {
    /// The fit to data that are all 0 or 1.
    pub fn fit(data: &[Datum]) -> Self {
        Self { prevalence: average(data.iter(), |datum| datum.value) }
    }
}

impl Transform for Presence {
    /// Both values meet at the threshold; which side they lie on is their [`Evidence`](super::Evidence).
    fn latent(&self, _value: f64) -> f64 {
        0.0
    }

    fn values(&self, latents: &mut [f64]) {
        for latent in latents.iter_mut().filter(|latent| !latent.is_nan()) {
            *latent = f64::from(*latent > 0.0);
        }
    }

    fn ln_slope(&self, _value: f64) -> f64 {
        0.0
    }

    fn latent_law(&self) -> Normal {
        Normal { mean: normal_quantile(self.prevalence), sd: 1.0 }
    }

    fn is_valid(&self) -> bool {
        self.prevalence > 0.0 && self.prevalence < 1.0
    }
}
