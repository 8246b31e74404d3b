use std::f64::consts::TAU;
use std::fmt::Write;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use sklar_core::special::{normal_quantile, uniform};

use crate::support::{Scratch, assert_close};

const DATA: &str = "wells.csv --value head --time month --group well";
const WELLS: usize = 12;

fn place(well: usize) -> [f64; 2] {
    [0.754_877, 0.569_840].map(|step| (1e4 * (well as f64 * step).fract()).round())
}

fn level(well: usize) -> f64 {
    100.0 + place(well)[0] / 1000.0 + 2.0 * (well % 3) as f64
}

/// Six years of monthly heads, a fifth of them missing: levels, a yearly wave of 1, a `drift` per month, and
/// regional and local noise that persists for a few months.
fn wells(drift: f64) -> Scratch {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut normal = || normal_quantile(uniform(&mut random));
    let (mut text, mut regional, mut local) = ("well,x,y,month,head\n".to_owned(), 0.0, [0.0; WELLS]);
    for month in 0..72 {
        regional = 0.6 * regional + 0.2 * normal();
        for (well, local) in local.iter_mut().enumerate() {
            *local = 0.5 * *local + 0.1 * normal();
            let head = level(well)
                + (TAU * f64::from(month) / 12.0).cos()
                + drift * f64::from(month)
                + regional
                + *local;
            if normal() > -0.85 {
                let [x, y] = place(well);
                writeln!(text, "w{well},{x},{y},{}-{:02},{head:.3}", 2000 + month / 12, month % 12 + 1)
                    .unwrap();
            }
        }
    }
    let scratch = Scratch::new();
    scratch.write("wells.csv", text);
    scratch
}

fn coefficient(summary: &Value, term: &str) -> Option<f64> {
    summary["trend"].as_array()?.iter().find(|row| row["term"] == term)?["coefficient"].as_f64()
}

#[test]
fn levels_seasons_and_a_trend_are_found_where_they_are() {
    let fit = |drift| wells(drift).sklar(&format!("fit {DATA} --method kriging -o model.json --json")).json();
    let (level, falling) = (fit(0.0), fit(-0.05));
    for summary in [&level, &falling] {
        assert_eq!(summary["station_levels"], true);
        assert_close(&[coefficient(summary, "cos(12)").unwrap()], &[1.0], 0.2);
        assert_eq!(coefficient(summary, "cos(4)"), None);
        assert_eq!(summary["models"].as_array().unwrap().len(), 9);
    }
    assert_eq!(coefficient(&level, "t"), None);
    assert_close(&[coefficient(&falling, "t").unwrap()], &[-0.05], 0.01);
}

#[test]
fn a_stationary_field_gets_a_constant_mean() {
    let run = Scratch::new()
        .sklar("fit @data/spacetime_grid.csv --value value --time t --method kriging -o m.json --json");
    assert_eq!((&run.json()["station_levels"], &run.json()["trend"]), (&Value::Bool(false), &Value::Null));
}

#[test]
fn a_saved_model_forecasts_the_season_and_is_less_sure_of_a_new_place() {
    let scratch = wells(0.0);
    scratch.sklar(&format!("fit {DATA} -o model.json"));
    let [x, y] = place(5);
    scratch
        .write("at.csv", format!("x,y,month\n{x},{y},2007-01\n{x},{y},2007-07\n{},{y},2007-01\n", x + 900.0));
    let found = scratch.sklar("predict model.json --at at.csv").csv();
    assert_close(&found.numbers("mean")[..2], &[level(5) + 1.0, level(5) - 1.0], 0.003);
    let sd = found.numbers("sd");
    assert!(sd[0] < 0.5 && sd[2] > 1.0, "{sd:?}");
    let stations = scratch.sklar("predict model.json --times 2006-01..2006-03").csv();
    assert_eq!(stations.rows.len(), 3 * WELLS);
}

#[test]
fn validation_holds_out_the_last_period_or_whole_stations() {
    let scratch = wells(0.0);
    let rmse = |folds: &str| {
        scratch.sklar(&format!("cv {DATA} --method kriging --folds {folds}")).csv().numbers("rmse")[0]
    };
    // The noise has a standard deviation of 0.28, and a well's own part of its level one of 1.6.
    assert!(rmse("last:12") < 0.45);
    assert!(rmse("3") > 1.0);
}

#[test]
fn threads_and_row_order_leave_the_model_as_it_is() {
    let scratch = wells(0.0);
    scratch.sklar(&format!("fit {DATA} --method gaussian --margin boxcox --threads 1 -o one.json"));
    let text = scratch.read("wells.csv");
    let (header, rows) = text.split_once('\n').unwrap();
    scratch.write("wells.csv", [header].into_iter().chain(rows.lines().rev()).collect::<Vec<_>>().join("\n"));
    scratch.sklar(&format!("fit {DATA} --method gaussian --margin boxcox --threads 3 -o three.json"));
    assert!(scratch.read("one.json") == scratch.read("three.json"));
}

/// The file has a trend, a season and station levels. The numbers are what it predicted when it was written.
#[test]
fn a_model_of_version_1_predicts_as_it_did() {
    let found =
        Scratch::new().sklar("predict @models/spacetime-v1.json --at @golden/spacetime_kriging.csv").csv();
    assert_close(
        &found.numbers("mean"),
        &[-1.817100, -1.680276, -0.592256, -1.031484, -2.766556, -1.767241],
        1e-6,
    );
    assert_close(&found.numbers("sd"), &[0.732926, 1.062802, 0.883863, 1.113903, 0.931210, 1.151516], 1e-6);
}
