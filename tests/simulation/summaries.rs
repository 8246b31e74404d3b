//! Statistics across realisations.

use super::{covariance, mean, realisations};
use crate::support::{Csv, Scratch, assert_close};

#[test]
fn summaries_and_totals_are_those_of_the_realisations() {
    let scratch = Scratch::new();
    let call = "simulate --covariance exponential(0.5,4) --margin lognormal --grid 0:12:6,0:15:5 -n 41";
    let fields = realisations(&scratch.sklar(call).csv());
    let summary = scratch
        .sklar(&format!("{call} --quantiles 0.25 --exceed 2 --totals totals.csv -o map.csv --json"))
        .json();
    let (map, totals) = (Csv::parse(&scratch.read("map.csv")), Csv::parse(&scratch.read("totals.csv")));
    let above = |values: &[f64]| values.iter().filter(|&&value| value > 2.0).count() as f64;
    let ranked =
        |values: &[f64], rank: usize| *values.to_vec().select_nth_unstable_by(rank, f64::total_cmp).1;
    let each = |lists: &[Vec<f64>], of: &dyn Fn(&[f64]) -> f64| {
        lists.iter().map(|list| of(list)).collect::<Vec<_>>()
    };
    assert_close(&map.numbers("mean"), &each(&fields, &mean), 1e-12);
    assert_close(&map.numbers("sd"), &each(&fields, &|values| covariance(values, values).sqrt()), 1e-12);
    assert_close(&map.numbers("q0.25"), &each(&fields, &|values| ranked(values, 10)), 1e-12);
    assert_close(&map.numbers("p_gt_2"), &each(&fields, &|values| above(values) / 41.0), 1e-12);

    let maps: Vec<Vec<f64>> =
        (0..41).map(|number| fields.iter().map(|values| values[number]).collect()).collect();
    assert_close(&totals.numbers("total"), &each(&maps, &|values| 180.0 * mean(values)), 1e-12);
    assert_close(&totals.numbers("area_gt_2"), &each(&maps, &|values| 6.0 * above(values)), 1e-12);
    assert_close(
        &[summary["totals"][2]["q0.25"].as_f64().unwrap()],
        &[ranked(&totals.numbers("area_gt_2"), 10)],
        1e-12,
    );
}

#[test]
fn quantiles_of_many_realisations_come_from_counts() {
    let scratch = Scratch::new();
    let call = "simulate --covariance nugget(0.25) --margin lognormal --grid 0:1:50,0:1:40 -n 9000";
    let summary = scratch.sklar(&format!("{call} --quantiles 0.05,0.5,0.99 -o map.csv --json")).json();
    assert_eq!(summary["exact_quantiles"], false);
    let map = Csv::parse(&scratch.read("map.csv"));
    let quantiles = ["q0.05", "q0.5", "q0.99"].map(|name| mean(&map.numbers(name)));
    assert_close(&quantiles, &[-1.644_854_f64, 0.0, 2.326_348].map(|score| (0.5 * score).exp()), 2e-3);
}

#[test]
fn realisations_that_overflow_the_memory_are_written_all_the_same() {
    let scratch = Scratch::new();
    let call = "simulate --covariance nugget(1) --grid 0:1:500,0:1:500";
    scratch.sklar(&format!("{call} -n 137 -o all.vtk"));
    scratch.sklar(&format!("{call} --first 137 -o last.vtk"));
    let [all, last] = ["all.vtk", "last.vtk"].map(|name| std::fs::read(scratch.path(name)).unwrap());
    assert!(all.ends_with(&last[last.len() - 4 * 500 * 500..]));
}

#[test]
fn cells_in_degrees_count_by_their_area() {
    let scratch = Scratch::new();
    scratch
        .write("globe.csv", "lon,lat,v\n0,0,1\n10,5,2\n20,-5,4\n30,9,3\n40,0,5\n50,20,2\n60,1,7\n70,8,1\n");
    scratch.sklar("fit globe.csv --value v --method kriging --covariance exponential(1,900) -o m.json");
    let summary =
        scratch.sklar("simulate m.json --grid -180:180:12,-90:90:60 --exceed -99 -n 2 --json").json();
    assert_close(&[summary["totals"][2]["mean"].as_f64().unwrap()], &[510.066e6], 1e-3);
}
