//! The mean of a latent field, which kriging, simulation and fitting all share, with or without time.

pub(crate) mod effects;
mod extrapolation;
mod levels;
mod terms;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::effects::Effects;
pub use self::extrapolation::{Regressor, UncertainSlope};
pub use self::levels::Levels;
pub(crate) use self::terms::sum_at;
pub use self::terms::{Axis, Baseline, FittedTerm, Term};

#[derive(Clone, Debug, Default)]
pub struct Mean {
    pub trend: Trend,
    /// The covariates' effects, if they were learnt. They then take the place of the trend, which is their straight part.
    pub effects: Option<Arc<Effects>>,
    /// The part that depends on place and time, if there is one.
    pub baseline: Option<Baseline>,
    /// The slopes whose errors widen predictions beyond the samples.
    pub uncertain_slopes: Vec<UncertainSlope>,
}

impl Mean {
    /// Raises it everywhere.
    pub(crate) fn raise(&mut self, rise: f64) {
        self.trend.level += rise;
        self.effects.iter_mut().for_each(|effects| Arc::make_mut(effects).coefficients[0] += rise);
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
