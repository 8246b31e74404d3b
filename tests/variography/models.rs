use serde_json::Value;

use crate::support::{Csv, Scratch, assert_close};

const ZINC: &str = "@data/meuse.csv --value zinc";

fn numbers(rows: &Value, column: &str) -> Vec<f64> {
    rows.as_array().unwrap().iter().map(|row| row[column].as_f64().unwrap()).collect()
}

fn row<'a>(rows: &'a Value, column: &str, name: &str) -> &'a Value {
    rows.as_array().unwrap().iter().find(|row| row[column].as_str().unwrap().starts_with(name)).unwrap()
}

#[test]
fn models_are_ranked_and_fit_at_least_as_well_as_gstat_s() {
    let models = &Scratch::new().sklar(&format!("variogram {ZINC} --json")).json()["models"];
    assert!(numbers(models, "rss").is_sorted());
    let golden = Csv::fixture("golden/variogram_fits.csv");
    for (number, name) in golden.texts("model").into_iter().enumerate() {
        let ratio = |column: &str| {
            row(models, "model", name)[column].as_f64().unwrap() / golden.numbers(column)[number]
        };
        assert!(ratio("rss") < 1.0 + 1e-9, "{name}: {}", ratio("rss"));
        // gstat stops well short of the Gaussian model's minimum.
        if name != "gaussian" {
            assert_close(&["rss", "nugget", "sill", "scale"].map(ratio), &[1.0; 4], 3e-3);
        }
    }
}

#[test]
fn a_fit_by_variogram_is_the_one_in_the_table() {
    let scratch = Scratch::new();
    let models = &scratch.sklar(&format!("variogram {ZINC} --cutoff 1200 --estimator cressie --json")).json()
        ["models"];
    let flags = "--covariance nugget+exponential --likelihood variogram --cutoff 1200 --estimator cressie";
    let terms =
        &scratch.sklar(&format!("fit {ZINC} --method kriging {flags} -o m.json --json")).json()["terms"];
    let (listed, fitted) = (row(models, "model", "exponential"), row(terms, "term", "exponential"));
    let [listed, fitted] =
        [listed, fitted].map(|row| ["sill", "scale"].map(|name| row[name].as_f64().unwrap()));
    assert_close(&fitted, &listed, 1e-3);
}

#[test]
fn directional_variograms_find_the_long_axis() {
    let flags = "--covariance nugget+exponential(azimuth=fit) --likelihood variogram";
    let summary =
        Scratch::new().sklar(&format!("fit {ZINC} --method kriging {flags} -o m.json --json")).json();
    // The flood plain runs from south-west to north-east.
    let term = row(&summary["terms"], "term", "exponential");
    assert!(
        (15.0..60.0).contains(&term["azimuth"].as_f64().unwrap()) && term["ratio"].as_f64().unwrap() < 0.7,
        "{term}"
    );
}

#[test]
fn margins_are_compared_by_aic_and_kolmogorov_smirnov() {
    let margins = &Scratch::new().sklar(&format!("variogram {ZINC} --json")).json()["margins"];
    assert!(numbers(margins, "aic").is_sorted() && numbers(margins, "ks").is_sorted());
    let logs: Vec<f64> =
        Csv::fixture("data/meuse.csv").numbers("zinc").iter().map(|zinc| zinc.ln()).collect();
    let (count, sum) = (logs.len() as f64, logs.iter().sum::<f64>());
    let variance = logs.iter().map(|log| (log - sum / count).powi(2)).sum::<f64>() / count;
    assert_eq!(margins[0]["margin"], "lognormal");
    let aic = 4.0 + count * ((std::f64::consts::TAU * variance).ln() + 1.0) + 2.0 * sum;
    assert_close(&numbers(margins, "aic")[..1], &[aic], 1e-6);
}
