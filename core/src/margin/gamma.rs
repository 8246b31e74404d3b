//! The gamma distribution, with a mass at zero.

use serde::{Deserialize, Serialize};

use super::{Datum, Normal, Transform, average, is_positive};
use crate::special::{
    digamma, exp, find_root, gamma_cdf, gamma_quantile, gamma_survival, gamma_upper_quantile, ln, ln_gamma,
    normal_cdf, normal_quantile,
};

/// Zero with probability `zero_mass`, and otherwise gamma distributed. The latent number is the normal score.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gamma {
    /// The shape.
    pub shape: f64,
    /// The scale: the mean of the positive values is shape times scale.
    pub scale: f64,
    /// The probability of exactly zero.
    pub zero_mass: f64,
}

impl Gamma {
    /// The maximum likelihood fit to `data`, none of which may be negative.
    ///
    /// Values below a detection limit count towards the shape as if they were at half of it.
    pub fn fit(data: &[Datum]) -> Self {
        let positive = || data.iter().filter(|datum| datum.value > 0.0);
        let value = |datum: &Datum| if datum.censored { 0.5 * datum.value } else { datum.value };
        let mean = average(positive(), value);
        let spread = -average(positive(), |datum| ln(value(datum) / mean));
        let shape = exp(find_root(|ln_shape| ln_shape - digamma(exp(ln_shape)) - spread, -7.0, 12.0));
        let zero_mass = average(data.iter(), |datum| f64::from(datum.value <= 0.0));
        Self { shape, scale: mean / shape, zero_mass }
    }
}

// Each half of the distribution works from its own tail, where small probabilities keep their digits.
impl Transform for Gamma {
    fn latent(&self, value: f64) -> f64 {
        let (x, positive_mass) = (value.max(0.0) / self.scale, 1.0 - self.zero_mass);
        let below = self.zero_mass + positive_mass * gamma_cdf(self.shape, x);
        if below < 0.5 {
            normal_quantile(below.max(f64::MIN_POSITIVE))
        } else {
            -normal_quantile((positive_mass * gamma_survival(self.shape, x)).max(f64::MIN_POSITIVE))
        }
    }

    fn values(&self, latents: &mut [f64]) {
        let positive_mass = 1.0 - self.zero_mass;
        for latent in latents.iter_mut().filter(|latent| !latent.is_nan()) {
            let below = (normal_cdf(*latent) - self.zero_mass) / positive_mass;
            let above = (normal_cdf(-*latent) / positive_mass).max(f64::MIN_POSITIVE);
            *latent = match below {
                ..=0.0 => 0.0,
                ..0.5 => self.scale * gamma_quantile(self.shape, below),
                _ => self.scale * gamma_upper_quantile(self.shape, above),
            };
        }
    }

    fn ln_slope(&self, value: f64) -> f64 {
        let x = value / self.scale;
        let ln_pdf = (self.shape - 1.0) * ln(x) - x - ln_gamma(self.shape) - ln(self.scale);
        ln(1.0 - self.zero_mass) + ln_pdf - Normal::STANDARD.ln_pdf(self.latent(value))
    }

    fn is_valid(&self) -> bool {
        is_positive(self.shape) && is_positive(self.scale) && (0.0..1.0).contains(&self.zero_mass)
    }
}
