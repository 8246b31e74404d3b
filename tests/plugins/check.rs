//! `sklar plugin check` passes what is right, and shows why the rest is wrong.

use serde_json::Value;

use super::text::{FGM, HYPERBOLIC, Text};
use crate::support::Scratch;

/// The counter-example to `property`, if the report has one.
#[track_caller]
fn counter_example<'a>(report: &'a Value, property: &str) -> Option<&'a str> {
    let row =
        report["properties"].as_array().unwrap().iter().find(|row| row["property"] == property).unwrap();
    assert_eq!(row["holds"], row["counter_example"].is_null());
    row["counter_example"].as_str()
}

/// The counter-example of a module that must fail `property`.
#[track_caller]
fn refuted(module: &Text, property: &str) -> String {
    let run = module.saved().attempt("plugin check odd.wasm --json");
    assert_eq!(run.status, Some(1), "{}", run.stdout);
    run.says(&["odd.wasm: `odd` fails the check"]);
    assert_eq!(run.json()["valid"], false);
    counter_example(&run.json(), property)
        .unwrap_or_else(|| panic!("{property} holds: {}", run.stdout))
        .to_owned()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '(', ')', '[', ']', '=', ':']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn the_examples_pass() {
    for name in ["bb1", "plackett", "clayton_copy", "cauchy", "exponential_copy", "product_sum"] {
        let report = Scratch::new().sklar(&format!("plugin check @plugins/{name}.wasm --json")).json();
        assert_eq!((&report["name"], &report["valid"]), (&name.into(), &true.into()));
        let lacking = report["properties"].as_array().unwrap().iter().filter(|row| row["holds"] == false);
        let lacking: Vec<&Value> = lacking.map(|row| &row["property"]).collect();
        // Plackett's family has negative dependence too.
        assert_eq!(lacking, if name == "plackett" { &["max-id"][..] } else { &[] }, "{name}");
    }
}

#[test]
fn max_id_is_reported_and_not_required() {
    let report = Text::copula(FGM).saved().sklar("plugin check --plugin odd.wasm --json").json();
    assert!(counter_example(&report, "max-id").unwrap().starts_with("for odd(theta=-1), C("));
    let positive = Text::copula(FGM).replacing("'lower':-1", "'lower':0");
    assert_eq!(
        counter_example(&positive.saved().sklar("plugin check odd.wasm --json").json(), "max-id"),
        None
    );
}

#[test]
fn wrong_margins() {
    let text = refuted(&Text::copula("(f64.mul U (f64.mul V V))"), "uniform margins");
    assert!(text.contains("C(1, 0.53) is 0.280") && text.ends_with("not 0.53"), "{text}");
}

#[test]
fn bounds_that_are_too_wide_give_a_rectangle_with_negative_mass() {
    let text = refuted(&Text::copula(FGM).replacing("'upper':1", "'upper':1.5"), "2-increasing");
    let [theta, u0, u1, v0, v1, mass] = numbers(&text)[..] else { panic!("{text}") };
    let cdf = |u: f64, v: f64| u * v * (1.0 + theta * (1.0 - u) * (1.0 - v));
    let exact = cdf(u1, v1) - cdf(u1, v0) - cdf(u0, v1) + cdf(u0, v0);
    assert!(exact < 0.0 && (mass / exact - 1.0).abs() < 1e-3, "{text}");
}

#[test]
fn optional_functions_are_held_against_the_cdf() {
    for (export, formula, property) in [
        ("sklar_h", "V", "h agrees with the CDF"),
        ("sklar_pdf", "(f64.const 1)", "density agrees with the CDF"),
        ("sklar_h_inverse", "V", "inverse of h"),
        ("sklar_tau", "(f64.div THETA (f64.const 3))", "tau agrees with the CDF"),
    ] {
        assert!(refuted(&Text::copula(FGM).with(export, formula), property).contains("odd(theta=0.5)"));
    }
}

#[test]
fn a_tau_that_turns_back_is_a_warning() {
    let module = Text::copula(&FGM.replace("THETA", "(f64.mul THETA THETA)"));
    module.saved().sklar("plugin check odd.wasm").says(&["not always fit for vines"]);
}

#[test]
fn a_singularity_within_the_bounds() {
    let module = Text::copula(&format!("(f64.mul {FGM} (f64.div THETA THETA))"));
    assert!(refuted(&module, "finite across the bounds").contains("NaN for the cdf of odd(theta=0)"));
}

#[test]
fn a_module_that_remembers() {
    let drift = "(global.set $drift (f64.add (global.get $drift) (f64.const 1e-15))) (global.get $drift)";
    let module =
        Text::covariance("covariance", &format!("(f64.sub {HYPERBOLIC} (block (result f64) {drift}))"));
    assert!(
        refuted(&module.and("(global $drift (mut f64) (f64.const 0))"), "repeatable").contains("in another")
    );
}

#[test]
fn a_sill_of_its_own() {
    let module = Text::covariance("covariance", &format!("(f64.mul (f64.const 0.8) {HYPERBOLIC})"));
    assert!(refuted(&module, "1 at the origin").contains("is 0.8"));
}

/// The tent is the classic: valid on a line, and only just invalid in the plane.
#[test]
fn the_tent_has_a_layout_with_a_negative_variance() {
    let tent = Text::covariance("covariance", "(f64.max (f64.const 0) (f64.sub (f64.const 1) X))");
    let report = tent.saved().attempt("plugin check odd.wasm --json").json();
    assert_eq!(counter_example(&report, "positive definite on a line"), None);

    let numbers = numbers(&refuted(&tent, "positive definite in the plane"));
    let (sites, _) = numbers[1..].as_chunks::<2>();
    let correlation = |a: &[f64; 2], b: &[f64; 2]| (1.0 - (a[0] - b[0]).hypot(a[1] - b[1])).max(0.0);
    let mut matrix: Vec<Vec<f64>> =
        sites.iter().map(|a| sites.iter().map(|b| correlation(a, b)).collect()).collect();
    while matrix.len() > 1 {
        let known = matrix.remove(0);
        let given = |row: &Vec<f64>| (1..row.len()).map(|j| row[j] - row[0] * known[j] / known[0]).collect();
        matrix = matrix.iter().map(given).collect();
    }
    assert!(matrix[0][0] < 0.0 && (matrix[0][0] / numbers[0] - 1.0).abs() < 0.01, "{matrix:?}, {numbers:?}");
}

#[test]
fn valid_in_space_and_in_time_but_not_in_both() {
    let larger = HYPERBOLIC.replace('X', "(f64.min X T)");
    assert!(
        refuted(&Text::covariance("space-time", &larger), "positive definite on a line")
            .contains("(x, t) = ")
    );
}

#[test]
fn a_trap_is_a_failure_too() {
    assert!(refuted(&Text::copula("unreachable"), "finite across the bounds").contains("trapped"));
}

#[test]
fn it_needs_one_plugin() {
    Scratch::new().refuses("plugin check", 2, &["name its .wasm file"]);
}
