//! Kriging against gstat, and the identities between the methods.

use super::ZINC;
use crate::support::{Csv, Scratch, assert_close};

const EXPONENTIAL: &str = "nugget(sill=20000)+exponential(sill=140000,scale=400)";

fn predict(flags: &str) -> Csv {
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {ZINC} {flags} -o model.json"));
    scratch.sklar("predict model.json --at @golden/kriging.csv --quantiles 0.05,0.5 --exceed 500").csv()
}

#[test]
fn kriging_equals_gstats() {
    let golden = Csv::fixture("golden/kriging.csv");
    for (case, covariance, flags) in [
        ("global", EXPONENTIAL, "--neighbours all"),
        ("local", EXPONENTIAL, "--neighbours 16"),
        ("simple", EXPONENTIAL, "--neighbours 20 --mean 450"),
        (
            "anisotropic",
            "nugget(20000)+spherical(sill=140000,range=1200,azimuth=30,ratio=0.2)",
            "--neighbours all",
        ),
        ("drift", EXPONENTIAL, "--neighbours all --covariates dist"),
        ("local_drift", EXPONENTIAL, "--neighbours 24 --covariates dist"),
        ("nested", "nugget(9000)+gaussian(50000,600)+matern(60000,250,nu=1.3)", "--neighbours all"),
        ("error", "error(20000)+exponential(140000,400)", "--neighbours all"),
    ] {
        println!("{case}");
        let ours = predict(&format!("--method kriging --covariance {covariance} {flags}"));
        for column in ["mean", "sd"] {
            assert_close(&ours.numbers(column), &golden.numbers(&format!("{case}_{column}")), 1e-8);
        }
    }
}

#[test]
fn an_all_gaussian_vine_is_simple_kriging_of_the_scores() {
    let given = format!("--covariance {EXPONENTIAL} --mean 450");
    let kriged = predict(&format!("--method kriging {given}"));
    let vine = predict(&format!("--method vine --families gaussian --margin normal {given}"));
    for column in ["mean", "sd", "q0.05", "q0.5", "p_gt_500"] {
        assert_close(&vine.numbers(column), &kriged.numbers(column), 1e-8);
    }
}

#[test]
fn a_lognormal_prediction_has_the_moments_of_a_lognormal() {
    let predicted =
        predict("--method gaussian --margin lognormal --covariance nugget(0.02)+exponential(0.2,900)");
    let [medians, lows, means] = ["q0.5", "q0.05", "mean"].map(|column| predicted.numbers(column));
    let low_enough = (0..means.len()).filter(|&row| medians[row] < 400.0);
    let sd = |row: usize| (medians[row] / lows[row]).ln() / 1.644_853_626_951_472_6;
    let (actual, expected): (Vec<f64>, Vec<f64>) =
        low_enough.map(|row| (means[row], medians[row] * (0.5 * sd(row).powi(2)).exp())).unzip();
    assert_close(&actual, &expected, 1e-6);
}

#[test]
fn vecchia_with_every_predecessor_is_the_full_likelihood() {
    let scratch = Scratch::new();
    let likelihood = |flags: &str| {
        let fit = format!(
            "fit {ZINC} --method kriging --covariates dist --covariance {EXPONENTIAL} {flags} --json"
        );
        scratch.sklar(&fit).json()["log_likelihood"].as_f64().unwrap()
    };
    let full = likelihood("--likelihood full");
    assert_close(&[likelihood("--likelihood vecchia --neighbours all")], &[full], 1e-11);
    assert_close(&[likelihood("--likelihood vecchia")], &[full], 1e-3);
}
