//! `--model`.

use super::rain;
use crate::field::survey::{Field, cover, error, mapped, table};
use crate::support::{Scratch, assert_close};

#[test]
fn on_its_own_samples_a_model_changes_nothing() {
    let scratch = Scratch::new();
    for (data, flags) in [
        ("@released/samples.csv", "--value excess"),
        ("@released/samples.csv", "--value limited --covariates depth,rock --domain part"),
        ("@released/samples.csv", "--value v --secondary excess --method gaussian"),
        ("@released/samples.csv", "--value rock"),
        ("@released/samples.csv", "--value v --method lag --families frank --lags 4 --lag-degree 2"),
        (
            "@released/record.csv",
            "--value v --time month --group station --method gaussian --covariance nugget+st1",
        ),
    ] {
        scratch.sklar(&format!("fit {data} {flags} -o old.json"));
        scratch.sklar(&format!("fit {data} --model old.json -o new.json"));
        scratch.write(
            "at.csv",
            "x,y,depth,rock,part,month\n20,30,-5,clay,a,2020-06\n55.5,61,-12,sand,b,2021-03\n",
        );
        let [old, new] =
            ["old", "new"].map(|name| scratch.sklar(&format!("predict {name}.json --at at.csv")).stdout);
        assert_eq!(old, new, "{flags}");
    }
}

#[test]
fn kept_kriging_is_kriging_with_that_covariance() {
    let scratch = Field::rough(200.0, 0.1).scattered(60, 30, 1).written();
    let model = "--method kriging --covariance nugget(0.1)+exponential(0.9,200) --neighbours 12";
    scratch.sklar(&format!("fit truth.csv --value v {model} -o old.json"));
    let [kept, fitted] = ["--model old.json", model].map(|flags| mapped(&scratch, flags).csv());
    assert_close(&kept.numbers("mean"), &fitted.numbers("mean"), 1e-9);
    assert_close(&kept.numbers("sd"), &fitted.numbers("sd"), 1e-9);
}

#[test]
fn new_samples_with_zeros_at_new_places_are_mapped_as_well_as_by_their_own_fit() {
    let wet =
        |seed| Field::rough(200.0, 0.05).scattered(200, 300, seed).mapped(|_, value| (value + 0.5).max(0.0));
    let scratch = wet(2).written();
    scratch.write("before.csv", table(&wet(3).samples[..150], |_, value| value.to_string()));
    scratch.sklar("fit before.csv --value v -o old.json");
    let [kept, fitted] = ["--model old.json", ""].map(|flags| mapped(&scratch, flags));
    assert!(error(&kept.csv()) < 1.08 * error(&fitted.csv()) && cover(&kept.csv()) > 0.8);
    assert!(!kept.stderr.contains("warning"), "{}", kept.stderr);
}

#[test]
fn every_law_follows_a_new_level() {
    let survey = Field::rough(200.0, 0.1).scattered(60, 30, 5);
    let (old, new) = (survey.written(), survey.clone().mapped(|_, value| value + 100.0).written());
    for method in ["vine", "student"] {
        old.sklar(&format!("fit samples.csv --value v --margin normal --method {method} -o m.json"));
        new.write("m.json", old.read("m.json"));
        let [before, after] =
            [&old, &new].map(|scratch| mapped(scratch, "--model m.json").csv().numbers("mean"));
        assert_close(&after.iter().map(|mean| mean - 100.0).collect::<Vec<_>>(), &before, 1e-6);
    }
}

#[test]
fn samples_that_do_not_suit_the_model_are_told_of() {
    let survey = Field::rough(200.0, 0.1).scattered(60, 30, 4).mapped(|_, value| value.exp());
    let scratch = survey.written();
    scratch.sklar("fit samples.csv --value v --margin lognormal --method gaussian -o old.json");
    let renew = |cell: fn(usize, f64) -> f64| {
        scratch.write("new.csv", table(&survey.samples, |row, value| cell(row, value).to_string()));
        scratch.attempt("map new.csv --model old.json --at new.csv --no-validation")
    };
    renew(|_, value| value.powf(2.5)).says(&["too narrow"]);
    let with_zero = renew(|row, value| if row == 3 { 0.0 } else { value }).csv();
    assert_eq!(with_zero.numbers("mean"), with_zero.numbers("v"));
    renew(|row, value| if row == 3 { -0.1 } else { value }).says(&["line 5", "-0.1", "fit a new model"]);
    for flags in ["--margin normal", "--neighbours 8", "--covariates h", "--kind count", "--method kriging"] {
        scratch.refuses(
            &format!("fit samples.csv --model old.json {flags}"),
            2,
            &["--model", flags.split(' ').next().unwrap()],
        );
    }
    scratch.refuses("map samples.csv --model old.json -o old.json", 2, &["would replace"]);
}

#[test]
fn one_model_serves_every_day_and_can_be_validated() {
    let scratch = rain();
    scratch.sklar("fit rain.csv --value v --where day=2024-01-30 -o old.json");
    let call = "map rain.csv --model old.json --grid 0:4:2,50:53:2";
    let [all, alone] = ["--each day", "--where day=2024-02-02 --folds 2"]
        .map(|flags| scratch.sklar(&format!("{call} {flags}")));
    assert_eq!(all.csv().texts("mean")[12..], alone.csv().texts("mean"));
    assert!(all.csv().numbers("mean").iter().all(|own| own.is_finite()));
    assert_eq!(all.csv().numbers("mean")[4..8], [0.0; 4]);
    let dry =
        scratch.sklar("map rain.csv --model old.json --where day=2024-01-31 --cell 1 --no-validation").csv();
    // The model's own day had 1.7 on average. Between the gauges it cannot rule out some drizzle.
    assert!(dry.numbers("mean").iter().all(|&mean| mean < 0.17), "{:?}", dry.numbers("mean"));
    assert!(dry.numbers("q0.5").iter().all(|&median| median < 0.02), "{:?}", dry.numbers("q0.5"));
    assert!(dry.numbers("sd").iter().all(|&sd| sd >= 0.0));
    alone.says(&["kept as it was fitted", "with the given model"]);
}

#[test]
#[cfg(feature = "plugins")]
fn a_kept_model_brings_its_plugins() {
    let scratch = Scratch::new();
    scratch.sklar("fit @released/samples.csv --model @models/plugin-copula-v1.json -o new.json");
    assert!(scratch.read("new.json").contains("\"plugins\":{\"plackett\""));
    assert!(
        scratch.sklar("cv @released/samples.csv --model new.json --folds 2").csv().numbers("crps")[0] > 0.0
    );
}
