//! What is asked of a study, and what it finds.

#![deny(missing_docs)]

use serde::{Deserialize, Serialize};
use sklar_core::covariance::families::SpaceTime;

use crate::choice::Choice;
use crate::error::{Error, Result};
use crate::optimize::{OptimizerKind, Tuning};
use crate::{choices, limits, phrase};

choices! {
    /// A likelihood that a study compares.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum StudyLikelihood {
        /// Differences of the pairs within the cut-offs
        Weighted = "weighted",
        /// Differences of all pairs
        Composite = "composite",
        /// The joint density of all values
        Full = "full",
    }
}

/// Which fields to simulate, and how to fit them. The default is a small study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The covariances to simulate.
    pub models: Vec<SpaceTime>,
    /// The optimisers to compare.
    pub optimizers: Vec<OptimizerKind>,
    /// The likelihoods to compare.
    pub likelihoods: Vec<StudyLikelihood>,
    /// Stations per side of the square grid, 1 apart.
    pub side: usize,
    /// The number of times, 1 apart.
    pub times: usize,
    /// Simulated fields per model.
    pub replicates: usize,
    /// The weighted likelihood's greatest distance.
    pub cutoff: f64,
    /// Its greatest time lag.
    pub time_cutoff: f64,
    /// The upper bound of the search for the parameters that have none of their own.
    pub upper: f64,
    /// The optimisers' settings.
    pub tuning: Tuning,
}

impl Default for StudyOptions {
    fn default() -> Self {
        Self {
            models: SpaceTime::ALL[..4].to_vec(),
            optimizers: OptimizerKind::ALL.to_vec(),
            likelihoods: StudyLikelihood::ALL.to_vec(),
            side: 4,
            times: 15,
            replicates: 3,
            cutoff: 3.0,
            time_cutoff: 3.0,
            upper: 5.0,
            tuning: Tuning::default(),
        }
    }
}

impl StudyOptions {
    pub(super) fn validate(&self) -> Result<()> {
        limits::within("side", self.side, 2..=20)?;
        limits::within("times", self.times, 2..=500)?;
        limits::within("replicates", self.replicates, 1..=1_000_000)?;
        limits::positive("cutoff", [self.cutoff])?;
        limits::positive("time_cutoff", [self.time_cutoff])?;
        limits::positive("upper", [self.upper])?;
        self.tuning.check_use(&self.optimizers)?;
        if self.upper < 2.0 {
            return Err(Error::usage("the true parameters reach 2, beyond the search")
                .remedy(phrase!("raise ", [upper])));
        }
        Ok(())
    }
}

/// How well each method recovered the parameters of simulated fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The size of each field.
    pub values_per_field: usize,
    /// The fields of each model.
    pub replicates: usize,
    /// The fits that no journal had.
    pub new_fits: usize,
    /// By model, optimiser and likelihood.
    pub recoveries: Vec<Recovery>,
}

/// One method on all the fields of one model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recovery {
    /// The covariance's family.
    pub model: String,
    /// The optimiser.
    pub optimizer: OptimizerKind,
    /// The likelihood.
    pub likelihood: StudyLikelihood,
    /// The mean squared error of the sill and of each parameter.
    pub squared_errors: Vec<(String, f64)>,
    /// The standard error of their sum; NaN if there is one field.
    pub total_error: f64,
    /// The mean per fit.
    pub log_likelihood: f64,
    /// Likewise.
    pub evaluations: f64,
    /// Likewise, on one thread.
    pub seconds: f64,
}
