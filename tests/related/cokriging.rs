//! Co-kriging and cross-variograms against gstat, and what is refused.

use serde_json::{Value, json};

use crate::support::{Csv, Scratch, assert_close, fixture};

const SURVEY: &str = "@golden/cokriging_samples.csv --value cadmium --secondary zinc,elev";
const HELD: &str = "--method kriging --covariance nugget([3,150,20000,-0.2,-10,0.4])\
    +exponential(sill=[4,400,60000,-0.5,-70,0.3],scale=120)+spherical(sill=[7,650,80000,-1,-100,0.5],range=1000)";

fn predict(flags: &str, more: &str) -> Csv {
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {SURVEY} {flags} -o model.json"));
    scratch.sklar(&format!("predict model.json --at @golden/cokriging.csv {more}")).csv()
}

#[test]
fn cokriging_equals_gstats() {
    let golden = Csv::fixture("golden/cokriging.csv");
    for (case, flags) in [
        ("global", "--neighbours all"),
        ("local", "--neighbours 10"),
        ("drift", "--neighbours all --covariates dist"),
        ("radius", "--neighbours all --radius 900"),
    ] {
        println!("{case}");
        let ours = predict(&format!("{HELD} {flags}"), "");
        for column in ["mean", "sd"] {
            assert_close(&ours.numbers(column), &golden.numbers(&format!("{case}_{column}")), 1e-8);
        }
    }
}

#[test]
fn cross_variograms_equal_gstats() {
    let ours = Scratch::new().sklar(&format!("variogram {SURVEY} --cutoff 1000 --lags 5")).csv();
    let golden = Csv::fixture("golden/cokriging_lags.csv");
    let of = |table: &Csv, pair: &str, column: &str| -> Vec<f64> {
        let rows = table.texts("variables").into_iter().zip(table.numbers(column));
        rows.filter(|row| row.0 == pair).map(|row| row.1).collect()
    };
    for (pair, kind) in [("cadmium:zinc", "cross"), ("cadmium:elev", "pseudo-cross")] {
        assert!(ours.texts("variables").into_iter().zip(ours.texts("kind")).any(|row| row == (pair, kind)));
        for column in ["distance", "gamma"] {
            assert_eq!(of(&ours, pair, column).len(), 5);
            assert_close(&of(&ours, pair, column), &of(&golden, pair, column), 1e-9);
        }
    }
}

#[test]
fn a_block_is_the_average_of_its_points_and_surer() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {SURVEY} {HELD} --neighbours all -o model.json"));
    let grid = |cells: &str| scratch.sklar(&format!("predict model.json --grid {cells}")).csv();
    let (block, points) =
        (grid("179500:179600:1,330500:330600:1 --block"), grid("179500:179600:30,330500:330600:30"));
    assert_close(&block.numbers("mean"), &[points.numbers("mean").iter().sum::<f64>() / 900.0], 1e-2);
    assert!(points.numbers("sd").iter().all(|sd| block.numbers("sd")[0] < 0.9 * sd));
}

#[test]
fn a_fitted_covariance_can_be_held_and_a_part_of_it_too() {
    let (scratch, flags) = (Scratch::new(), "--method kriging --neighbours all");
    let fitted =
        |spec: &str| scratch.sklar(&format!("fit {SURVEY} {flags} --covariance {spec} --json")).json();
    let partly = fitted("nugget([3,150,20000,-0.2,-10,0.4])+spherical(range=500..800)");
    assert!(partly["covariance"].as_str().unwrap().starts_with("nugget(sill=[3,150,20000,-0.2,-10,0.4])"));
    assert!((500.0..=800.01).contains(&partly["terms"][1]["range"].as_f64().unwrap()));

    let free = "nugget+exponential";
    let spec = fitted(free)["covariance"].as_str().unwrap().to_owned();
    let [own, held] =
        [free, &spec].map(|spec| predict(&format!("{flags} --covariance {spec}"), "").numbers("sd"));
    assert_close(&own, &held, 1e-2);
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    for (flags, phrase) in [
        ("--method maxid", "no use for --secondary"),
        ("--likelihood composite", "knows neither"),
        ("--optimizer bees", "along their gradient"),
        ("--covariates zinc", "is a covariate"),
        ("--secondary cadmium", "is the value"),
        ("--secondary a,b,c,d,e,f,g", "at most 8"),
        ("--time dist", "does not work with --time"),
        ("--covariance nugget(3)+spherical", "a sill is a matrix"),
        ("--covariance error+spherical", "no `error` term"),
        ("--covariance spherical([1,0.5,2])", "of 2 variables, and there are 3"),
        ("--covariance spherical([1,0.5,2,1])", "fill no triangle"),
        ("--covariance spherical([1,0.9,1,0.9,-0.9,1])", "not positive semidefinite"),
        ("--covariance spherical(range=[1,2,3])", "give a number"),
    ] {
        scratch.refuses(&format!("fit {SURVEY} {flags}"), 2, &[phrase]);
    }
    scratch.refuses(
        "fit @data/meuse.csv --value zinc --covariance spherical([1,0.5,2])",
        2,
        &["--secondary"],
    );
    scratch.refuses(
        "fit @data/meuse.csv --value zinc --secondary lime --where lime=1",
        1,
        &["`lime`", "not all equal"],
    );
    scratch.sklar(&format!("fit {SURVEY} {HELD} -o model.json"));
    scratch.refuses("logger pack model.json -o model.pack", 1, &["secondary variables"]);
}

#[test]
fn damaged_effects_and_sills_are_refused() {
    let (scratch, field) = (Scratch::new(), "/parts/0/predictor/blend/fields/0");
    for (name, place, value) in [
        ("secondaries", format!("{field}/joint/sills/1/1"), json!(1e9)),
        ("secondaries", format!("{field}/joint/sills"), json!([])),
        ("secondaries", format!("{field}/joint/secondaries"), json!([])),
        ("secondaries", "/parts/0/search/secondary_neighbours".to_owned(), json!(null)),
        ("secondaries", "/samples/secondaries".to_owned(), json!([])),
        ("effects", format!("{field}/effects/coefficients"), json!([1.0])),
        ("effects", format!("{field}/effects/precision/1"), json!([])),
        ("effects", format!("{field}/effects/slope_sds"), json!([])),
        ("effects", format!("{field}/effects/coding/precision/0"), json!([])),
        ("effects", format!("{field}/effects/curve/knots/1/1"), json!([0.5])),
        ("effects", format!("{field}/effects/curve/sharpness"), json!([])),
    ] {
        let text = std::fs::read_to_string(fixture(&format!("models/{name}-v4.json"))).unwrap();
        let mut model: Value = serde_json::from_str(&text).unwrap();
        *model.pointer_mut(&place).unwrap() = value;
        scratch.write("model.json", model.to_string());
        scratch.refuses("predict model.json --cell 500", 1, &["damaged"]);
    }
}
