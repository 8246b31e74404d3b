//! Small inputs that are known to break geostatistical programs.

use super::{LOCAL_METHODS, scattered, skewed, table};
use crate::support::{Csv, Scratch, assert_close};

const GRID: &str = "--grid 0:100:6,0:100:5";

fn map(data: &str, flags: &str) -> crate::support::Run {
    let scratch = Scratch::new();
    scratch.write("data.csv", data);
    scratch.sklar(&format!("map data.csv --value v --no-validation {flags}"))
}

fn assert_finite(map: &Csv) {
    assert!(map.numbers("mean").iter().chain(&map.numbers("sd")).all(|number| number.is_finite()));
}

#[test]
fn a_target_on_a_sample_gets_the_sample_unless_it_has_an_error() {
    let (scratch, rows) = (Scratch::new(), skewed(40));
    scratch.write("data.csv", table(rows.clone()));
    scratch.write("near.csv", table(rows.iter().map(|&[x, y, v]| [x + 1e-12, y, v])));
    let predict = |flags: &str, at: &str| {
        scratch.sklar(&format!("map data.csv --value v --no-validation {flags} --at {at}")).csv()
    };
    for (method, at) in
        LOCAL_METHODS.into_iter().flat_map(|method| [(method, "data.csv"), (method, "near.csv")])
    {
        let exact = predict(&format!("--method {method}"), at);
        assert_eq!(exact.numbers("mean"), exact.numbers("v"));
        assert!(exact.numbers("sd").iter().all(|&sd| sd == 0.0));
    }
    let smoothed = predict("--method kriging --covariance error(0.5)+exponential(2,20)", "data.csv");
    assert!(smoothed.numbers("sd").iter().all(|&sd| sd > 0.1 && sd < 0.5_f64.sqrt()));
    assert!(smoothed.numbers("mean").iter().zip(smoothed.numbers("v")).all(|(&mean, value)| mean != value));
}

#[test]
fn equal_values_and_too_few_rows_are_errors() {
    let scratch = Scratch::new();
    scratch.write("flat.csv", table(scattered(30, |_, _| 4.5)));
    scratch.write("few.csv", table(skewed(3)));
    for command in ["map", "fit", "cv"] {
        scratch.refuses(&format!("{command} flat.csv --value v"), 1, &["flat.csv", "all values are equal"]);
        scratch.refuses(&format!("{command} few.csv --value v"), 1, &["few.csv", "too few samples"]);
    }
}

#[test]
fn noise_gives_a_map_and_a_warning() {
    for method in ["auto", "kriging"] {
        let run = map(&table(scattered(150, |_, noise| noise)), &format!("--method {method} {GRID}"));
        run.says(&["pure nugget"]);
        assert_finite(&run.csv());
        assert!(
            !map(&table(skewed(60)), &format!("--method {method} {GRID}")).stderr.contains("pure nugget")
        );
    }
}

#[test]
fn only_kriging_goes_below_zero_and_it_warns() {
    let few = "x,y,v\n10,10,0\n80,20,0\n30,70,0\n90,90,0\n50,45,50\n".to_owned();
    for data in [few, table(scattered(80, |smooth, noise| (50.0 * (smooth + noise - 0.5)).max(0.0)))] {
        for method in LOCAL_METHODS {
            let run = map(&data, &format!("--method {method} {GRID} --quantiles 0.001"));
            assert_finite(&run.csv());
            let is_negative = run.csv().numbers("q0.001").iter().any(|&low| low < 0.0);
            assert_eq!(
                (is_negative, run.stderr.contains("below 0")),
                (method == "kriging", method == "kriging"),
                "{method}"
            );
        }
    }
}

#[test]
fn dry_gauges_give_a_chance_of_exactly_zero() {
    let (scratch, rows) =
        (Scratch::new(), scattered(500, |smooth, noise| (10.0 * (smooth + 2.0 * noise)).max(0.0)));
    scratch.write("train.csv", table(rows[..150].to_vec()));
    scratch.write("test.csv", table(rows[150..].to_vec()));
    let map = scratch.sklar("map train.csv --value v --no-validation --at test.csv --exceed 0").csv();
    let (wet, medians, truth) = (map.numbers("p_gt_0"), map.numbers("q0.5"), map.numbers("v"));
    assert!(wet.iter().zip(medians).all(|(&wet, median)| (median == 0.0) == (wet <= 0.5)));
    let brier =
        wet.iter().zip(&truth).map(|(wet, &value)| (wet - f64::from(value > 0.0)).powi(2)).sum::<f64>()
            / 350.0;
    let share = truth.iter().filter(|&&value| value > 0.0).count() as f64 / 350.0;
    assert!(brier < 0.65 * share * (1.0 - share), "{brier}");
    assert!((wet.iter().sum::<f64>() / 350.0 - share).abs() < 0.07);
}

#[test]
fn shifts_scales_row_order_and_threads_change_nothing() {
    let rows = skewed(50);
    let plain = map(&table(rows.clone()), GRID);
    assert_eq!(map(&table(rows.iter().rev().copied()), &format!("{GRID} --threads 1")).stdout, plain.stdout);
    for factor in [1e-9, 1e12] {
        let moved = table(rows.iter().map(|&[x, y, v]| [x + 8_717_000.0, y + 8_717_000.0, v * factor]));
        let moved = map(&moved, "--grid 8717000:8717100:6,8717000:8717100:5").csv();
        for column in ["mean", "sd", "q0.95"] {
            let back: Vec<f64> = moved.numbers(column).iter().map(|number| number / factor).collect();
            assert_close(&back, &plain.csv().numbers(column), 1e-5);
        }
    }
}

