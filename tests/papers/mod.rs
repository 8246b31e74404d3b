//! End-to-end tests of `--method maxid`, `convex` and `lag`.

mod awkward;
mod comparison;
mod rainfall;
mod recovery;

use serde_json::Value;

const METHODS: [&str; 3] = ["maxid", "convex", "lag"];

/// One column of a table in a JSON summary.
#[track_caller]
fn column(table: &Value, name: &str) -> Vec<f64> {
    table.as_array().unwrap().iter().map(|row| row[name].as_f64().unwrap()).collect()
}
