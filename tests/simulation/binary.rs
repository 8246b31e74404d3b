//! Binary fields.

use super::{covariance, mean, realisations};
use crate::support::{Csv, Scratch, assert_close};

#[test]
fn the_exact_variogram_has_the_known_correlations() {
    let distances = [0.2_f64, 0.5, 0.8].map(|latent| (-latent.ln()).to_string()).join(",");
    let call = format!("simulate --covariance exponential(3,1) --binary 0.27 --variogram {distances}");
    let (table, expected) = (Scratch::new().sklar(&call).csv(), [0.11549, 0.31243, 0.57223]);
    assert_close(&table.numbers("binary_correlation"), &expected, 1e-5);
    assert_close(
        &table.numbers("gamma"),
        &expected.map(|correlation| 0.27 * 0.73 * (1.0 - correlation)),
        1e-5,
    );
}

#[test]
fn ones_lie_where_the_latent_field_is_low() {
    let scratch = Scratch::new();
    let run = |flags: &str| {
        scratch
            .sklar(&format!("simulate --covariance spherical(4,9) --grid 0:20:20,0:20:20 {flags}"))
            .csv()
            .numbers("sim1")
    };
    let expected: Vec<f64> = run("--margin uniform").into_iter().map(|rank| f64::from(rank < 0.27)).collect();
    assert_eq!(run("--binary 0.27"), expected);
}

#[test]
fn probabilities_come_from_a_column_or_a_logistic_model() {
    let scratch = Scratch::new();
    scratch.write("at.csv", "x,y,p,depth\n0,0,0,0\n1,0,0.1,1\n2,0,0.6,2\n3,0,1,4\n4,0,,\n");
    let shares = |probability: &str| {
        let run = scratch.sklar(&format!(
            "simulate --covariance exponential(1,2) --at at.csv -n 4000 --binary {probability}"
        ));
        run.says(&["no data at 1", "probability is missing"]);
        realisations(&run.csv())[..4].iter().map(|values| mean(values)).collect::<Vec<_>>()
    };
    assert_close(&shares("p"), &[0.0, 0.1, 0.6, 1.0], 0.03);
    let expected = [-2.0, -1.5, -1.0, 0.5].map(|ln_odds: f64| 1.0 / (1.0 + (-ln_odds).exp()));
    assert_close(&shares("logistic(-2,depth=1,x=-0.5)"), &expected, 0.03);
}

#[test]
fn a_probability_outside_the_unit_interval_names_its_row() {
    let scratch = Scratch::new();
    scratch.write("at.csv", "x,y,p\n0,0,0.5\n1,0,1.2\n");
    let call = "simulate --covariance exponential(1,2) --at at.csv --binary";
    scratch.refuses(&format!("{call} p"), 1, &["at.csv, line 3", "`1.2`", "row 2", "outside [0, 1]"]);
    scratch.refuses(&format!("{call} -0.1"), 2, &["outside [0, 1]"]);
    scratch.refuses(&format!("{call} q"), 1, &["`q`"]);
}

#[test]
fn a_binary_correlation_is_met_or_refused_with_its_bound() {
    let scratch = Scratch::new();
    scratch.write("at.csv", "x,y,p\n0,0,0.1\n0,5,0.5\n");
    let call = "simulate --at at.csv --covariance";
    let summary = scratch
        .sklar(&format!("{call} spherical --binary 0.27 --binary-correlation 0.31243@5 --json"))
        .json();
    assert_close(&[summary["latent_correlation"].as_f64().unwrap()], &[0.5], 1e-5);

    let pair = realisations(
        &scratch.sklar(&format!("{call} exponential --binary p --binary-correlation 0.25@5 -n 20000")).csv(),
    );
    assert_close(&[covariance(&pair[0], &pair[1]) / (0.3 * 0.5)], &[0.25], 0.025);

    scratch.refuses(
        &format!("{call} exponential --binary p --binary-correlation 0.4@5"),
        1,
        &["unattainable", "below 0.3333"],
    );
    let half_nugget = format!("{call} nugget(1)+exponential(1) --binary 0.27 --binary-correlation 0.4@5");
    scratch.refuses(&half_nugget, 1, &["unattainable", "below 0.3124"]);
}

#[test]
fn the_published_study_is_within_monte_carlo_error_of_the_exact_curves() {
    let scratch = Scratch::new();
    let summary = scratch.sklar("simulate --study -o study.csv --json").json();
    assert_eq!((summary["fields"].as_u64(), summary["cases"].as_array().unwrap().len()), (Some(500), 27));
    let table = Csv::parse(&scratch.read("study.csv"));
    assert!(table.numbers("pairs").iter().all(|&pairs| pairs > 30.0));
    let scores = table.numbers("z");
    assert!(scores.iter().all(|score| score.abs() < 4.0));
    assert_close(&[covariance(&scores, &scores)], &[1.0], 0.4);
}