#[test]
fn longitudes_may_cross_the_date_line_in_either_spelling() {
    let predict = |centre: f64, spell: fn(f64) -> f64| {
        let scratch = Scratch::new();
        let placed = |rows: &[[f64; 3]]| {
            table(rows.iter().map(|&[x, y, v]| [spell(centre + 0.1 * (x - 50.0)), 0.1 * y - 20.0, v]))
        };
        scratch.write("data.csv", placed(&skewed(70)[..50]));
        scratch.write("at.csv", placed(&skewed(70)[50..]));
        scratch.sklar("map data.csv --value v --lonlat x,y --no-validation --at at.csv").csv().numbers("mean")
    };
    let far_from_it = predict(20.0, |longitude| longitude);
    assert_close(&predict(180.0, |longitude| longitude), &far_from_it, 1e-5);
    assert_close(&predict(180.0, |longitude| (longitude + 180.0) % 360.0 - 180.0), &far_from_it, 1e-5);
}

#[test]
fn lines_and_lattices_work_and_ties_ignore_row_order() {
    let line = (0..30)
        .map(f64::from)
        .map(|step| [3.0 * step, 2.0 * step, (0.4 * step).sin() + 0.1 * (7.0 * step).cos()]);
    assert_finite(&map(&table(line), GRID).csv());
    let lattice: Vec<[f64; 3]> = skewed(49)
        .iter()
        .zip(0..)
        .map(|(row, cell)| [f64::from(cell % 7), f64::from(cell / 7), row[2]])
        .collect();
    let flags = "--method vine --neighbours 3 --grid 0:6:6,0:6:6";
    assert_eq!(map(&table(lattice.iter().rev().copied()), flags).stdout, map(&table(lattice), flags).stdout);
}

#[test]
fn a_smooth_covariance_without_a_nugget_reports_its_jitter() {
    let data = table(scattered(200, |smooth, _| smooth));
    for covariance in ["gaussian(sill=1,scale=40)", "gaussian"] {
        let run = map(&data, &format!("--method kriging --covariance {covariance} {GRID}"));
        run.says(&["jitter"]);
        let map = run.csv();
        let truth: Vec<f64> = map
            .numbers("x")
            .iter()
            .zip(map.numbers("y"))
            .map(|(x, y)| (x / 13.0).sin() + (y / 17.0 + x / 40.0).cos())
            .collect();
        assert_close(&map.numbers("mean"), &truth, 0.01);
    }
}

#[test]
fn the_long_axis_points_along_the_azimuth() {
    let scratch = Scratch::new();
    scratch.write("data.csv", "x,y,v\n0,0,1\n900,0,0\n0,-900,0\n");
    let (sin, cos) = 30_f64.to_radians().sin_cos();
    scratch.write("at.csv", table([[10.0 * sin, 10.0 * cos, 0.0], [10.0 * cos, -10.0 * sin, 0.0]]));
    let flags =
        "--method kriging --mean 0 --covariance exponential(1,10,azimuth=30,ratio=0.2) --no-validation";
    let means = scratch.sklar(&format!("map data.csv --value v {flags} --at at.csv")).csv().numbers("mean");
    assert_close(&means, &[(-1_f64).exp(), (-5_f64).exp()], 1e-12);
}

#[test]
fn a_target_out_of_reach_gets_no_data_and_is_counted() {
    let run = map(
        &table(skewed(60)),
        "--radius 30 --grid 0:1000:2,0:100:1 --method kriging --covariance exponential(1,20)",
    );
    run.says(&["no data at 2 of the targets", "search radius"]);
    assert_eq!(run.csv().texts("mean"), ["", ""]);
}

#[test]
fn five_thousand_points_have_a_finite_likelihood() {
    let scratch = Scratch::new();
    scratch.write("data.csv", table(skewed(5000)));
    let fit = "fit data.csv --value v --method kriging --covariance nugget(1e-4)+exponential(1e-3,20) --likelihood full --json";
    assert!(scratch.sklar(fit).json()["log_likelihood"].as_f64().unwrap().is_finite());
}

#[test]
#[cfg(target_os = "linux")]
fn two_hundred_thousand_samples_fit_in_a_gigabyte() {
    let scratch = Scratch::new();
    scratch.write("data.csv", table(skewed(200_000)));
    let sklar = env!("CARGO_BIN_EXE_sklar");
    scratch.write(
        "run",
        format!("ulimit -v 1000000 && '{sklar}' map data.csv --value v --method kriging --threads 2 {GRID}"),
    );
    assert_finite(&Csv::parse(&scratch.tool("sh", "run")));
}

#[test]
fn targets_without_coordinates_are_not_said_to_be_far_away() {
    let scratch = Scratch::new();
    scratch.write("at.csv", "name,x,y\na,NA,NA\nb,NA,NA\n");
    let run = scratch.sklar("map @data/meuse.csv --value zinc --method kriging --no-validation --at at.csv");
    run.says(&["no data at 2 of the targets: a coordinate is missing"]);
    assert!(!run.stderr.contains("far outside"), "{}", run.stderr);
}

#[test]
fn a_refusal_gives_the_real_cause() {
    let (scratch, fit) = (Scratch::new(), "fit @data/meuse.csv --value zinc");
    scratch.refuses(&format!("{fit} --detection-limit 5000"), 1, &["all values are below a detection limit"]);
    scratch.refuses(
        &format!("{fit} --covariance exponential(1,2,3)"),
        2,
        &["too many values", "sill, scale;"],
    );

    let model = std::fs::read_to_string(crate::support::fixture("models/lag-v1.json")).unwrap();
    scratch.write("model.json", model.replace("\"range\":", "\"range\":-"));
    let run = scratch.attempt("predict model.json");
    assert_eq!((run.status, run.stderr.matches("damaged").count()), (Some(1), 1), "{}", run.stderr);
}
