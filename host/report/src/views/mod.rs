//! Typed results as facts and tables. Their keys and columns are part of the command's interface.

mod batch;
mod copula;
mod data;
mod fit;
mod lagged;
mod mining;
mod model;
mod simulation;
mod study;
mod validation;
mod variogram;

use sklar_core::optimize::Step;
use sklar_engine::fit::MarginFit;
use sklar_engine::model::CopulaMember;

pub use self::batch::{brief, failures, stack};
pub use self::fit::model;
pub use self::simulation::totals;
pub use self::validation::cases;
use crate::{SummaryTable, row};

fn trace(steps: &[Step]) -> SummaryTable {
    let rows = steps.iter().map(|step| row![step.run, step.iteration, step.best, step.mean]);
    SummaryTable::new("Cost per iteration", &["run", "iteration", "best", "mean"], rows)
}

fn margins(fits: &[MarginFit]) -> SummaryTable {
    let rows = fits.iter().map(|fit| row![fit.margin_name.as_str(), fit.aic, fit.ks, fit.ks_p]);
    SummaryTable::new("Margins, best first", &["margin", "aic", "ks", "ks_p"], rows)
}

/// The value of a copula's parameter at `index`, if it has one.
fn theta(copula: &CopulaMember, index: usize) -> Option<f64> {
    copula.parameters.get(index).map(|&(_, value)| value)
}
