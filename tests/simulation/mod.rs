//! `sklar simulate`.

mod binary;
mod calibration;
mod conditional;
mod exact;
mod free;
mod joint;
mod marginals;
mod summaries;
mod zones;

use crate::support::{Csv, Scratch};

/// Writes meuse's coordinates with `value` of its zinc as `samples.csv`.
fn rewrite(scratch: &Scratch, value: impl Fn(f64) -> String) {
    let meuse = Csv::fixture("data/meuse.csv");
    let rows = meuse
        .rows
        .iter()
        .zip(meuse.numbers("zinc"))
        .map(|(row, zinc)| format!("{},{},{}\n", row[0], row[1], value(zinc)));
    scratch.write("samples.csv", "x,y,v\n".to_owned() + &rows.collect::<String>());
}

/// Each target's realisations, with NaN for no data.
fn realisations(table: &Csv) -> Vec<Vec<f64>> {
    let first = table.header.iter().position(|name| name.starts_with("sim")).unwrap();
    table
        .rows
        .iter()
        .map(|row| row[first..].iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
        .collect()
}

fn mean(numbers: &[f64]) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let (mean_a, mean_b) = (mean(a), mean(b));
    a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>() / (a.len() - 1) as f64
}
