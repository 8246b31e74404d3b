//! Composites, search control, blocks, domains, detection limits, and the grade-tonnage and swath tables.

mod composites;
mod samples;
mod search;
mod tables;
mod walker;

fn mean(numbers: &[f64]) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}
