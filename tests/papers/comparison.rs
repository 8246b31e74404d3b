//! The table of `sklar cv --methods`, recomputed from its own predictions.

use sklar_core::special::student_cdf;

use super::column;
use crate::support::{Csv, Scratch, assert_close};

const CV: &str = "cv @data/sic97_train.csv --value rainfall";

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let (centre_a, centre_b) = (mean(a), mean(b));
    a.iter().zip(b).map(|(a, b)| (a - centre_a) * (b - centre_b)).sum::<f64>() / (a.len() - 1) as f64
}

#[test]
fn metrics_and_tests_follow_from_the_predictions() {
    let scratch = Scratch::new();
    let arguments = "--test @data/sic97_test.csv --methods kriging,lag:frank --predictions cases.csv --json";
    let summary = scratch.sklar(&format!("{CV} {arguments}")).json();
    let cases = Csv::parse(&scratch.read("cases.csv"));
    let n = cases.rows.len() / 2;
    let [x, y, observed, predicted] = ["x", "y", "observed", "mean"].map(|name| cases.numbers(name));
    let errors: Vec<f64> = predicted.iter().zip(&observed).map(|(mean, truth)| mean - truth).collect();
    let variance = |values: &[f64]| covariance(values, values);

    let (observed, predicted, lag_errors) = (&observed[n..], &predicted[n..], &errors[n..]);
    let local = |i: usize| {
        let mut near: Vec<usize> = (0..n).collect();
        near.sort_by(|&a, &b| (x[a] - x[i]).hypot(y[a] - y[i]).total_cmp(&(x[b] - x[i]).hypot(y[b] - y[i])));
        variance(&near[..5].iter().map(|&j| predicted[j]).collect::<Vec<_>>())
    };
    let expected = [
        variance(lag_errors).sqrt(),
        1.0 - lag_errors.iter().map(|e| e * e).sum::<f64>() / (variance(observed) * (n - 1) as f64),
        covariance(observed, predicted) / (variance(observed) * variance(predicted)).sqrt(),
        mean(&(0..n).map(local).collect::<Vec<_>>()),
    ];
    let actual =
        ["error_sd", "r2", "correlation", "local_variance"].map(|name| column(&summary["scores"], name)[1]);
    assert_close(&actual, &expected, 1e-9);

    // Of two groups, the analysis of variance is a t test. F with equal degrees of freedom is a function of t too.
    let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
    let t = (mean(&sizes[n..]) - mean(&sizes[..n]))
        / ((variance(&sizes[n..]) + variance(&sizes[..n])) / n as f64).sqrt();
    let (f, freedom) = (variance(lag_errors) / variance(&errors[..n]), (n - 1) as f64);
    let t_of_f = 0.5 * freedom.sqrt() * (f.sqrt() - 1.0 / f.sqrt());
    assert_close(&column(&summary["tests"], "f"), &[t * t, f], 1e-9);
    let logarithms =
        [(2.0 * freedom, t), (freedom, t_of_f)].map(|(dof, t)| (2.0 * student_cdf(dof, -t.abs())).ln());
    assert_close(
        &column(&summary["tests"], "p").iter().map(|p| p.ln()).collect::<Vec<_>>(),
        &logarithms,
        1e-8,
    );

    let [difference, lower, upper] =
        ["difference", "lower", "upper"].map(|name| column(&summary["differences"], name));
    let gaps =
        ["rmse", "mae", "crps"].map(|name| column(&summary["scores"], name)).map(|pair| pair[1] - pair[0]);
    assert_close(&difference, &gaps, 1e-9);
    assert!((0..3).all(|metric| lower[metric] < difference[metric] && difference[metric] < upper[metric]));
    // Nearby errors are alike, so the interval must be wider than one for independent pairs.
    let paired: Vec<f64> = (0..n).map(|i| sizes[n + i] - sizes[i]).collect();
    assert!(upper[1] - lower[1] > 3.92 * (variance(&paired) / n as f64).sqrt());
}

#[test]
fn a_method_does_not_differ_from_itself_on_the_same_folds() {
    let summary =
        Scratch::new().sklar(&format!("{CV} --folds 3 --methods convex,convex,maxid --json")).json();
    assert_eq!(column(&summary["scores"], "n"), [100.0; 3]);
    assert_eq!(summary["tests"][1]["f"], 1.0);
    for bound in ["difference", "lower", "upper"] {
        let values = column(&summary["differences"], bound);
        assert!(values[..3] == [0.0; 3] && values[3..].iter().all(|&value| value != 0.0));
    }
    assert_eq!(summary["differences"][0]["verdict"], "unclear");
}
