//! Data and requests that the published methods cannot take as they are.

use std::fmt::Write;

use super::METHODS;
use crate::support::Scratch;

/// A scratch folder with `grid.csv`: `side` by `side` places, 1 apart.
fn grid(side: i32, value: impl Fn(i32, i32) -> f64) -> Scratch {
    let (scratch, mut table) = (Scratch::new(), "x,y,value\n".to_owned());
    (0..side * side)
        .map(|i| (i % side, i / side))
        .for_each(|(x, y)| writeln!(table, "{x},{y},{}", value(x, y)).unwrap());
    scratch.write("grid.csv", table);
    scratch
}

fn jitter(x: i32, y: i32) -> f64 {
    ((f64::from(x) * 12.9898 + f64::from(y) * 78.233).sin() * 43758.5453).rem_euclid(1.0)
}

fn hills(x: i32, y: i32) -> f64 {
    3.0 + (f64::from(x) / 2.0).sin() + (f64::from(y) / 3.0).cos() + 0.2 * jitter(x, y)
}

const FIT: &str = "fit grid.csv --value value -o model.json";

#[test]
fn lags_with_too_few_pairs_are_named() {
    let scratch = grid(12, hills);
    let phrases = ["too few pairs", "lag 1 (0 to 0.5) has 0", "fewer --lags"];
    scratch.refuses(&format!("{FIT} --method maxid --lags 6 --lag-range 3"), 1, &phrases);
    scratch.sklar(&format!("{FIT} --method maxid --lag-range 3.5")).says(&["too few pairs, so there are 3"]);
    let run = scratch.sklar(&format!("{FIT} --method lag --lags 6 --lag-range 3"));
    run.says(&["lag 1 (0 to 0.5)", "left out", "degree 4, not 5"]);
}

#[test]
fn negative_dependence_is_reported_by_maxid_and_followed_by_convex() {
    let scratch =
        grid(14, |x, y| 2.0 + (f64::from(x) * 1.4).sin() + (f64::from(y) * 1.4).sin() + jitter(x, y));
    let lags = "--lags 4 --lag-range 4.4";
    scratch.sklar(&format!("{FIT} --method maxid {lags}")).says(&["lag 3", "negative dependence", "convex"]);
    let summary = scratch.sklar(&format!("{FIT} --method convex {lags} --json")).json();
    assert!(summary["lags"][2]["rho_model"].as_f64().unwrap() < -0.05);
}

#[test]
fn noise_gives_a_map_and_a_warning() {
    let scratch = grid(12, |x, y| 1.0 + jitter(x, y));
    for method in METHODS {
        scratch.sklar(&format!("{FIT} --method {method}")).says(&["pure nugget"]);
        let means = scratch.sklar("predict model.json --grid 0:11:5,0:11:5").csv().numbers("mean");
        assert!(means.iter().all(|mean| (1.0..2.0).contains(mean)), "{method}: {means:?}");
    }
}

#[test]
fn dry_gauges_stay_dry_and_a_sample_is_its_own_prediction() {
    let scratch = grid(14, |x, y| (hills(x, y) - 3.2).max(0.0));
    scratch.write("at.csv", "x,y\n3,1\n3.000000000001,1\n9.5,9.5\n3.5,0.5\n90,90\n");
    for method in METHODS {
        scratch.sklar(&format!("{FIT} --method {method}"));
        let out = scratch.sklar("predict model.json --at at.csv --quantiles 0.001,0.5 --exceed 0").csv();
        assert!(
            out.numbers("mean")[..2].iter().all(|mean| (mean - (hills(3, 1) - 3.2)).abs() < 1e-6),
            "{method}"
        );
        assert!(out.numbers("q0.001").iter().all(|&low| low >= 0.0), "{method}");
        let wet = out.numbers("p_gt_0");
        assert!(wet[2] < 0.2 && wet[3] > 0.85 && (0.3..0.55).contains(&wet[4]), "{method}: {wet:?}");
    }
}

#[test]
fn families_that_a_method_cannot_use_are_refused() {
    let scratch = grid(8, hills);
    scratch.refuses(
        &format!("{FIT} --method maxid --families student"),
        2,
        &["not max-infinitely divisible"],
    );
    scratch.refuses(&format!("{FIT} --method lag --families rotate90(joe)"), 2, &["no positive dependence"]);
    scratch.refuses(&format!("{FIT} --method convex --families upper"), 2, &["no parameter"]);
    scratch.refuses(&format!("{FIT} --method convex --lags 40"), 2, &["at most 25 lags"]);
    scratch.refuses(&format!("{FIT} --method maxid --neighbours all"), 2, &["at most 32 neighbours"]);
}

#[test]
fn a_damaged_model_is_refused() {
    let scratch = grid(12, hills);
    scratch.sklar(&format!("{FIT} --method maxid --families gumbel"));
    scratch.write("model.json", scratch.read("model.json").replace("\"none\"", "\"quarter\""));
    scratch.refuses("predict model.json --grid 0:1:2,0:1:2", 1, &["model.json", "damaged", "fit it again"]);
}
