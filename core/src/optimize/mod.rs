//! Bounded minimisation without allocation: a fast local method, the Bees Algorithm and a genetic algorithm.
//!
//! ```
//! use sklar_core::Parameter;
//! use sklar_core::optimize::{Local, Optimizer};
//!
//! let bounds = [Parameter::new("x", -5.0, 5.0, 0.0), Parameter::new("y", 0.0, 1.0, 0.5)];
//! let mut cost = |p: &[f64]| (p[0] - 2.0).powi(2) + (p[1] - 3.0).powi(2);
//! let (mut best, mut workspace) = ([0.0; 2], [0.0; Local::workspace_len(2)]);
//! let minimum = Optimizer::default().minimize(&bounds, &mut cost, &mut best, &mut workspace, &mut |_| {})?;
//! assert!((best[0] - 2.0).abs() < 1e-6 && best[1] == 1.0 && (minimum.cost - 4.0).abs() < 1e-9);
//! # Ok::<(), sklar_core::optimize::Error>(())
//! ```

mod bees;
mod cost;
mod genetic;
mod local;
mod population;
mod quadratic;
mod search;
#[cfg(test)]
mod tests;

use core::fmt;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub use self::bees::Bees;
pub use self::cost::Cost;
pub use self::genetic::Genetic;
pub use self::local::Local;
use self::search::Attempt;
use crate::Parameter;

/// An algorithm with its settings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Descent from the starting values.
    Local(Local),
    /// The Bees Algorithm.
    Bees(Bees),
    /// A genetic algorithm.
    Genetic(Genetic),
}

/// An algorithm, how often to run it, and its seed. The default is one run of [`Local`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimizer {
    /// What each run does.
    pub algorithm: Algorithm,
    /// Independent runs, of which the best counts. Local runs after the first start at random points.
    pub runs: usize,
    /// The same seed gives the same result on every machine.
    pub seed: u64,
}

/// The state of a run after one iteration. Iteration 0 is the start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The run, counted from 1.
    pub run: usize,
    /// The iteration, or generation.
    pub iteration: usize,
    /// The least cost in the population.
    pub best: f64,
    /// The mean of the population's finite costs.
    pub mean: f64,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No step gains as much as the tolerance.
    Converged,
    /// The iterations or generations were used up.
    Iterations,
    /// The cost was NaN or infinite wherever it was tried.
    NoFiniteCost,
}

/// What a minimisation found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// The least cost, or infinity if none was finite.
    pub cost: f64,
    /// How often the cost was computed, in all runs.
    pub evaluations: usize,
    /// Why the best run ended.
    pub stop: Stop,
}

/// Why a minimisation cannot start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The settings break this rule.
    Settings(&'static str),
    /// The parameter at this position has bounds that are NaN or in the wrong order.
    Bounds(usize),
    /// The result does not hold one number per parameter, or the workspace is too short.
    Memory,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Settings(rule) => f.write_str(rule),
            Self::Bounds(position) => write!(f, "parameter {position} has no values between its bounds"),
            Self::Memory => f.write_str("the optimiser was given too little memory"),
        }
    }
}

impl core::error::Error for Error {}

fn require(holds: bool, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Settings(rule)) }
}

impl Default for Optimizer {
    fn default() -> Self {
        Self::new(Algorithm::Local(Local::default()))
    }
}

impl Optimizer {
    /// One run of `algorithm`, with seed 1.
    pub const fn new(algorithm: Algorithm) -> Self {
        Self { algorithm, runs: 1, seed: 1 }
    }

    /// Checks that the settings make sense together.
    pub fn validate(&self) -> Result<(), Error> {
        require(self.runs > 0, "there must be at least one run")?;
        match &self.algorithm {
            Algorithm::Local(local) => local.validate(),
            Algorithm::Bees(bees) => bees.validate(),
            Algorithm::Genetic(genetic) => genetic.validate(),
        }
    }

    /// The length of the workspace that [`minimize`](Self::minimize) needs for so many parameters.
    pub const fn workspace_len(&self, dimensions: usize) -> usize {
        match &self.algorithm {
            Algorithm::Local(_) => Local::workspace_len(dimensions),
            Algorithm::Bees(bees) => bees.workspace_len(dimensions),
            Algorithm::Genetic(genetic) => genetic.workspace_len(dimensions),
        }
    }

    /// Writes the point of least `cost` within `bounds` to `best`, and reports each iteration to `observe`.
    ///
    /// The cost is never asked outside the bounds. One that is NaN or infinite counts as worse than any other.
    pub fn minimize(
        &self,
        bounds: &[Parameter<'_>],
        mut cost: &mut dyn FnMut(&[f64]) -> f64,
        best: &mut [f64],
        workspace: &mut [f64],
        observe: &mut dyn FnMut(Step),
    ) -> Result<Minimum, Error> {
        self.minimize_until(&|| false, bounds, &mut cost, best, workspace, observe)
    }

    /// [`minimize`](Self::minimize) for any [`Cost`]. It ends within a generation or an iteration once it `is_called_off`.
    pub fn minimize_until(
        &self,
        is_called_off: &dyn Fn() -> bool,
        bounds: &[Parameter<'_>],
        cost: &mut dyn Cost,
        best: &mut [f64],
        workspace: &mut [f64],
        observe: &mut dyn FnMut(Step),
    ) -> Result<Minimum, Error> {
        self.validate()?;
        if let Some(position) = bounds.iter().position(|bound| !bound.admits(bound.lower)) {
            return Err(Error::Bounds(position));
        }
        if best.len() != bounds.len() || workspace.len() < self.workspace_len(bounds.len()) {
            return Err(Error::Memory);
        }
        let mut search = Attempt::new(
            bounds,
            cost,
            best,
            observe,
            is_called_off,
            Xoshiro256PlusPlus::seed_from_u64(self.seed),
        );
        let mut stop = Stop::NoFiniteCost;
        for run in search.up_to(self.runs) {
            search.run = run;
            let before = search.least;
            let ended = match &self.algorithm {
                Algorithm::Local(local) => local.run(&mut search, workspace),
                Algorithm::Bees(bees) => bees.run(&mut search, workspace),
                Algorithm::Genetic(genetic) => genetic.run(&mut search, workspace),
            };
            if search.least < before {
                stop = ended;
            }
        }
        Ok(Minimum { cost: search.least, evaluations: search.evaluations, stop })
    }
}
