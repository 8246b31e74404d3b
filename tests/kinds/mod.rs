//! Values that are no amounts.

mod classes;
mod counts;
mod directions;
mod hints;

use crate::field::survey::{Survey, table};
use crate::support::Scratch;

/// A folder with `samples.csv` and `truth.csv`, whose values `cell` writes.
fn written(survey: &Survey, cell: impl Fn(f64) -> String) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("samples.csv", table(&survey.samples, |_, value| cell(value)));
    scratch.write("truth.csv", table(&survey.truth, |_, value| cell(value)));
    scratch
}
