//! Plugin copulas against independent values, and what the host derives against what it stands in for.

use crate::support::{Csv, Scratch, assert_close, fixture};
use crate::text::{FGM, Text};

/// A stored module, with some of its functions renamed so that the host does not find them.
fn without(name: &str, functions: &[&str]) -> Vec<u8> {
    let mut module = std::fs::read(fixture(&format!("plugins/{name}.wasm"))).unwrap();
    for function in functions {
        // An export's name follows its length.
        let entry = format!("{}sklar_{function}", char::from(6 + function.len() as u8));
        let at = module.windows(entry.len()).position(|window| window == entry.as_bytes()).unwrap();
        module[at + 1] = b'_';
    }
    module
}

/// Compares the family `name` in `module` with the golden values.
fn assert_golden(name: &str, module: &[u8], [h_tolerance, pdf_tolerance, tau_tolerance]: [f64; 3]) {
    let scratch = Scratch::new();
    scratch.write("it.wasm", module);
    let Csv { header, rows } = Csv::fixture("golden/plugin_copulas.csv");
    let members: Vec<_> =
        rows.chunk_by(|a, b| a[0] == b[0]).filter(|rows| rows[0][0].starts_with(name)).collect();
    assert_eq!(members.len(), 3);
    for rows in members {
        let (spec, golden) = (&rows[0][0], Csv { header: header.clone(), rows: rows.to_vec() });
        scratch.write(
            "uv.csv",
            rows.iter().fold("u,v\n".to_owned(), |text, row| text + &row[1..3].join(",") + "\n"),
        );
        let found = scratch.sklar(&format!("copula eval {spec} --at uv.csv --plugin it.wasm")).csv();
        for (column, tolerance) in [("cdf", 1e-12), ("h", h_tolerance), ("pdf", pdf_tolerance)] {
            assert_close(&found.numbers(column), &golden.numbers(column), tolerance);
        }
        let info = scratch.sklar(&format!("copula info {spec} --plugin it.wasm --json")).json();
        assert_close(&[info["tau"].as_f64().unwrap()], &golden.numbers("tau")[..1], tau_tolerance);
    }
}

#[test]
fn bb1_matches_pyvinecopulib() {
    assert_golden("bb1", &without("bb1", &[]), [1e-11, 1e-11, 1e-14]);
}

#[test]
fn plackett_matches_mpmath() {
    assert_golden("plackett", &without("plackett", &[]), [1e-13, 1e-13, 1e-12]);
}

#[test]
fn the_host_derives_tau_and_the_density() {
    assert_golden("bb1", &without("bb1", &["tau", "pdf"]), [1e-11, 1e-8, 1e-12]);
}

#[test]
fn the_host_derives_everything_from_the_cdf() {
    assert_golden("bb1", &without("bb1", &["tau", "pdf", "h"]), [1e-8, 1e-6, 1e-8]);
    assert_golden("plackett", &without("plackett", &["pdf", "h"]), [1e-8, 1e-6, 1e-8]);
}

#[test]
fn a_copy_samples_and_describes_as_the_built_in() {
    let scratch = Scratch::new();
    for spec in ["clayton(0.3)", "clayton(20)", "survival(clayton(2))", "geometric(0.4,clayton(3),gumbel(2))"]
    {
        let both = |command: &str| {
            let copy =
                format!("{} --plugin @plugins/clayton_copy.wasm", spec.replace("clayton", "clayton_copy"));
            [copy.as_str(), spec].map(|spec| scratch.sklar(&format!("copula {command} {spec}")))
        };
        let [copy, built_in] = both("sample -n 200").map(|run| run.csv().numbers("v"));
        assert_close(&copy, &built_in, 1e-11);
        let [copy, built_in] =
            both("info --json").map(|run| ["tau", "rho"].map(|key| run.json()[key].as_f64().unwrap()));
        assert_close(&copy, &built_in, 1e-10);
    }
}

#[test]
fn a_module_written_by_hand_has_the_textbook_tau_and_rho() {
    let info = Text::copula(FGM).saved().sklar("copula info odd(-0.9) --plugin odd.wasm --json").json();
    assert_close(&["tau", "rho"].map(|key| info[key].as_f64().unwrap()), &[-0.2, -0.3], 1e-8);
}

#[test]
fn the_list_has_built_ins_and_plugins() {
    let list = Scratch::new()
        .sklar("plugin list @plugins/bb1.wasm --plugin @plugins/product_sum.wasm --json")
        .json();
    assert_eq!(
        (&list["plugins"][0]["name"], &list["plugins"][0]["kind"]),
        (&"product_sum".into(), &"space-time".into())
    );
    assert_eq!(list["plugins"][1]["parameters"][1], "delta 1..7");
    assert!(list["built_in"].as_array().unwrap().iter().any(|family| family["name"] == "matern"));
}
