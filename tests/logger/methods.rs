//! Every kind of model gives the desktop's answers.

use std::fmt::Write;

use super::device::{Answer, BOUND, Device, assert_within_memory, in_sds, model, set_samples};
use crate::support::{Csv, Scratch};

pub const MEUSE: &str = "@data/meuse.csv --value zinc";
const HELD: &str = "--covariance nugget(sill=0.1)+exponential(sill=0.9,scale=400)";

/// Fits and packs, sets the samples as readings, and returns the greatest difference from the desktop, in sds.
pub fn compare(device: Device, scratch: &Scratch, fit: &str) -> f64 {
    scratch.sklar(&format!("fit {fit} -o model.json"));
    compare_packed(device, scratch, &pack(scratch), fit)
}

pub fn pack(scratch: &Scratch) -> serde_json::Value {
    scratch.sklar("logger pack model.json -o model.pack --json").json()
}

/// The same for `model.pack`, and whatever model is now in `model.json`.
pub fn compare_packed(device: Device, scratch: &Scratch, packed: &serde_json::Value, name: &str) -> f64 {
    let model = model(scratch);
    let samples = &model["samples"];
    let list = |value: &serde_json::Value| value.as_array().cloned().unwrap_or_default();
    let (axes, covariates) = (list(&samples["coordinates"]), list(&samples["covariates"]));
    let names = list(&samples["schema"]["coordinates"]).into_iter();
    let names =
        names.chain(list(&samples["schema"]["covariates"]).into_iter().map(|each| each["column"].clone()));
    let mut targets =
        names.map(|name| name.as_str().unwrap().to_owned()).collect::<Vec<_>>().join(",") + "\n";

    // On a sample, between samples, beyond them, and far beyond.
    let (mut script, threshold) = (set_samples(scratch, packed), samples["values"][7].as_f64().unwrap());
    for (from, to, share) in
        [(3, 3, 0.0), (5, 6, 0.4), (20, 31, 0.3), (50, 12, 0.45), (40, 0, 1.3), (9, 44, -9.0)]
    {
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
    let first = script.split(' ').nth(1).unwrap().to_owned();
    writeln!(script, "usage\ncheck {first}\nrefit margin\nrefit range\ncheck {first}\nusage").unwrap();
    scratch.write("targets.csv", targets);
    let predicted = scratch.sklar(&format!(
        "predict model.json --at targets.csv --quantiles 0.05,0.5,0.95 --exceed {threshold}"
    ));

    let answers = device.run(scratch, &script);
    let [estimates @ .., last_estimate, before, margin, range, after, usage] = &answers[..] else {
        panic!("{answers:?}")
    };
    // A logarithm that has met zeros cannot be fitted anew.
    let is_met = |answer: &&Answer| {
        answer.0.starts_with("ok ")
            || *answer == margin && answer.0.contains("determine") && script.contains(" 0.0\n")
    };
    assert!([before, margin, range, after].iter().all(is_met), "{name}: {answers:?}");
    let worst = in_sds(estimates, &predicted.csv());
    if device == Device::Emulated {
        assert_within_memory(device, usage);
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
        assert!(worst < BOUND, "{fit}: {worst:e}");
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
        format!("{MEUSE} --covariates dist,elev --effects linear"),
        format!("{MEUSE} --method student --trend x,y"),
    ];
    assert_equal(Device::Native, &fits);
}

#[test]
fn the_errors_of_learnt_effects_count_as_on_the_desktop() {
    let (scratch, table) = (Scratch::new(), Csv::fixture("data/meuse.csv"));
    let [x, y, zinc] = ["x", "y", "zinc"].map(|name| table.numbers(name));
    let row = |row: usize| {
        let (soil, slope) = (row % 3, 0.1 * (row * 37 % 101) as f64);
        let value = zinc[row].ln() + 0.1 * slope + 0.2 * f64::from(soil == 2) - 8.0;
        format!("{},{},soil{soil},{slope},{value}\n", x[row], y[row])
    };
    scratch.write("soils.csv", format!("x,y,soil,slope,v\n{}", (0..x.len()).map(row).collect::<String>()));
    let flags = "--covariates soil,slope --method gaussian --margin normal --effects learnt";
    scratch.sklar(&format!("fit soils.csv --value v {flags} -o model.json"));
    scratch.write("targets.csv", "x,y,soil,slope\n179500,331000,soil0,3\n179500,331000,soil2,14\n");
    let predicted = scratch.sklar("predict model.json --at targets.csv --quantiles 0.05,0.5,0.95").csv();
    let asked = "estimate 179500 331000 covariates=0,0,3\nestimate 179500 331000 covariates=0,1,14";
    let script = set_samples(&scratch, &pack(&scratch)) + asked;
    assert!(in_sds(&Device::Native.run(&scratch, &script), &predicted) < BOUND);
}

/// Asserts that the tables of a model, and its answers, err by no more than `bounds`.
fn assert_tabulated(device: Device, options: &str, bounds: [f64; 2]) {
    let scratch = Scratch::new();
    let worst = compare(device, &scratch, &format!("{MEUSE} {options}"));
    let packed = pack(&scratch);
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
