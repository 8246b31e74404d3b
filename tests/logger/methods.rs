//! Every kind of model gives the desktop's answers.

use std::fmt::Write;

use serde_json::json;

use super::device::{Device, FLOOR, assert_within_memory, difference, model, set_samples};
use crate::support::{Csv, Scratch};

const MEUSE: &str = "@data/meuse.csv --value zinc";
const HELD: &str = "--covariance nugget(sill=0.1)+exponential(sill=0.9,scale=400)";

/// Fits and packs, sets the samples as readings, and returns the greatest relative difference from the desktop.
fn compare(device: Device, scratch: &Scratch, fit: &str) -> f64 {
    scratch.sklar(&format!("fit {fit} -o model.json"));
    compare_fitted(device, scratch, fit)
}

fn compare_fitted(device: Device, scratch: &Scratch, name: &str) -> f64 {
    let packed = scratch.sklar("logger pack model.json -o model.pack --json").json();
    let mut plain = model(scratch);
    // A logger takes the nearest, as `pack` has to say. Nothing else may differ.
    let search = plain["parts"][0]["search"].as_object_mut().unwrap();
    if search.remove("grading").is_some() {
        assert!(packed["warnings"].to_string().contains("a logger takes the 32 nearest"), "{name}");
        search["neighbours"] = 32.into();
        scratch.write("model.json", plain.to_string());
    }
    let samples = &plain["samples"];
    let list = |value: &serde_json::Value| value.as_array().cloned().unwrap_or_default();
    let (axes, covariates) = (list(&samples["coordinates"]), list(&samples["covariates"]));
    let names = list(&samples["schema"]["coordinates"]).into_iter();
    let names =
        names.chain(list(&samples["schema"]["covariates"]).into_iter().map(|each| each["column"].clone()));
    let mut targets =
        names.map(|name| name.as_str().unwrap().to_owned()).collect::<Vec<_>>().join(",") + "\n";

    // On a sample, between samples, and beyond them.
    let (mut script, threshold) = (set_samples(scratch, &packed), samples["values"][7].as_f64().unwrap());
    for (from, to, share) in [(3, 3, 0.0), (5, 6, 0.4), (20, 31, 0.3), (50, 12, 0.45), (40, 0, 1.3)] {
        let between = |column: &serde_json::Value| {
            let [from, to] = [from, to].map(|row: usize| column[row].as_f64().unwrap());
            (from + share * (to - from)).to_string()
        };
        let [place, covariates] = [&axes, &covariates].map(|all| all.iter().map(between).collect::<Vec<_>>());
        writeln!(targets, "{}", [&place[..], &covariates].concat().join(",")).unwrap();
        writeln!(
            script,
            "estimate {} covariates={} exceed={threshold}",
            place.join(" "),
            covariates.join(",")
        )
        .unwrap();
    }
    let first = packed["network"][0]["station"].as_str().unwrap();
    writeln!(script, "usage\ncheck {first}\nrefit margin\nrefit range\ncheck {first}\nusage").unwrap();
    scratch.write("targets.csv", targets);
    let predicted = scratch.sklar(&format!(
        "predict model.json --at targets.csv --quantiles 0.05,0.5,0.95 --exceed {threshold}"
    ));

    let answers = device.run(scratch, &script);
    let [estimates @ .., last_estimate, before, margin, range, after, usage] = &answers[..] else {
        panic!("{answers:?}")
    };
    assert!(
        [before, margin, range, after].iter().all(|answer| answer.0.starts_with("ok ")),
        "{name}: {answers:?}"
    );
    // A table's error is absolute, which a small probability would blow up.
    let floor = if packed.get("tables").is_some() { 1.0 } else { FLOOR };
    let worst = difference(estimates, &predicted.csv(), floor);
    if device == Device::Emulated {
        assert_within_memory(usage);
        println!(
            "{name}: difference {worst:e}, {} instructions, RAM {}",
            last_estimate.text("ticks"),
            usage.text("ram")
        );
    }
    worst
}

fn assert_equal(device: Device, fits: &[String]) {
    let scratch = Scratch::new();
    let mut meuse = "lon,lat,zinc\n".to_owned();
    let table = Csv::fixture("data/meuse.csv");
    for ((x, y), zinc) in table.numbers("x").into_iter().zip(table.numbers("y")).zip(table.numbers("zinc")) {
        writeln!(
            meuse,
            "{},{},{zinc}",
            (180.0 + (x - 180e3) / 700.0 + 180.0) % 360.0 - 180.0,
            60.0 + (y - 331e3) / 1100.0
        )
        .unwrap();
    }
    scratch.write("globe.csv", meuse);
    for fit in fits {
        let worst = compare(device, &scratch, fit);
        assert!(worst < 1e-9, "{fit}: {worst:e}");
    }
}

