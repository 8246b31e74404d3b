//! What the error of a slope adds where a target lies beyond the samples.

use serde::{Deserialize, Serialize};
use sklar_core::station::pack::beyond_range;

use super::Term;
use crate::geometry::Site;

/// What a slope multiplies.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Regressor {
    Covariate(usize),
    Term(Term),
}

impl Regressor {
    pub(crate) fn at(self, site: Site<'_>) -> f64 {
        match self {
            // A search is judged at places without covariates.
            Self::Covariate(column) => site.covariates.get(column).copied().unwrap_or(f64::NAN),
            Self::Term(term) => term.at(site.point),
        }
    }
}

/// A slope that samples from `low` to `high` gave with this standard `error`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct UncertainSlope {
    pub regressor: Regressor,
    pub error: f64,
    pub low: f64,
    pub high: f64,
}

impl UncertainSlope {
    pub(crate) fn variance_at(&self, site: Site<'_>) -> f64 {
        beyond_range(self.regressor.at(site), [self.error, self.low, self.high])
    }
}
