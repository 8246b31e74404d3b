//! The mean of a latent field, which kriging, simulation and fitting all share, with or without time.

mod extrapolation;
mod levels;
mod terms;

use serde::{Deserialize, Serialize};

pub use self::extrapolation::{Regressor, UncertainSlope};
pub use self::levels::Levels;
pub(crate) use self::terms::sum_at;
pub use self::terms::{Axis, Baseline, FittedTerm, Term};
use crate::geometry::Site;

#[derive(Clone, Debug, Default)]
pub struct Mean {
    pub trend: Trend,
    /// The part that depends on place and time, if there is one.
    pub baseline: Option<Baseline>,
    /// The slopes whose errors widen predictions beyond the samples.
    pub uncertain_slopes: Vec<UncertainSlope>,
}

impl Mean {
    /// What the mean leaves of a `latent` value at `site`.
    pub(crate) fn residual(&self, site: Site<'_>, latent: f64) -> f64 {
        latent
            - self.trend.at(site.covariates)
            - self.baseline.as_ref().map_or(0.0, |baseline| baseline.at(site.point, false).0)
    }
}

/// The part of a mean that is linear in the covariates.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Trend {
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
pub enum Drift {
    /// None of it: simple kriging.
    None,
    /// The level: ordinary kriging.
    Level,
    /// The level and the slopes: kriging with external drift.
    Full,
}
