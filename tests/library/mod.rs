//! The `sklar` crate, called as a program would call it.

mod batches;
mod columns;
mod context;
mod errors;
mod folds;
mod tasks;
mod windows;

use sklar::{Context, DataOptions, FitOptions, Method, Model, Samples, Table, TargetOptions, Targets};

use crate::support::Csv;

const HELD: &str = "nugget(sill=20000)+exponential(sill=120000,scale=400)";

/// Some columns of a fixture, as numbers.
pub fn table(name: &str, columns: &[&str]) -> Table {
    let file = Csv::fixture(name);
    columns.iter().fold(Table::new(name), |table, column| table.numbers(column, file.numbers(column)))
}

pub fn zinc() -> Samples {
    Context::new().samples(table("data/meuse.csv", &["x", "y", "zinc"]), &DataOptions::new("zinc")).unwrap()
}

fn kriging() -> FitOptions {
    FitOptions::default().method(Method::Kriging).covariance(HELD).unwrap()
}

/// Ordinary kriging of the zinc, and a grid with cells of `size`.
fn kriged(size: f64) -> (Model, Targets) {
    let (context, samples, mut cells) = (Context::new(), zinc(), TargetOptions::default());
    cells.cell = vec![size];
    (context.fit(&samples, &kriging()).unwrap(), context.targets(&samples, &cells).unwrap())
}
