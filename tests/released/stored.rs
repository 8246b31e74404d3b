//! Files that a release stored give what they gave then.

use serde_json::Value;

use crate::logger::device::{Answer, natively};
use crate::support::{Csv, Scratch, assert_close, fixture};

/// Beside each model is a table of its targets and of what the release predicted there.
fn check_models(with_plugins: bool) -> usize {
    let mut count = 0;
    for file in std::fs::read_dir(fixture("models")).unwrap() {
        let file = file.unwrap().file_name().into_string().unwrap();
        let Some(name) = file.strip_suffix(".json") else { continue };
        if name.starts_with("plugin") != with_plugins {
            continue;
        }
        let (scratch, stored) = (Scratch::new(), Csv::fixture(&format!("models/{name}.csv")));
        let own = stored.header.iter().position(|column| column == "mean" || column == "class").unwrap();
        let targets = [&stored.header].into_iter().chain(&stored.rows).map(|row| row[..own].join(",") + "\n");
        scratch.write("at.csv", targets.collect::<String>());
        let mut call = format!("predict @models/{file} --at at.csv");
        for column in &stored.header[own..] {
            call.extend(column.strip_prefix('q').map(|p| format!(" --quantiles {p}")));
            call.extend(column.strip_prefix("p_gt_").map(|limit| format!(" --exceed {limit}")));
        }
        println!("sklar {call}");
        let now = scratch.sklar(&call).csv();
        for column in &stored.header[own..] {
            match column.as_str() {
                "class" => assert_eq!(now.texts(column), stored.texts(column)),
                _ => assert_close(&now.numbers(column), &stored.numbers(column), 1e-9),
            }
        }
        count += 1;
    }
    count
}

#[test]
fn models_predict_what_they_did() {
    assert!(check_models(false) >= 20);
}

#[test]
#[cfg(feature = "plugins")]
fn models_with_plugins_predict_what_they_did() {
    assert!(check_models(true) >= 3);
}

#[test]
fn packs_of_version_1_still_give_their_answers() {
    for (name, script, mean) in [
        (
            "pm10",
            "set DEBB053 2005-02-01 20\nset DEBB065 2005-02-02 31\nestimate 800000 5800000",
            26.527_041_788,
        ),
        (
            "pm10",
            "set DEBB053 2005-02-01 <20\nset DEBB065 2005-02-02 0\nestimate 800000 5800000",
            1.587_694_574_7,
        ),
        ("maxid", "set 1 0 200\nset 2 0 300\nset 3 0 900\nestimate 178700 330400", 279.628_770_12),
        ("tables", "set 1 0 200\nset 2 0 300\nset 3 0 900\nestimate 178700 330400", 307.712_356_84),
    ] {
        let pack = std::fs::read(fixture(&format!("models/logger_v1_{name}.pack"))).unwrap();
        let answer = Answer(natively(&pack, script).unwrap().lines().last().unwrap().to_owned());
        assert!((answer.number("mean") / mean - 1.0).abs() < 1e-6, "{name}: {answer:?}");
    }
}

/// The means and sds are those of `sklar predict`, from the kept models with the same readings.
#[test]
fn packs_of_version_2_still_give_their_answers() {
    let numbered = |values: &str| -> String {
        (1..).zip(values.split(' ')).map(|(station, value)| format!("set {station} 0 {value}\n")).collect()
    };
    let on = |date: &str, readings: &[(&str, f64)]| -> String {
        readings.iter().map(|(station, value)| format!("set DE{station} {date} {value}\n")).collect()
    };
    let days = on(
        "2005-02-02",
        &[("BB053", 5.083), ("BB065", 5.042), ("BB066", 5.25), ("BE032", 5.208), ("BE056", 9.833)],
    ) + &on("2005-02-03", &[("BB065", 0.792), ("BB066", 0.0), ("BE032", 0.0), ("BE056", 1.167)]);
    let last = |name: &str, script: String| {
        let pack = std::fs::read(fixture(&format!("models/logger_v2_{name}.pack"))).unwrap();
        Answer(natively(&pack, &script).unwrap().lines().last().unwrap().to_owned())
    };
    for (name, readings, target, expected) in [
        (
            "bounds",
            numbered("0 35 100 60 0 12 80 44 5 0 20 70"),
            "178500 330400 covariates=0.3",
            [7.708_822, 17.991_59],
        ),
        (
            "effects",
            numbered("-1 -2.5 -1.5 0.25 -2 -1.75 -1.25 -3 -0.5 -2.25 -1 -2"),
            "178700 330400 covariates=0,1,14",
            [0.016_525_67, 0.394_133_8],
        ),
        ("zeros", days.clone(), "800000 5800000", [0.981_109, 2.093_552]),
    ] {
        let answer = last(name, format!("{readings}estimate {target}"));
        assert_close(&["mean", "sd"].map(|name| answer.number(name)), &expected, 1e-5);
    }
    // Its calibration.
    assert_close(&[1e4 * last("zeros", days + "check DEBB065 40").number("p")], &[1.693], 1e-2);
}

#[test]
fn a_journal_of_version_1_gives_its_fits_and_takes_more() {
    let (scratch, old) = (Scratch::new(), std::fs::read_to_string(fixture("models/study-v1.jsonl")).unwrap());
    scratch.write("journal.jsonl", &old);
    let study = "study --models st1 --optimizers local --journal journal.jsonl";
    let table = scratch.sklar(&format!("{study} -n 1")).csv();
    let fits: Vec<Value> = old.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    let evaluations: Vec<f64> = fits.iter().map(|fit| fit["evaluations"].as_f64().unwrap()).collect();
    assert_eq!(table.numbers("evaluations"), evaluations);
    assert_eq!(scratch.read("journal.jsonl"), old);
    assert_eq!(scratch.sklar(&format!("{study} -n 2 --likelihoods weighted --json")).json()["new_fits"], 1);
    assert!(scratch.read("journal.jsonl").starts_with(&old));
}

/// The modules in `fixtures/plugins` follow the SDK. This copy is never rebuilt.
#[test]
#[cfg(feature = "plugins")]
fn a_plugin_of_interface_1_loads_and_computes() {
    let scratch = Scratch::new();
    scratch.write("uv.csv", "u,v\n0.5,0.5\n");
    let table = scratch.sklar("copula eval plackett(4) --at uv.csv --plugin @models/plackett-v1.wasm").csv();
    // At the medians, Plackett's copula is sqrt(theta) / (2 + 2 sqrt(theta)).
    assert_close(&table.numbers("cdf"), &[1.0 / 3.0], 1e-12);
    assert_close(&table.numbers("h"), &[0.5], 1e-6);
}
