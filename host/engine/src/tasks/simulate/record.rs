//! What a simulation found, besides its numbers at the targets.

#![deny(missing_docs)]

use std::ops::Range;

use super::BinaryLag;
use crate::error::Warning;

/// How a simulation went, and what its realisations add up to. Their numbers are in the sink.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The numbers of the realisations.
    pub realisations: Range<u64>,
    /// The average, the total, and the area, volume or count above each threshold.
    pub totals: Vec<Quantity>,
    /// Those of each total's quantiles.
    pub probabilities: Vec<f64>,
    /// The targets that have none.
    pub no_data: usize,
    /// Whether quantiles at the targets, if there are any, are exact rather than from bins.
    pub exact_quantiles: Option<bool>,
    /// The field of each domain, or just one.
    pub fields: Vec<SimulatedField>,
    /// The covariance of a free field.
    pub free: Option<FreeCovariance>,
    /// The exact variogram of a free binary field.
    pub binary_variogram: Vec<BinaryLag>,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// Something that each realisation adds up to over all targets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// Such as `average`, `total` or `area_gt_500`.
    pub name: String,
    /// Its value in each realisation.
    pub values: Vec<f64>,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation; NaN if there is one realisation.
    pub sd: f64,
    /// Their quantiles.
    pub quantiles: Vec<f64>,
}

/// The Gaussian field behind the realisations of one domain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedField {
    /// The domain, if the model has any.
    pub domain: Option<String>,
    /// What the targets of a model err together by, in words.
    pub member: Option<String>,
    /// How it was drawn; of several fields, the least exact.
    pub generation: Generation,
}

/// How a Gaussian field was drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Generation {
    /// Exactly, by a Cholesky factor.
    Cholesky,
    /// By circulant embedding.
    #[non_exhaustive]
    Circulant {
        /// The share of the sill that covariances may err by, unless the embedding is exact.
        covariance_error: Option<f64>,
    },
    /// Each point from some earlier ones.
    #[non_exhaustive]
    Sequential {
        /// From how many.
        neighbours: usize,
        /// The share of the sill that is added as noise.
        jitter: f64,
    },
}

/// The covariance of a free field, as it was given or solved for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FreeCovariance {
    /// That of the Gaussian field, as the specification that gives it back exactly.
    pub spec: String,
    /// The correlation of the ones that it was solved for.
    pub binary_correlation: Option<f64>,
    /// The Gaussian field's correlation at that distance.
    pub latent_correlation: Option<f64>,
}

/// The exact variogram of a free binary field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BinaryVariogram {
    /// The covariance behind it.
    pub field: FreeCovariance,
    /// Its values along the major axis.
    pub lags: Vec<BinaryLag>,
}
