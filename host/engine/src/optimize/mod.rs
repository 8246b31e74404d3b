//! The optimisers, with memory and a trace.

mod descent;
mod tuning;

use sklar_core::Parameter;
use sklar_core::optimize::{Algorithm, Cost, Optimizer, Step};

#[cfg(test)]
pub(crate) use self::descent::Slope;
pub(crate) use self::descent::descend;
pub use self::tuning::{BeesPreset, OptimizerKind, Tuning};
use crate::context::Cancellation;
use crate::error::{Error, Result};

/// An optimiser whose settings have been checked.
#[derive(Clone, Debug)]
pub struct Settings {
    optimizer: Optimizer,
    /// A tolerance from the user, which no fit overrides.
    fixed_tolerance: Option<f64>,
    pub cancellation: Cancellation,
}

/// The best point that a search found.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub x: Vec<f64>,
    /// Infinite if the cost was nowhere finite; `x` is then the start.
    pub cost: f64,
    pub evaluations: usize,
    pub trace: Vec<Step>,
}

/// A cost that is infinite, and takes no time, once the work is cancelled.
struct UntilCancelled<'a>(&'a mut dyn Cost, &'a Cancellation);

impl Cost for UntilCancelled<'_> {
    fn at(&mut self, x: &[f64]) -> f64 {
        if self.1.is_cancelled() { f64::INFINITY } else { self.0.at(x) }
    }

    fn score(&mut self, x: &[f64], offsets: &[f64], slopes: &mut [f64], information: &mut [f64]) -> bool {
        !self.1.is_cancelled() && self.0.score(x, offsets, slopes, information)
    }
}

impl Settings {
    /// The one optimiser of a fit.
    pub fn new(kind: OptimizerKind, tuning: &Tuning, seed: u64, cancellation: &Cancellation) -> Result<Self> {
        tuning.check_use(&[kind])?;
        Self::among_others(kind, tuning, seed, cancellation)
    }

    /// One of several optimisers, which ignores the settings of the others.
    pub fn among_others(
        kind: OptimizerKind,
        tuning: &Tuning,
        seed: u64,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let settings = Self { optimizer: tuning.optimizer(kind, seed), ..Self::local(cancellation) };
        let settings = tuning.min_gain.into_iter().fold(settings, Self::with_tolerance);
        settings.optimizer.validate().map_err(|error| Error::usage(error.to_string()).about("optimizer"))?;
        Ok(Self { fixed_tolerance: tuning.min_gain, ..settings })
    }

    /// The local method, for searches that are not the user's to tune.
    pub fn local(cancellation: &Cancellation) -> Self {
        Self { optimizer: Optimizer::default(), fixed_tolerance: None, cancellation: cancellation.clone() }
    }

    /// Lets the local method stop when an iteration gains less than `tolerance` in cost.
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        if let Algorithm::Local(local) = &mut self.optimizer.algorithm {
            local.tolerance = self.fixed_tolerance.unwrap_or(tolerance);
        }
        self
    }

    pub fn with_seed(mut self, seed: u64) -> Self {
        self.optimizer.seed = seed;
        self
    }

    pub fn is_local(&self) -> bool {
        matches!(self.optimizer.algorithm, Algorithm::Local(_))
    }

    pub fn kind(&self) -> OptimizerKind {
        match self.optimizer.algorithm {
            Algorithm::Bees(_) => OptimizerKind::Bees,
            Algorithm::Genetic(_) => OptimizerKind::Genetic,
            _ => OptimizerKind::Local,
        }
    }

    /// Minimises `cost` within `bounds`. Bounds that hold no value give an infinite cost.
    pub fn minimize(&self, bounds: &[Parameter<'_>], cost: &mut dyn Cost) -> Outcome {
        let mut x: Vec<f64> = bounds.iter().map(|bound| bound.start).collect();
        let mut workspace = vec![0.0; self.optimizer.workspace_len(bounds.len())];
        let mut trace = Vec::new();
        let is_cancelled = || self.cancellation.is_cancelled();
        let cost = &mut UntilCancelled(cost, &self.cancellation);
        let observe = &mut |step| trace.push(step);
        let minimum =
            self.optimizer.minimize_until(&is_cancelled, bounds, cost, &mut x, &mut workspace, observe);
        let (cost, evaluations) = minimum.map_or((f64::INFINITY, 0), |found| (found.cost, found.evaluations));
        Outcome { x, cost, evaluations, trace }
    }
}
