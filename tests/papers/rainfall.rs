//! The papers' analyses, run on the Swiss rainfall.

use super::{METHODS, column};
use crate::support::{Csv, Scratch, assert_close};

const FIT: &str = "fit @data/sic97_train.csv --value rainfall -o model.json";

#[test]
fn maxid_ranks_the_eighty_candidates_of_its_paper() {
    let summary = Scratch::new().sklar(&format!("{FIT} --method maxid --json")).json();
    let candidates = summary["lag_candidates"].as_array().unwrap();
    let per_lag: Vec<_> = candidates.chunk_by(|a, b| a["lag"] == b["lag"]).collect();
    assert_eq!(per_lag.iter().map(|lag| lag.len()).collect::<Vec<_>>(), [10, 20, 20, 20, 10]);
    for (lag, best) in per_lag.iter().zip(column(&summary["best_per_lag"], "aic")) {
        let aics = column(&lag.to_vec().into(), "aic");
        assert!(aics.is_sorted() && aics[0] == best);
    }
    assert!(per_lag[0].iter().all(|row| row["first"] == "upper" || row["second"] == "upper"));
    assert!(column(&summary["robust_variograms"], "rss").is_sorted());
    assert_eq!(summary["robust_variograms"][0]["range"], summary["lag_range"]);
    let lags = summary["lags"].as_array().unwrap();
    assert!(lags.windows(2).all(|pair| pair[0]["far"] == pair[1]["near"]));
    assert_eq!([&lags[0]["near"], &lags[4]["far"]], ["upper", "independence"]);
}

/// The expected values are those of scipy's `gamma.fit`, `lognorm.fit` and `kstest`.
#[test]
fn the_margin_is_chosen_by_aic_and_tested() {
    let summary = Scratch::new().sklar(&format!("{FIT} --method convex --families frank --json")).json();
    assert!(summary["margin"].as_str().unwrap().starts_with("gamma(shape=2.255"));
    assert_close(&column(&summary["margins"], "aic"), &[1212.263605, 1223.198245], 1e-7);
    assert_close(&column(&summary["margins"], "ks"), &[0.0848863, 0.0812616], 1e-6);
    assert_close(&column(&summary["margins"], "ks_p"), &[0.4428, 0.4982], 0.01);
}

/// Averages of many quantiles are a second way to the moments, and counts of them to a probability.
#[test]
fn mean_sd_and_exceedance_agree_with_the_quantiles() {
    let scratch = Scratch::new();
    let levels: Vec<String> = (0..800).map(|step| ((f64::from(step) + 0.5) / 800.0).to_string()).collect();
    for method in METHODS {
        scratch.sklar(&format!("{FIT} --method {method} --families gumbel"));
        let targets = "--grid=-100000:100000:4,-50000:50000:3";
        let out = scratch
            .sklar(&format!("predict model.json {targets} --exceed 200 --quantiles {}", levels.join(",")))
            .csv();
        let columns: Vec<Vec<f64>> = levels.iter().map(|level| out.numbers(&format!("q{level}"))).collect();
        let average =
            |cell: usize, of: &dyn Fn(f64) -> f64| columns.iter().map(|q| of(q[cell])).sum::<f64>() / 800.0;
        let [mean, sd, above] = ["mean", "sd", "p_gt_200"].map(|name| out.numbers(name));
        for cell in 0..12 {
            assert_close(
                &[mean[cell], above[cell]],
                &[average(cell, &|q| q), average(cell, &|q| f64::from(q > 200.0))],
                2e-3,
            );
            assert_close(&[sd[cell]], &[average(cell, &|q| (q - mean[cell]).powi(2)).sqrt()], 0.02);
        }
    }
}

#[test]
fn the_local_optimiser_reaches_the_optimum_of_the_bees() {
    let scratch = Scratch::new();
    let [local, bees] = ["local", "bees --population 30 --generations 30"].map(|optimizer| {
        let model = "--method maxid --families clayton,gumbel --lag-pairs 200";
        scratch.sklar(&format!("{FIT} {model} --optimizer {optimizer} --json")).json()
    });
    assert_close(&column(&local["best_per_lag"], "aic"), &column(&bees["best_per_lag"], "aic"), 1e-3);
    let [local, swarm] = [&local, &bees].map(|summary| summary["log_likelihood"].as_f64().unwrap());
    assert!(local > swarm - 1e-4 && swarm > local - 0.1, "{local} and {swarm}");
    assert_eq!(column(&bees["trace"], "mean").len(), 31);
}

#[test]
fn each_method_predicts_the_held_out_gauges_far_better_than_the_mean() {
    let (scratch, truth) = (Scratch::new(), Csv::fixture("data/sic97_test.csv").numbers("rainfall"));
    let rms = |errors: Vec<f64>| (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
    let mean = truth.iter().sum::<f64>() / truth.len() as f64;
    let spread = rms(truth.iter().map(|y| y - mean).collect());
    for method in METHODS.into_iter().chain(["maxid --neighbours 12"]) {
        scratch.sklar(&format!("{FIT} --method {method}"));
        let out = scratch.sklar("predict model.json --at @data/sic97_test.csv --quantiles 0.05,0.95").csv();
        let error = rms(out.numbers("mean").iter().zip(&truth).map(|(mean, y)| mean - y).collect());
        assert!(error < 0.65 * spread, "{method}: {error} against {spread}");
        let (low, high) = (out.numbers("q0.05"), out.numbers("q0.95"));
        let covered = (0..truth.len()).filter(|&i| (low[i]..=high[i]).contains(&truth[i])).count();
        assert!(covered as f64 > 0.7 * truth.len() as f64, "{method}: {covered} covered");
    }
}

#[test]
fn results_do_not_depend_on_row_order_threads_or_origin() {
    let (scratch, train) = (Scratch::new(), Csv::fixture("data/sic97_train.csv"));
    let [x, y, rainfall] = ["x", "y", "rainfall"].map(|name| train.numbers(name));
    let predict = |method: &str, rows: Vec<usize>, shift: f64, threads: u32| {
        let lines = |offset: f64| -> String {
            let line = |&i: &usize| format!("{},{},{}\n", x[i] + shift + offset, y[i] + shift, rainfall[i]);
            std::iter::once("x,y,rainfall\n".to_owned()).chain(rows.iter().map(line)).collect()
        };
        scratch.write("train.csv", lines(0.0));
        scratch.write("at.csv", lines(3000.0));
        let flags = format!("--method {method} --lag-pairs 100 --threads {threads}");
        scratch.sklar(&format!("fit train.csv --value rainfall {flags} -o model.json"));
        scratch.sklar("predict model.json --at at.csv").csv().numbers("mean")
    };
    for method in METHODS {
        let expected = predict(method, (0..100).collect(), 0.0, 1);
        let mut reversed = predict(method, (0..100).rev().collect(), 0.0, 3);
        reversed.reverse();
        assert_eq!(reversed, expected, "{method}");
        assert_close(&predict(method, (0..100).collect(), 8_717_000.0, 1), &expected, 1e-6);
    }
}

#[test]
fn a_saved_model_of_the_first_format_predicts_as_it_did() {
    let out = Scratch::new().sklar("predict @models/maxid-v1.json --grid 0:60000:3,0:20000:1").csv();
    assert_close(&out.numbers("mean"), &[100.002, 120.319, 143.646], 1e-3);
}
