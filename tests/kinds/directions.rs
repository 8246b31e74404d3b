//! Wind, and the strikes of beds.

use super::written;
use crate::field::survey::{Field, Survey, mapped, mean};
use crate::support::{Csv, Scratch, assert_close};

/// Degrees about 0, with an sd of 30.
fn wind(seed: u64) -> Survey {
    Field::smooth(150.0, 0.02).scattered(100, 400, seed).mapped(|_, value| 30.0 * value)
}

fn turn(from: f64, to: f64, period: f64) -> f64 {
    (to - from + 0.5 * period).rem_euclid(period) - 0.5 * period
}

fn misses(map: &Csv, period: f64) -> Vec<f64> {
    map.numbers("mean")
        .into_iter()
        .zip(map.numbers("v"))
        .map(|(mean, truth)| turn(truth, mean, period))
        .collect()
}

#[test]
fn wind_about_north_is_nearly_as_good_as_exact_kriging_and_honest() {
    let scores = [1, 2, 3].map(|seed| {
        let survey = wind(seed);
        let map =
            mapped(&written(&survey, |own| own.rem_euclid(360.0).to_string()), "--kind direction").csv();
        let [low, truth, high] = ["q0.05", "v", "q0.95"].map(|name| map.numbers(name));
        assert!(low.iter().chain(&high).all(|own| (0.0..360.0).contains(own)));
        let is_inside = |row: usize| {
            (truth[row] - low[row]).rem_euclid(360.0) <= (high[row] - low[row]).rem_euclid(360.0)
        };
        let error = mean(misses(&map, 360.0).iter().map(|miss| miss * miss)).sqrt();
        [error / (30.0 * survey.exact), mean((0..truth.len()).map(|row| f64::from(is_inside(row))))]
    });
    let [ratio, cover] = [0, 1].map(|score| mean(scores.iter().map(|own| own[score])));
    assert!(ratio < 1.12 && (0.84..0.96).contains(&cover), "{ratio}, {cover}");
}

#[test]
fn turning_the_samples_turns_the_map_and_axial_data_are_half_angles() {
    let map = |kind: &str, of: fn(f64) -> f64| {
        let survey = wind(4);
        let flags = format!("--kind {kind} --method gaussian --covariance nugget+exponential");
        mapped(&written(&survey, |own| of(own.round()).to_string()), &flags).csv()
    };
    let (north, turned) = (map("direction", |own| own), map("direction", |own| own + 137.0));
    // Either end of a line may be given.
    let lines = map("axial", |own| 0.5 * own + if own.rem_euclid(2.0) == 0.0 { 180.0 } else { 0.0 });
    assert_close(&misses(&turned, 360.0), &misses(&north, 360.0), 1e-3);
    let doubled = |numbers: Vec<f64>| numbers.into_iter().map(|own| 2.0 * own).collect::<Vec<_>>();
    assert_close(&doubled(misses(&lines, 180.0)), &misses(&north, 360.0), 1e-3);
    assert_close(&doubled(lines.numbers("sd")), &north.numbers("sd"), 1e-3);
}

#[test]
fn validation_measures_errors_round_the_circle() {
    let scratch = written(&wind(5), |own| own.rem_euclid(360.0).to_string());
    let scores = scratch.sklar("cv samples.csv --value v --kind direction --test truth.csv").csv();
    let misses = misses(&mapped(&scratch, "--kind direction").csv(), 360.0);
    assert_close(&scores.numbers("mae"), &[mean(misses.iter().map(|miss| miss.abs()))], 1e-6);
}

#[test]
fn cells_are_read_as_bearings() {
    let scratch = Scratch::new();
    scratch.write("wind.csv", "x,y,v\n0,0,350\n0,0,20\n1,0,NNW\n2,0,-10\n0,1,360\n1,1,15°\n2,1,ne\n");
    let map = scratch.sklar("map wind.csv --value v --kind direction --at wind.csv --no-validation").csv();
    assert_eq!(map.numbers("mean"), [5.0, 5.0, 337.5, 350.0, 0.0, 15.0, 45.0]);
    scratch.refuses("map wind.csv --value v --kind direction --exceed 90", 2, &["--exceed"]);
    scratch.write("calm.csv", "x,y,v\n0,0,350\n1,0,999\n");
    scratch.refuses("fit calm.csv --value v --kind direction", 1, &["line 3", "`999`", "--missing"]);
}
