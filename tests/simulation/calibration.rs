//! The intervals of totals and areas hold the truth as often as they say. `--nocapture` shows how often.

use super::mean;
use crate::field::survey::{Field, Random, table};
use crate::support::{Csv, Scratch};

/// Whether the 90 % interval of 199 realisations holds `truth`.
fn holds(mut drawn: Vec<f64>, truth: f64) -> f64 {
    drawn.sort_by(f64::total_cmp);
    f64::from((drawn[9]..=drawn[189]).contains(&truth))
}

#[test]
fn over_many_lognormal_fields() {
    const SAMPLES: usize = 60;
    const LIMIT: f64 = 2.0;
    let trial = |seed: u64| {
        let (scratch, random) = (Scratch::new(), &mut Random::new(seed));
        let cells = (0..400).map(|cell| [f64::from(cell % 20) + 0.5, f64::from(cell / 20) + 0.5, 0.0]);
        let places = random.places(SAMPLES, [20.0, 20.0, 0.0]).into_iter().chain(cells).collect();
        let all =
            Field::rough(3.5, 0.15).survey(places, Vec::new(), random).mapped(|_, z| (0.9 * z).exp()).samples;
        scratch.write("s.csv", table(&all[..SAMPLES], |_, value| value.to_string()));
        scratch.sklar("fit s.csv --value v -o m.json");
        scratch.sklar(&format!(
            "simulate m.json --grid 0:20:20,0:20:20 -n 199 --seed {seed} --exceed {LIMIT} --totals t.csv"
        ));
        let (totals, truth) = (Csv::parse(&scratch.read("t.csv")), all[SAMPLES..].iter().map(|cell| cell.1));
        let area = truth.clone().filter(|&value| value > LIMIT).count() as f64;
        (holds(totals.numbers("total"), truth.sum()), holds(totals.numbers("area_gt_2"), area))
    };
    let (totals, areas): (Vec<f64>, Vec<f64>) = (0..200).map(trial).unzip();
    let covers = [mean(&totals), mean(&areas)];
    println!("totals and areas: {covers:?}");
    assert!(covers.iter().all(|cover| (0.85..=0.95).contains(cover)));
}

#[test]
fn over_windows_of_walker_lake() {
    let (scratch, blocks) = (Scratch::new(), Csv::fixture("data/walker_blocks.csv"));
    let [x, y, truth] = ["x", "y", "truth"].map(|name| blocks.numbers(name));
    scratch.sklar("fit @data/walker.csv --value v -o m.json");
    let (mut totals, mut areas) = (Vec::new(), Vec::new());
    for [west, south] in
        (0..80).map(|window| [window % 8, window / 8].map(|along| 0.5 + 30.0 * f64::from(along)))
    {
        let grid = format!("{west}:{}:3,{south}:{}:3", west + 30.0, south + 30.0);
        let curve = scratch
            .sklar(&format!("tonnage m.json --grid {grid} --density 0.01 --cutoffs 0,300 -n 400"))
            .csv();
        let is_inside = |block: &usize| {
            (west..west + 30.0).contains(&x[*block]) && (south..south + 30.0).contains(&y[*block])
        };
        let inside = (0..truth.len()).filter(is_inside).map(|block| truth[block]);
        let holds = |name: &str, row: usize, truth: f64| {
            let [low, high] = ["0.05", "0.95"].map(|p| curve.numbers(&format!("{name}_q{p}"))[row]);
            f64::from((low - 1e-9..=high + 1e-9).contains(&truth))
        };
        totals.push(holds("metal", 0, inside.clone().sum()));
        areas.push(holds("tonnes", 1, inside.filter(|&grade| grade >= 300.0).count() as f64));
    }
    println!("totals {}, areas {}", mean(&totals), mean(&areas));
    // A count of nine blocks often lies on an end of its interval, which therefore holds more.
    assert!((0.85..=0.95).contains(&mean(&totals)) && mean(&areas) >= 0.85);
}
