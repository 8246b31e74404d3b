//! Plugin copulas against independent values, and what the host derives against what it stands in for.

use super::text::{FGM, Text, without};
use crate::support::{Csv, Scratch, assert_close};

/// Compares the member `spec` with the golden values, with the functions in `left_out` derived by the host.
fn assert_golden(spec: &str, left_out: &[&str], [h_tolerance, pdf_tolerance, tau_tolerance]: [f64; 3]) {
    let scratch = Scratch::new();
    scratch.write("it.wasm", without(spec.split('(').next().unwrap(), left_out));
    let mut golden = Csv::fixture("golden/plugin_copulas.csv");
    golden.rows.retain(|row| row[0] == spec);
    let points: Vec<String> = golden.rows.iter().map(|row| row[1..3].join(",")).collect();
    scratch.write("uv.csv", format!("u,v\n{}\n", points.join("\n")));

    let found = scratch.sklar(&format!("copula eval {spec} --at uv.csv --plugin it.wasm")).csv();
    for (column, tolerance) in [("cdf", 1e-12), ("h", h_tolerance), ("pdf", pdf_tolerance)] {
        assert_close(&found.numbers(column), &golden.numbers(column), tolerance);
    }
    let info = scratch.sklar(&format!("copula info {spec} --plugin it.wasm --json")).json();
    assert_close(&[info["tau"].as_f64().unwrap()], &golden.numbers("tau")[..1], tau_tolerance);
}

#[test]
fn bb1_matches_pyvinecopulib() {
    assert_golden("bb1(0.5,1.5)", &[], [1e-11, 1e-11, 1e-14]);
    assert_golden("bb1(2.0,3.0)", &["tau"], [1e-11, 1e-11, 1e-11]);
}

#[test]
fn plackett_matches_mpmath() {
    for spec in ["plackett(0.2)", "plackett(5.0)", "plackett(60.0)"] {
        assert_golden(spec, &[], [1e-13, 1e-13, 1e-10]);
    }
}

#[test]
fn the_host_derives_the_density_from_h() {
    assert_golden("plackett(60.0)", &["pdf"], [1e-13, 1e-8, 1e-10]);
}

#[test]
fn the_host_derives_everything_from_the_cdf() {
    assert_golden("bb1(0.5,1.5)", &["tau", "pdf", "h"], [1e-8, 1e-6, 1e-8]);
    assert_golden("plackett(0.2)", &["pdf", "h"], [1e-8, 1e-6, 1e-8]);
}

#[test]
fn a_copy_samples_as_the_built_in_does_also_within_a_blend() {
    for spec in ["survival(clayton(20))", "geometric(0.4,clayton(3),gumbel(2))"] {
        let copy = format!("{} --plugin @plugins/clayton_copy.wasm", spec.replace("clayton", "clayton_copy"));
        let sample =
            |spec: &str| Scratch::new().sklar(&format!("copula sample {spec} -n 200")).csv().numbers("v");
        assert_close(&sample(&copy), &sample(spec), 1e-11);
    }
}

#[test]
fn a_fit_recovers_the_parameter_and_ranks_the_plugin_first() {
    let scratch = Scratch::new();
    scratch.sklar("copula sample plackett(20) -n 2000 --plugin @plugins/plackett.wasm -o pairs.csv");
    let fit = scratch.sklar("copula fit pairs.csv --plugin @plugins/plackett.wasm --json").json();
    assert_eq!(fit["family"], "plackett");
    assert_close(&[fit["parameters"][0].as_f64().unwrap()], &[20.0], 0.15);
}

#[test]
fn a_module_written_by_hand_has_the_textbook_tau_and_rho() {
    let info = Text::copula(FGM).saved().sklar("copula info odd(-0.9) --plugin odd.wasm --json").json();
    assert_close(&["tau", "rho"].map(|key| info[key].as_f64().unwrap()), &[-0.2, -0.3], 1e-8);
}

#[test]
fn the_list_has_built_ins_and_plugins() {
    let list = Scratch::new()
        .sklar("plugin list @plugins/plackett.wasm --plugin @plugins/product_sum.wasm --json")
        .json();
    assert_eq!(list["plugins"][0]["parameters"][0], "theta 0.0001..10000");
    assert_eq!(list["plugins"][1]["kind"], "space-time");
    assert!(list["built_in"].as_array().unwrap().iter().any(|family| family["name"] == "matern"));
}
