//! The default with secondary variables, on fields of known dependence.

use super::{Sheet, draw};
use crate::field::survey::{cover, error, mapped, mean};
use crate::support::{Scratch, assert_close};

const QUICK: &str = "--method gaussian --margin normal";

/// A value `v`, a skewed `s` whose logarithm correlates with it at 0.9, and a `noise` that does not.
fn related(samples: usize, targets: usize, seed: u64) -> (Sheet, [Vec<f64>; 2]) {
    let (mut sheet, mut field) = draw(samples, targets, seed);
    let v = field(100.0, 0.15);
    let s: Vec<f64> =
        v.iter().zip(field(100.0, 0.15)).map(|(v, own)| (0.9 * v + 0.436 * own).exp()).collect();
    sheet.set("v", &v);
    sheet.set("s", &s);
    sheet.set("noise", field(200.0, 0.2));
    (sheet, [v, s])
}

#[test]
fn a_secondary_at_the_targets_halves_the_error_and_a_useless_one_costs_little() {
    let scratch = related(80, 300, 1).0.written(&[]);
    let [alone, with, useless] =
        ["", "--secondary s", "--secondary noise"].map(|flags| mapped(&scratch, flags).csv());
    assert!(error(&with) < 0.6 * error(&alone), "{} against {}", error(&with), error(&alone));
    assert!(error(&useless) < 1.03 * error(&alone), "{} against {}", error(&useless), error(&alone));
    // The coverage of one draw has an sd of 0.045.
    let of_draw = |seed| cover(&mapped(&related(80, 300, seed).0.written(&[]), "--secondary s").csv());
    let coverage = mean((2..=6).map(of_draw).chain([cover(&with)]));
    assert!((0.84..0.96).contains(&coverage), "{coverage}");
}

#[test]
fn a_censored_secondary_at_wholly_other_places_helps() {
    let (mut sheet, [v, s]) = related(400, 250, 2);
    sheet.set("v", v.iter().enumerate().map(|(row, &v)| if (60..400).contains(&row) { f64::NAN } else { v }));
    let cell = |(row, &s): (usize, &f64)| match s {
        _ if row < 60 => String::new(),
        ..0.5 => "<0.5".to_owned(),
        _ => s.to_string(),
    };
    sheet.set("s", s.iter().enumerate().map(cell));
    let scratch = sheet.written(&["s"]);
    let [alone, with] =
        ["", "--secondary s"].map(|flags| mapped(&scratch, &format!("{QUICK} {flags}")).csv());
    assert!(error(&with) < 0.95 * error(&alone), "{} against {}", error(&with), error(&alone));
    assert!((0.82..0.97).contains(&cover(&with)), "{}", cover(&with));
}

#[test]
fn secondaries_correct_the_level_of_a_value_that_was_sampled_in_rich_ground() {
    let (mut sheet, [v, s]) = related(300, 200, 3);
    sheet.set("v", (0..500).map(|row| if row < 300 && s[row] < 1.0 { f64::NAN } else { v[row] }));
    let scratch = sheet.written(&["s"]);
    let bias = |flags: &str| {
        mean(mapped(&scratch, &format!("{QUICK} {flags}")).csv().numbers("mean")) - mean(v[300..].to_vec())
    };
    assert!(bias("--secondary s").abs() < 0.3 * bias(""));
}

