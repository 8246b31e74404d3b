//! The main job, and how the commands answer wrong calls.

use sklar::{FitOptions, Method, Model, Point, Samples, Statistics};

use super::{LOCAL_METHODS, RAIN, ZINC, skewed};
use crate::support::{Scratch, assert_close};

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn one_command_maps_the_swiss_rainfall() {
    let scratch = Scratch::new();
    let summary = scratch.sklar(&format!("map {RAIN} --crs EPSG:21781 -o rain.tif")).stdout;
    assert!(["auto", "kriging", "crps", "coverage90"].iter().all(|word| summary.contains(word)), "{summary}");
    assert!(std::fs::read(scratch.path("rain.png")).unwrap().starts_with(b"\x89PNG"));
    let info: serde_json::Value =
        serde_json::from_str(&scratch.tool("gdalinfo", "-json -stats rain.tif")).unwrap();
    let bands = info["bands"].as_array().unwrap();
    assert!(bands.iter().map(|band| &band["description"]).eq(&["mean", "sd", "q0.05", "q0.5", "q0.95"]));
    assert!(
        bands.iter().all(
            |band| band["minimum"].as_f64().unwrap() >= 0.0 && band["maximum"].as_f64().unwrap() < 1500.0
        )
    );
    assert!(info["coordinateSystem"]["wkt"].as_str().unwrap().contains("21781"));
}

#[test]
fn predictions_keep_the_targets_columns_and_agree_with_each_other() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {RAIN} -o model.json"));
    let map = scratch
        .sklar("predict model.json --at @data/sic97_test.csv --quantiles 0.05,0.5,0.95 --exceed 200")
        .csv();
    assert_eq!(map.header, ["x", "y", "rainfall", "mean", "sd", "q0.05", "q0.5", "q0.95", "p_gt_200"]);
    assert_eq!(map.texts("x"), crate::support::Csv::fixture("data/sic97_test.csv").texts("x"));
    let [truth, low, median, high, above] =
        ["rainfall", "q0.05", "q0.5", "q0.95", "p_gt_200"].map(|name| map.numbers(name));
    let rows = 0..truth.len();
    assert!(rows.clone().all(|row| low[row] < median[row]
        && median[row] < high[row]
        && (median[row] > 200.0) == (above[row] > 0.5)));
    let covered =
        rows.filter(|&row| (low[row]..=high[row]).contains(&truth[row])).count() as f64 / truth.len() as f64;
    assert!((0.85..0.95).contains(&covered), "{covered}");
}

#[test]
fn a_covariate_helps_every_method() {
    let scratch = Scratch::new();
    for method in LOCAL_METHODS {
        let crps = |flags: &str| {
            scratch.sklar(&format!("cv {ZINC} --method {method} --folds loo {flags}")).csv().numbers("crps")
                [0]
        };
        assert!(crps("--covariates elev,dist") < 0.95 * crps(""), "{method}");
    }
}

#[test]
fn wrong_calls_end_with_status_2_and_a_remedy() {
    let scratch = Scratch::new();
    for (flags, phrase) in [
        ("--covariance exponentail", "did you mean `exponential`"),
        ("--covariance exponential(scal=3)", "did you mean `scale`"),
        ("--covariance exponential(sill=-1)", "at least 0"),
        ("--covariance exponential(scale=1,range=3)", "both a scale and a range"),
        ("--covariance nugget(0)", "no variance"),
        ("--covariance st1", "--time"),
        ("--method kriging --margin gamma", "no use for --margin"),
        ("--neighbours 0", "--neighbours must be"),
        ("--neighbours 100000", "--neighbours must be"),
        ("--radius=-1", "--radius must be positive"),
        ("--quantiles 5,95", "between 0 and 1"),
    ] {
        scratch.refuses(&format!("map {RAIN} {flags}"), 2, &[phrase]);
    }
}

#[test]
fn a_failed_run_leaves_the_old_output_whole() {
    let scratch = Scratch::new();
    scratch.write("data.csv", "x,y,v\n0,0,1\n1,0,2\n0,1,-3\n1,1,4\n2,2,5\n");
    scratch.write("out.csv", "old");
    scratch.refuses(
        "map data.csv --value v --margin lognormal -o out.csv",
        1,
        &["data.csv, line 4", "negative", "empirical"],
    );
    assert_eq!(scratch.read("out.csv"), "old");
}

#[test]
fn the_library_fits_saves_and_predicts() {
    let (points, values): (Vec<Point>, Vec<f64>) =
        skewed(60).iter().map(|&[x, y, v]| (Point::planar(x, y), v)).unzip();
    let samples = Samples::from_points(points.clone(), values.clone()).unwrap();
    let options = FitOptions::default().method(Method::Student).covariance("nugget+spherical").unwrap();
    let (model, scratch) = (Model::fit(&samples, &options).unwrap(), Scratch::new());
    model.save(scratch.path("model.json")).unwrap();
    let (targets, statistics) =
        ([points[0], Point::planar(50.0, 50.0)], Statistics::new(&[0.9], &[1.0]).unwrap());
    let rows = model.predict(&targets, &statistics).unwrap();
    assert_eq!(
        rows,
        Model::load(scratch.path("model.json")).unwrap().predict(&targets, &statistics).unwrap()
    );
    assert_close(&rows[0].as_ref().unwrap()[..3], &[values[0], 0.0, values[0]], 0.0);
}

#[test]
fn no_output_replaces_the_samples_or_the_model() {
    let (scratch, data) =
        (Scratch::new(), std::fs::read_to_string(crate::support::fixture("data/meuse.csv")).unwrap());
    scratch.write("soil.csv", &data);
    scratch.sklar("fit soil.csv --value zinc --method kriging -o model.json");
    let model = scratch.read("model.json");
    for call in [
        "fit soil.csv --value zinc -o soil.csv",
        "map soil.csv --value zinc -o ./soil.csv",
        "map soil.csv --value zinc --save-model soil.csv",
        "cv soil.csv --value zinc --predictions soil.csv",
        "variogram soil.csv --value zinc -o soil.csv",
        "copula fit soil.csv --columns zinc,lead -o soil.csv",
        "predict model.json -o model.json",
        "simulate model.json -o model.json",
        "logger pack model.json -o model.json",
    ] {
        scratch.refuses(call, 2, &["the output would replace the input"]);
    }
    assert_eq!((scratch.read("soil.csv"), scratch.read("model.json")), (data, model));
}
