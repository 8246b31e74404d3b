//! How a fit went: what was tried, and how well it did. A stored model does not keep this.

#![deny(missing_docs)]

use sklar_core::optimize::Step;

use super::LaggedRecord;
use crate::likelihood::LikelihoodKind;
use crate::model::DependenceLaw;
use crate::optimize::OptimizerKind;

/// How a model was arrived at.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitRecord {
    /// What a cap did to the values.
    pub cap: Option<Capping>,
    /// The samples that are far from all others.
    pub outliers: Vec<Outlier>,
    /// One for each part of the model's description.
    pub parts: Vec<PartRecord>,
}

/// A sample that is far from all others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlier {
    /// In what way.
    pub kind: OutlierKind,
    /// Its row, counted from 1. In a text file that is its line.
    pub row: Option<u64>,
    /// Its value.
    pub value: f64,
    /// Its coordinates, as they were given.
    pub coordinates: [f64; 3],
    /// Whether the model was fitted without it. A far place still serves as a neighbour.
    pub is_set_aside: bool,
}

/// How a sample stands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutlierKind {
    /// By a value that no neighbour bears out.
    Value,
    /// By a high value that its neighbours bear out.
    HotSpot,
    /// By its place.
    Place,
}

/// The effect of a cap on the values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capping {
    /// The greatest value that is left.
    pub cap: f64,
    /// The samples that were lowered.
    pub samples: usize,
    /// The share of the values' sum that went.
    pub share_lost: f64,
}

/// How the model of one domain was arrived at.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PartRecord {
    /// Under kriging and the methods of `auto`.
    Blend(Box<BlendRecord>),
    /// Under a published method.
    Lagged(Box<LaggedRecord>),
    /// Its samples are all equal.
    Constant,
    /// It was kept from another model.
    Kept,
}

/// The fit of a blend. All but the candidates are about the field of its best member.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlendRecord {
    /// What the members were chosen from, best first. Kriging has none.
    pub candidates: Vec<Candidate>,
    /// How the form was chosen, if the samples have times.
    pub space_time: Option<SpaceTimeRecord>,
    /// The test of a trend, if samples without times suggested one.
    pub trend_test: Option<MeanTest>,
    /// The estimate of the mean.
    pub mean: MeanRecord,
    /// What was maximised.
    pub likelihood: LikelihoodKind,
    /// That of the Gaussian field, whatever the law, if it was taken over all samples and none is censored.
    pub log_likelihood: Option<f64>,
    /// The search for the covariance, unless all of that was held.
    pub optimization: Option<Optimization>,
}

/// A margin and a law that were tried together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The margin in short.
    pub margin_name: String,
    /// The law.
    pub law: DependenceLaw,
    /// Their leave-one-out score.
    pub crps: f64,
}

/// The work of an optimiser.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimization {
    /// Which one.
    pub optimizer: OptimizerKind,
    /// How often it asked for the cost.
    pub evaluations: usize,
    /// The cost at each iteration.
    pub trace: Vec<Step>,
}

/// The mean of a latent field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanRecord {
    /// The intercept, the covariates, and then any terms in place and time.
    pub coefficients: Vec<Coefficient>,
    /// Whether it has such terms, or station levels.
    pub depends_on_place_or_time: bool,
    /// How the stations' levels vary, if they have their own.
    pub levels: Option<LevelCovariance>,
}

/// One term of a mean, on the latent scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its name, such as `dist`, `soil=2` or `cos(12)`.
    pub term: String,
    /// The estimate.
    pub coefficient: f64,
    /// NaN where there is none.
    pub standard_error: f64,
    /// The two-sided chance of so large an estimate if the term were absent; NaN likewise.
    pub p_value: f64,
}

/// The nugget and the exponential covariance of stations' levels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelCovariance {
    /// The variance of the part that is a station's alone.
    pub nugget: f64,
    /// That of the part that nearby places share.
    pub sill: f64,
    /// The distance over which they share it.
    pub scale: f64,
}

/// How the form of a space-time model was chosen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpaceTimeRecord {
    /// The distinct places.
    pub stations: usize,
    /// The time of the first sample.
    pub first: String,
    /// The time of the last.
    pub last: String,
    /// The covariances that were compared, best first.
    pub covariances: Vec<CovarianceTrial>,
    /// The parts of the mean that were tested.
    pub mean_tests: Vec<MeanTest>,
    /// Whether each station got a level of its own.
    pub has_station_levels: bool,
}

/// A space-time covariance that was tried, with a nugget.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CovarianceTrial {
    /// Its families, such as `st3+st1`.
    pub model: String,
    /// How many it has.
    pub parameters: usize,
    /// How much worse than the best it is.
    pub aic_above_best: f64,
}

/// The test of a part of the mean. It is used if it gains more than it needs to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanTest {
    /// Its terms.
    pub part: String,
    /// What it adds to the log-likelihood.
    pub gain: f64,
    /// What it has to add.
    pub needed: f64,
}

/// How well a margin of two parameters fits the values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarginFit {
    /// The margin in short.
    pub margin_name: String,
    /// Akaike's criterion.
    pub aic: f64,
    /// Kolmogorov and Smirnov's distance.
    pub ks: f64,
    /// Its p-value, which takes the values to be independent.
    pub ks_p: f64,
}
