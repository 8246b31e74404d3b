//! Plugins in the commands that fit and predict.

use super::text::{FGM, HYPERBOLIC, Text, without};
use crate::support::{Csv, Scratch, assert_close};

const ZINC: &str = "@data/meuse.csv --value zinc";
const GRID: &str = "--grid 178600:181400:20,329700:333600:30 --quantiles 0.05,0.5,0.95 --exceed 500";

/// The predictions of a model that is fitted with `flags`. `predict` is not told of any plugin.
fn predictions(scratch: &Scratch, flags: &str) -> Csv {
    scratch.sklar(&format!("fit {ZINC} {flags} -o model.json"));
    scratch.sklar(&format!("predict model.json {GRID}")).csv()
}

#[track_caller]
fn assert_same_predictions(copy: &Csv, built_in: &Csv, sd_tolerance: f64) {
    for column in ["mean", "q0.05", "q0.5", "q0.95", "p_gt_500"] {
        assert_close(&copy.numbers(column), &built_in.numbers(column), 1e-9);
    }
    assert_close(&copy.numbers("sd"), &built_in.numbers("sd"), sd_tolerance);
}

#[test]
fn a_copy_of_a_covariance_gives_its_predictions() {
    let scratch = Scratch::new();
    let flags = "--method student --covariance nugget+exponential";
    let copy = predictions(&scratch, &format!("{flags}_copy --plugin @plugins/exponential_copy.wasm"));
    assert_same_predictions(&copy, &predictions(&scratch, flags), 1e-9);
}

#[test]
fn a_plugin_runs_on_many_threads_within_a_clusters_limit_on_addresses() {
    let scratch = Scratch::new();
    let model = "--method vine --margin lognormal --families bb1 --plugin @plugins/bb1.wasm";
    let run = scratch.attempt_within(2000, &format!("map {ZINC} {model} {GRID} --no-validation --threads 8"));
    assert_eq!((run.status, run.csv().rows.len()), (Some(0), 600), "{}", run.stderr);
}

#[test]
fn a_copy_of_a_copula_gives_its_predictions_also_from_the_cdf_alone() {
    let scratch = Scratch::new();
    let flags = "--method vine --margin lognormal --covariance nugget+exponential --families clayton";
    let built_in = predictions(&scratch, flags);
    // Without its inverse, the rounding of h limits the far upper tail, on which an sd depends.
    for (left_out, sd_tolerance) in [(&[][..], 1e-9), (&["h_inverse", "tau"], 5e-9)] {
        scratch.write("copy.wasm", without("clayton_copy", left_out));
        assert_same_predictions(
            &predictions(&scratch, &format!("{flags}_copy --plugin copy.wasm")),
            &built_in,
            sd_tolerance,
        );
    }
}

#[test]
fn kriging_with_cauchy_matches_gstools() {
    let scratch = Scratch::new();
    let golden = Csv::fixture("golden/plugin_kriging.csv");
    let places: Vec<String> = golden.rows.iter().map(|row| row[..2].join(",")).collect();
    scratch.write("places.csv", format!("x,y\n{}\n", places.join("\n")));
    let covariance =
        "nugget(sill=20000)+cauchy(sill=140000,scale=300,alpha=1.5,beta=0.8,azimuth=30,ratio=0.5)";
    let model = format!("--method kriging --neighbours all --covariance {covariance}");
    scratch.sklar(&format!("fit {ZINC} {model} --plugin @plugins/cauchy.wasm -o model.json"));
    let found = scratch.sklar("predict model.json --at places.csv").csv();
    for column in ["mean", "sd"] {
        assert_close(&found.numbers(column), &golden.numbers(column), 1e-9);
    }
}

/// With all its variance joint, the product-sum is the separable exponential, and so is this `st3`.
#[test]
fn a_space_time_plugin_fits_as_its_built_in_special_case_in_any_units() {
    let scratch = Scratch::new();
    let stations = Csv::fixture("data/spacetime_stations.csv");
    let [x, y, t, value] = ["x", "y", "t", "value"].map(|column| stations.numbers(column));
    let row = |i: usize| format!("{},{},{},{}\n", 5e4 * x[i], 5e4 * y[i], 30.0 * t[i], value[i]);
    scratch.write("metres.csv", format!("x,y,t,value\n{}", (0..x.len()).map(row).collect::<String>()));
    let log_likelihood = |covariance: &str| {
        let data = "metres.csv --value value --time t --plugin @plugins/product_sum.wasm";
        let model = format!("--method kriging --mean 0 --likelihood full --covariance nugget+{covariance}");
        scratch.sklar(&format!("fit {data} {model} -o model.json --json")).json()["log_likelihood"]
            .as_f64()
            .unwrap()
    };
    let built_in = log_likelihood("st3(gamma1=0.5,gamma2=0.5,gamma=1)");
    assert_close(&[log_likelihood("product_sum(joint=1,spatial=0)")], &[built_in], 1e-5);
    assert!(log_likelihood("product_sum") > built_in - 1e-3);
    scratch.write("at.csv", "x,y,t\n1e5,1e5,100\n");
    assert!(scratch.sklar("predict model.json --at at.csv").csv().numbers("sd")[0] > 0.0);
}