fn methods() -> Vec<String> {
    let options = [
        String::new(),
        "--method student --margin gamma --neighbours 32 --covariance nugget+matern(nu=0.8)".to_owned(),
        format!("--method vine --families survival(gumbel) --margin empirical --neighbours 8 {HELD}"),
        "--method maxid --families clayton,gumbel".to_owned(),
        "--method convex --families clayton,gumbel --neighbours 8".to_owned(),
        "--method lag --families clayton".to_owned(),
    ];
    options.iter().map(|options| format!("{MEUSE} {options}")).collect()
}

#[test]
fn every_method_equals_the_desktop() {
    assert_equal(Device::Native, &methods());
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn every_method_equals_the_desktop_and_fits_the_memory_under_the_emulator() {
    assert_equal(Device::Emulated, &methods());
}

#[test]
fn every_kind_of_data_and_search_equals_the_desktop() {
    let fits = [
        format!("{MEUSE} --method kriging --covariates dist,elev"),
        format!(
            "{MEUSE} --method kriging --mean 400 --covariance error(sill=9000)+spherical(azimuth=40,ratio=0.5)"
        ),
        format!("{MEUSE} --method gaussian --margin boxcox --covariates dist --neighbours 12 --sectors 4"),
        format!(
            "{MEUSE} --method vine --margin empirical --families clayton --radius 450 --min-neighbours 3 {HELD}"
        ),
        "globe.csv --lonlat lon,lat --value zinc --method gaussian --margin lognormal".to_owned(),
        "@data/holes.csv --coords x,y,z --value value --method kriging".to_owned(),
        format!("{MEUSE} --method kriging --group soil --max-per-group 3 --neighbours 8"),
    ];
    assert_equal(Device::Native, &fits);
}

#[test]
fn a_zero_counts_as_a_sample_without_a_stand_in() {
    let scratch = Scratch::new();
    let table = Csv::fixture("data/meuse.csv");
    let rows = table.texts("x").into_iter().zip(table.texts("y")).zip(table.numbers("zinc"));
    let rows: String = rows.map(|((x, y), zinc)| format!("{x},{y},{}\n", (zinc - 200.0).max(0.0))).collect();
    scratch.write("dry.csv", format!("x,y,rain\n{rows}"));
    scratch.sklar("fit dry.csv --value rain --method gaussian --margin sqrt -o model.json");
    scratch.sklar("logger pack model.json -o model.pack").says(&["censored"]);

    let mut plain = model(&scratch);
    plain["parts"][0]["predictor"]["blend"]["fields"][0]["stand_ins"] = json!([]);
    scratch.write("model.json", plain.to_string());
    assert!(compare_fitted(Device::Native, &scratch, "zeros") < 1e-9);
}

/// Asserts that the tables of a model, and its answers, err by no more than `bounds`.
fn assert_tabulated(device: Device, options: &str, bounds: [f64; 2]) {
    let scratch = Scratch::new();
    let worst = compare(device, &scratch, &format!("{MEUSE} {options}"));
    let packed = scratch.sklar("logger pack model.json -o model.pack --json").json();
    let error = packed["tables"][0]["max_error"].as_f64().unwrap();
    println!("{options}: table {error:e}, answers {worst:e}, {} bytes", packed["bytes"]);
    assert!(error > 0.0 && error < bounds[0] && worst < bounds[1], "{options}");
}

#[test]
fn other_copulas_travel_as_tables() {
    let vine = format!("--method vine --families joe --margin empirical --neighbours 16 {HELD}");
    for options in [&vine, "--method maxid", "--method convex", "--method lag --families frank"] {
        assert_tabulated(Device::Native, options, [0.1, 0.05]);
    }
}

#[cfg(feature = "plugins")]
fn plugins(device: Device) {
    let vine = format!("--method vine --families bb1 --margin empirical --neighbours 16 {HELD}");
    for (plugin, options, bounds) in [
        ("cauchy", "--method kriging --covariance nugget+cauchy", [1e-5, 1e-4]),
        ("bb1", &vine, [0.1, 0.05]),
        ("plackett", "--method lag --families plackett", [0.1, 0.05]),
        ("clayton_copy", "--method maxid --families clayton_copy", [0.1, 0.05]),
    ] {
        assert_tabulated(device, &format!("--plugin @plugins/{plugin}.wasm {options}"), bounds);
    }
}

#[test]
#[cfg(feature = "plugins")]
fn plugins_travel_as_tables() {
    plugins(Device::Native);
}

#[test]
#[cfg(feature = "plugins")]
#[ignore = "needs QEMU; tests/run runs it"]
fn plugins_travel_as_tables_under_the_emulator() {
    plugins(Device::Emulated);
}
