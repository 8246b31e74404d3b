//! What `logger pack` writes, and what it refuses.

use super::device::{Answer, Device, LEAN_FIRMWARE, conversation, natively};
use crate::support::Scratch;

const KRIGING: &str = "--value v --method kriging --covariance exponential(sill=1,scale=5)";

fn grid(scratch: &Scratch, stations: usize) {
    let row = |at: usize| format!("site {at},{},{},{},{}\n", at % 16, at / 16, at % 2, (at * at % 23) as f64);
    scratch.write("grid.csv", format!("name,x,y,side,v\n{}", (0..stations).map(row).collect::<String>()));
}

#[test]
fn a_pack_holds_256_named_stations() {
    let scratch = Scratch::new();
    grid(&scratch, 256);
    scratch.sklar(&format!("fit grid.csv {KRIGING} --group name -o model.json"));
    let summary = scratch.sklar("logger pack model.json -o model.pack --json").json();
    let pack = std::fs::read(scratch.path("model.pack")).unwrap();
    assert_eq!((&summary["stations"], &summary["bytes"]), (&256.into(), &pack.len().into()));
    let answers = natively(&pack, "info\nstations\nset site_255 0 4.25\nestimate 15 15").unwrap();
    for phrase in [summary["checksum"].as_str().unwrap(), "  site_18 2 1\r\n", "mean=4.25 sd=0 "] {
        assert!(answers.contains(phrase), "no {phrase} in {answers}");
    }
}

#[test]
fn a_model_that_does_not_fit_is_refused_with_what_to_reduce() {
    let scratch = Scratch::new();
    let pack = "logger pack model.json -o model.pack";
    grid(&scratch, 257);
    scratch.sklar(&format!("fit grid.csv {KRIGING} -o model.json"));
    scratch.refuses(pack, 1, &["model.json", "257 stations", "256", "fewer"]);
    grid(&scratch, 100);
    scratch.sklar(&format!("fit grid.csv {KRIGING} --neighbours all -o model.json"));
    scratch.refuses(pack, 1, &["100 neighbours", "--neighbours 32"]);
    scratch.refuses(&format!("{pack} --max-age=-1"), 2, &["0 or more"]);
    scratch.refuses(&format!("{pack} --domain 1"), 2, &["no domains"]);
    scratch.refuses("logger pack grid.csv -o model.pack", 1, &["not a sklar model"]);
    scratch.sklar(&format!("fit grid.csv {KRIGING} --domain side -o model.json"));
    scratch.refuses(pack, 2, &["--domain", "0, 1"]);
    scratch.sklar(&format!("fit grid.csv {KRIGING} --error side -o errors.json"));
    scratch.refuses("logger pack errors.json -o model.pack", 1, &["errors of their own", "without --error"]);
    assert!(!scratch.path("model.pack").exists());
    assert_eq!(scratch.sklar(&format!("{pack} --domain 1 --json")).json()["stations"], 50);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_lean_firmware_names_what_it_lacks() {
    let scratch = Scratch::new();
    for (options, lack) in [
        ("--method lag --families clayton", "published methods"),
        ("--method vine --families joe", "tables"),
        ("--method gaussian --margin gamma", "gamma margin"),
        ("--method kriging --covariance nugget+matern(nu=0.8)", "Matern"),
        ("--method kriging --neighbours 8 --sectors 4", "sectors"),
    ] {
        scratch.sklar(&format!("fit @data/meuse.csv --value zinc {options} -o model.json"));
        scratch.sklar("logger pack model.json -o model.pack");
        let run = conversation(&scratch, "emulate model.pack", &["--firmware", &LEAN_FIRMWARE], b"");
        assert_eq!(run.status, Some(1));
        run.says(&["is lean", lack]);
    }
    scratch.sklar("fit @data/meuse.csv --value zinc --method vine -o model.json");
    scratch.sklar("logger pack model.json -o model.pack");
    assert!(Device::Lean.run(&scratch, "refit margin")[0].0.contains("is lean, and has no refit"));
}

#[test]
fn a_value_outside_the_margin_is_refused() {
    let scratch = Scratch::new();
    scratch.sklar("fit @data/meuse.csv --value zinc --method gaussian --margin lognormal -o model.json");
    scratch.sklar("logger pack model.json -o model.pack");
    let pack = std::fs::read(scratch.path("model.pack")).unwrap();
    let answers = natively(&pack, "set 1 0 -5\nset 1 0 <50\nestimate 1 quantiles=0.95").unwrap();
    let answers: Vec<Answer> = answers.lines().map(|line| Answer(line.to_owned())).collect();
    assert!(answers[0].0.contains("margin cannot take") && answers[1].0 == "ok", "{answers:?}");
    assert!((1.0..50.0).contains(&answers[2].number("q0.95")), "{answers:?}");
}
