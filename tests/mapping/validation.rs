//! `sklar cv`.

use super::{RAIN, skewed, table};
use crate::support::{Csv, Scratch, assert_close};

const GIVEN: &str = "--method kriging --covariance nugget(0.1)+exponential(2,20)";

#[test]
fn scores_on_a_test_file_follow_from_the_predictions() {
    let scratch = Scratch::new();
    let scores = scratch.sklar(&format!("cv {RAIN} --method kriging --test @data/sic97_test.csv")).csv();
    let map = scratch
        .sklar(&format!("map {RAIN} --method kriging --no-validation --at @data/sic97_test.csv"))
        .csv();
    let [truth, mean, sd] = ["rainfall", "mean", "sd"].map(|name| map.numbers(name));
    let average = |of: &dyn Fn(f64, f64) -> f64| {
        (0..truth.len()).map(|row| of(mean[row] - truth[row], sd[row])).sum::<f64>() / truth.len() as f64
    };
    let expected = [
        average(&|error, _| error * error).sqrt(),
        average(&|error, _| error.abs()),
        average(&|error, _| error),
        average(&|error, sd| f64::from(error.abs() <= 1.644_853_626_951_472_6 * sd)),
    ];
    assert_close(
        &["rmse", "mae", "bias", "coverage90"].map(|name| scores.numbers(name)[0]),
        &expected,
        1e-12,
    );
    // The closed form for a normal distribution (Gneiting and Raftery 2007).
    let crps = average(&|error, sd| {
        let (z, root_pi) = (error / sd, std::f64::consts::PI.sqrt());
        sd * (z * libm::erf(z / 2_f64.sqrt()) + (2_f64.sqrt() * (-0.5 * z * z).exp() - 1.0) / root_pi)
    });
    assert_close(&scores.numbers("crps"), &[crps], 1e-3);
}

#[test]
fn a_fixed_model_is_declared_and_equals_refitting_when_nothing_is_fitted() {
    let scratch = Scratch::new();
    let rows = table(skewed(90));
    let grouped: Vec<String> = rows
        .lines()
        .enumerate()
        .map(|(line, row)| format!("{row},{}", if line == 0 { "g".into() } else { (line % 30).to_string() }))
        .collect();
    scratch.write("data.csv", grouped.join("\n"));
    for folds in ["loo", "group"] {
        let cv = |flags: &str| {
            scratch.sklar(&format!("cv data.csv --value v --group g {GIVEN} --folds {folds} {flags}"))
        };
        let (fixed, refitted) = (cv(""), cv("--refit"));
        fixed.says(&["fixed model", "optimistic"]);
        refitted.says(&["anew in each fold"]);
        assert_close(&fixed.csv().numbers("crps"), &refitted.csv().numbers("crps"), 1e-10);
    }
}

#[test]
fn every_scheme_predicts_each_sample_once_and_blocks_are_hardest() {
    let scratch = Scratch::new();
    scratch.write("data.csv", table(skewed(120)));
    let rmse = |folds: &str| {
        let scores = scratch
            .sklar(&format!("cv data.csv --value v {GIVEN} --folds {folds} --predictions cases.csv"))
            .csv();
        let mut places = Csv::parse(&scratch.read("cases.csv")).numbers("x");
        places.dedup();
        assert_eq!((scores.numbers("n")[0], places.len()), (120.0, 120));
        scores.numbers("rmse")[0]
    };
    assert!(rmse("blocks:4") > 1.3 * rmse("10").max(rmse("loo")));
    assert_ne!(rmse("5 --seed 1"), rmse("5 --seed 2"));
    scratch.refuses("cv data.csv --value v --folds group", 2, &["--group"]);
    scratch.refuses("cv data.csv --value v --folds 1", 2, &["at least 2"]);
}

#[test]
fn auto_beats_kriging_on_skewed_data() {
    let scratch = Scratch::new();
    scratch.write("data.csv", table(skewed(150)));
    let scores = scratch.sklar("cv data.csv --value v --methods kriging,auto --folds 3").csv();
    assert_eq!(scores.texts("method"), ["kriging", "auto"]);
    assert!(scores.numbers("crps")[1] < 0.9 * scores.numbers("crps")[0]);
    assert!((0.82..0.97).contains(&scores.numbers("coverage90")[1]));
}