#[test]
fn validation_keeps_a_secondary_only_if_the_targets_have_it() {
    let (sheet, _) = related(100, 100, 4);
    let scratch = sheet.written(&["noise"]);
    let run = |call: &str| {
        let summary =
            scratch.sklar(&format!("{call} --value v --secondary s,noise {QUICK} --json -o out.csv")).json();
        (summary["scores"][0]["rmse"].as_f64().unwrap(), summary["secondaries_kept"].to_string())
    };
    for folds in ["3", "loo"] {
        let [(without, none), (with, all), (_, some)] = ["", "--keep-secondaries", "--at truth.csv"]
            .map(|flags| run(&format!("cv samples.csv --folds {folds} {flags}")));
        assert_eq!([none, all, some], ["null", r#"["s","noise"]"#, r#"["s"]"#]);
        assert!(with < 0.7 * without, "{with} against {without}");
    }
    let [(on_grid, none), (at_targets, some)] =
        ["--cell 100", "--at truth.csv"].map(|targets| run(&format!("map samples.csv {targets}")));
    assert_eq!([none, some], ["null", r#"["s"]"#]);
    assert!(at_targets < 0.7 * on_grid);
    assert!(scratch.read("out.html").contains("s stayed known where the value was withheld"));
    let tested = |flags: &str| {
        scratch.sklar(&format!("cv samples.csv --value v --test truth.csv {QUICK} {flags}")).csv()
    };
    assert!(tested("--secondary s").numbers("rmse")[0] < 0.7 * tested("").numbers("rmse")[0]);
}

#[test]
fn units_the_order_of_rows_threads_tiles_and_the_model_file_change_nothing() {
    let (mut sheet, [_, s]) = related(60, 40, 5);
    let scratch = sheet.written(&[]);
    let means = |scratch: &Scratch, flags: &str| {
        mapped(scratch, &format!("--secondary s {QUICK} {flags}")).csv().numbers("mean")
    };
    let own = means(&scratch, "--save-model model.json");
    assert_eq!(
        scratch.sklar("predict model.json --at truth.csv --tile 2/2").csv().numbers("mean"),
        own[20..]
    );
    scratch.write("samples.csv", sheet.text((0..60).rev(), &[]));
    assert_eq!(means(&scratch, "--threads 1"), own);
    sheet.set("s", s.iter().map(|s| 1e6 * s));
    assert_close(&means(&sheet.written(&[]), ""), &own, 1e-2);
}

#[test]
fn domains_have_their_own_relations_and_may_lack_a_secondary() {
    let (mut sheet, [_, s]) = related(180, 150, 6);
    sheet.set("rock", (0..330).map(|row| ["like", "unlike", "bare"][row % 3]));
    sheet.set("s", (0..330).map(|row| [s[row], s[row].recip(), f64::NAN][row % 3]));
    let run = mapped(&sheet.written(&[]), &format!("--secondary s --domain rock {QUICK} --json -o out.csv"));
    let summary = run.json();
    let correlation =
        |domain: &str| summary[format!("{domain}: secondaries")][0]["correlation"].as_f64().unwrap();
    assert!(correlation("like") > 0.75 && correlation("unlike") < -0.75);
    assert!(summary["warnings"].to_string().contains("bare: the secondary `s` needs 3 values"));
}

#[test]
fn covariates_and_a_secondary_work_together() {
    let (mut sheet, [v, _]) = related(150, 250, 7);
    let terrain = draw(400, 0, 8).1(50.0, 0.9);
    sheet.set("v", v.iter().zip(&terrain).map(|(v, terrain)| v + terrain * terrain));
    sheet.set("terrain", terrain);
    let scratch = sheet.written(&[]);
    let [one, both] = ["", "--secondary s"].map(|flags| {
        mapped(&scratch, &format!("{QUICK} --effects learnt --covariates terrain {flags}")).csv()
    });
    assert!(error(&both) < 0.8 * error(&one), "{} against {}", error(&both), error(&one));
    assert!((0.83..0.97).contains(&cover(&both)), "{}", cover(&both));
}

#[test]
fn a_code_among_the_targets_secondaries_is_warned_of() {
    let scratch = related(60, 1, 9).0.written(&[]);
    scratch.write("truth.csv", "x,y,s\n500,500,-7\n");
    let run = mapped(&scratch, "--secondary s --method gaussian --margin empirical");
    run.says(&["`s`", "far outside"]);
    assert!(run.csv().numbers("mean")[0].is_finite());

    let scratch = related(60, 400, 9).0.written(&[]);
    let summary =
        mapped(&scratch, "--secondary noise --method gaussian --margin empirical --json -o out.csv").json();
    assert!(!summary["warnings"].to_string().contains("far outside"), "{}", summary["warnings"]);
}

#[test]
fn a_secondary_right_beside_each_sample_does_not_flatter_a_map_that_lacks_it() {
    let (sheet, _) = related(100, 300, 10);
    let (scratch, text) = (sheet.written(&["s"]), sheet.text(0..100, &["noise"]));
    let apart = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
        [x, y, v, s] => format!("{x},{y},{v},\n{},{y},,{s}\n", x.parse::<f64>().unwrap() + 0.05),
        _ => unreachable!(),
    };
    scratch.write("samples.csv", format!("x,y,v,s\n{}", text.lines().skip(1).map(apart).collect::<String>()));
    let scores = scratch.sklar(&format!("cv samples.csv --value v --secondary s {QUICK} --folds loo")).csv();
    assert!(
        scores.numbers("rmse")[0] > 0.8 * error(&mapped(&scratch, &format!("--secondary s {QUICK}")).csv())
    );
}

#[test]
fn the_value_itself_in_another_unit_is_a_sound_secondary() {
    let (mut sheet, [v, _]) = related(200, 300, 11);
    sheet.set("v", (0..500).map(|row| if (50..200).contains(&row) { f64::NAN } else { v[row] }));
    sheet.set("s", v.iter().map(|v| 10.0 * v));
    let with = mapped(&sheet.written(&["s"]), &format!("--secondary s {QUICK}")).csv();
    sheet.set("v", &v);
    let complete = mapped(&sheet.written(&[]), QUICK).csv();
    assert!(
        error(&with) < 1.05 * error(&complete) && cover(&with) > 0.84,
        "{} {}",
        error(&with),
        cover(&with)
    );
}

#[test]
fn the_targets_may_spell_a_secondary_in_their_own_way() {
    let scratch = related(60, 20, 12).0.written(&[]);
    let flags = format!("--secondary s {QUICK}");
    let own = mapped(&scratch, &flags).csv().numbers("mean");
    scratch.write("truth.csv", scratch.read("truth.csv").replacen(",s,", ",S (ppm),", 1));
    assert_eq!(mapped(&scratch, &flags).csv().numbers("mean"), own);
}

#[test]
fn a_rare_value_is_not_lost_among_thousands_of_secondary_values() {
    let (mut sheet, mut field) = draw(60, 200, 13);
    let wave = |x: f64, y: f64| (0.03 * x + 2.0 * (0.02 * y).sin()).sin() + (0.041 * y).cos();
    let place =
        |axis: usize| sheet.columns[axis].1.iter().map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let (x, y, own) = (place(0), place(1), field(100.0, 0.3));
    sheet.set("v", (0..260).map(|row| wave(x[row], y[row]) + 0.3 * own[row]));
    sheet.set("s", [f64::NAN; 260]);
    let scratch = sheet.written(&["s"]);
    let cells = (0..8100).map(|cell| [cell % 90, cell / 90].map(|step| 11.2 * f64::from(step)));
    let grid: String = cells.map(|[x, y]| format!("{x},{y},,{:.1}\n", 5.0 * wave(x, y))).collect();
    scratch.write("samples.csv", scratch.read("samples.csv") + &grid);
    for search in ["", "--neighbours 16"] {
        let map = mapped(&scratch, &format!("--secondary s {QUICK} {search}")).csv();
        assert!(error(&map) < 0.36 && cover(&map) > 0.8, "{} {}", error(&map), cover(&map));
    }
}
