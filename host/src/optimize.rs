//! The optimisers, with memory and a trace.

use sklar_core::Parameter;
use sklar_core::optimize::{Algorithm, Optimizer, Step};

use crate::summary::{SummaryTable, row};

/// An optimiser whose settings have been checked. The default is the local method.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    optimizer: Optimizer,
    /// A tolerance from the user, which no fit overrides.
    fixed_tolerance: Option<f64>,
}

/// The best point that a search found.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub x: Vec<f64>,
    /// Infinite if the cost was nowhere finite; `x` is then the start.
    pub cost: f64,
    pub evaluations: usize,
    pub trace: Vec<Step>,
}

impl Settings {
    pub fn new(optimizer: Optimizer, fixed_tolerance: Option<f64>) -> crate::Result<Self> {
        let settings = Self { optimizer, fixed_tolerance: None };
        let settings = fixed_tolerance.into_iter().fold(settings, Self::with_tolerance);
        settings.optimizer.validate().map_err(|error| {
            crate::Error::usage(error.to_string()).remedy("see the optimiser's flags and defaults in --help")
        })?;
        Ok(Self { fixed_tolerance, ..settings })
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

    /// The name that `--optimizer` takes.
    pub fn name(&self) -> &'static str {
        match self.optimizer.algorithm {
            Algorithm::Bees(_) => "bees",
            Algorithm::Genetic(_) => "genetic",
            _ => "local",
        }
    }

    /// Minimises `cost` within `bounds`. Bounds that hold no value give an infinite cost.
    pub fn minimize(&self, bounds: &[Parameter<'_>], cost: &mut dyn FnMut(&[f64]) -> f64) -> Outcome {
        let mut x: Vec<f64> = bounds.iter().map(|bound| bound.start).collect();
        let mut workspace = vec![0.0; self.optimizer.workspace_len(bounds.len())];
        let mut trace = Vec::new();
        let minimum =
            self.optimizer.minimize(bounds, cost, &mut x, &mut workspace, &mut |step| trace.push(step));
        let (cost, evaluations) = minimum.map_or((f64::INFINITY, 0), |found| (found.cost, found.evaluations));
        Outcome { x, cost, evaluations, trace }
    }
}

impl Outcome {
    pub fn trace_table(&self) -> SummaryTable {
        let rows = self.trace.iter().map(|step| row![step.run, step.iteration, step.best, step.mean]);
        SummaryTable::new("Cost per iteration", &["run", "iteration", "best", "mean"], rows)
    }
}