#[test]
fn a_loaded_copula_is_a_candidate_for_auto() {
    let summary = Scratch::new()
        .sklar(&format!("fit {ZINC} --margin lognormal --plugin @plugins/plackett.wasm --json"))
        .json();
    let candidates = summary["candidates"].as_array().unwrap();
    assert!(candidates.iter().any(|row| row["dependence"] == "vine(plackett)"), "{candidates:?}");
}

#[test]
fn auto_chooses_a_loaded_covariance_that_fits_best() {
    // No built-in candidate is as smooth as these waves.
    let scratch = Scratch::new();
    let wave = |i: i32| {
        let (x, y) = (f64::from(i * 37 % 101), f64::from(i * 53 % 103));
        format!("{x},{y},{}\n", (x / 15.0).sin() + (y / 20.0 + x / 40.0).cos() + 0.001 * f64::from(i % 7))
    };
    scratch.write("waves.csv", format!("x,y,height\n{}", (0..100).map(wave).collect::<String>()));
    let summary = scratch
        .sklar("fit waves.csv --value height --method kriging --plugin @plugins/cauchy.wasm --json")
        .json();
    assert!(summary["covariance"].as_str().unwrap().contains("cauchy("), "{}", summary["covariance"]);
}

#[test]
fn results_do_not_depend_on_threads() {
    let scratch = Scratch::new();
    let model = "--method vine --margin lognormal --families plackett --covariance nugget+cauchy(beta=2)";
    scratch.sklar(&format!(
        "fit {ZINC} {model} --plugin @plugins/plackett.wasm --plugin @plugins/cauchy.wasm -o m.json"
    ));
    let [one, many] =
        [1, 5].map(|threads| scratch.sklar(&format!("predict m.json {GRID} --threads {threads}")).stdout);
    assert!(one == many && one.lines().count() == 601);
}

#[test]
fn a_model_keeps_its_own_version_of_a_plugin() {
    let scratch = Text::covariance("covariance", HYPERBOLIC).saved();
    scratch.sklar(&format!(
        "fit {ZINC} --method kriging --covariance nugget+odd --plugin odd.wasm -o model.json"
    ));
    scratch.sklar(&format!("predict model.json {GRID} --plugin odd.wasm"));
    scratch.write("odd.wasm", Text::covariance("covariance", &format!("(f64.sqrt {HYPERBOLIC})")).bytes());
    scratch.refuses(
        &format!("predict model.json {GRID} --plugin odd.wasm"),
        1,
        &["model.json", "the same name"],
    );
}

#[test]
fn a_fault_while_fitting_ends_the_run_and_writes_nothing() {
    let broken = [
        (Text::covariance("covariance", "(f64.const nan)"), "", "returned NaN"),
        (Text::covariance("covariance", "(f64.const 0.5)"), "--covariance odd", "value 0.5"),
        (
            Text::covariance("covariance", "(loop $ever (br $ever)) unreachable"),
            "--covariance odd",
            "time limit",
        ),
        (Text::copula("unreachable"), "", "trapped"),
        (
            Text::copula(FGM).with("sklar_h", "(f64.const nan)"),
            "--method vine --families odd",
            "returned NaN",
        ),
        (
            Text::copula(FGM).with("sklar_pdf", "(f64.const nan)"),
            "--method convex --families odd,frank",
            "NaN",
        ),
        (Text::copula(FGM).with("sklar_pdf", "(f64.const nan)"), "--method lag --families odd", "NaN"),
    ];
    for (module, flags, phrase) in broken {
        let scratch = module.saved();
        let command =
            format!("map {ZINC} --margin lognormal {flags} --cell 400 --plugin odd.wasm -o map.tif");
        scratch.refuses(&command, 1, &["odd.wasm: plugin `odd`", phrase]);
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1, "{command} left a file behind");
    }
}

#[test]
fn a_fault_late_in_a_map_leaves_the_old_output() {
    let far = format!("(select (f64.const nan) {HYPERBOLIC} (f64.gt X (f64.const 100)))");
    let scratch = Text::covariance("covariance", &far).saved();
    let model = "--method kriging --covariance odd(sill=1e5,scale=500)";
    scratch.sklar(&format!("fit {ZINC} {model} --plugin odd.wasm -o model.json"));
    scratch.write("map.csv", "old");
    let southwards = "--grid 178600:181400:50,270000:333600:1000";
    scratch.refuses(
        &format!("predict model.json {southwards} -o map.csv"),
        1,
        &["plugin `odd` returned NaN"],
    );
    assert_eq!(scratch.read("map.csv"), "old");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 3);
}
