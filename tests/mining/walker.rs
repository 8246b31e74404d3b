//! Blocks of 10 x 10 on Walker Lake, whose truth is known. `--nocapture` shows the figures of docs/mining.md.

use super::mean;
use crate::support::{Csv, Scratch};

const GRID: &str = "--grid 0.5:260.5:26,0.5:300.5:30";

#[test]
fn intervals_cover_the_blocks_and_the_curve_beats_kriging() {
    let (scratch, truth) = (Scratch::new(), Csv::fixture("data/walker_blocks.csv").numbers("truth"));
    scratch.sklar("fit @data/walker.csv --value v -o auto.json");
    scratch.sklar("fit @data/walker.csv --value v --method kriging -o kriging.json");

    let blocks = scratch.sklar(&format!("predict auto.json {GRID} --block --quantiles 0.05,0.95")).csv();
    let intervals = blocks.numbers("q0.05").into_iter().zip(blocks.numbers("q0.95"));
    let covered = intervals.zip(&truth).map(|((low, high), truth)| f64::from((low..=high).contains(truth)));
    let coverage = mean(&covered.collect::<Vec<_>>());
    println!("coverage {coverage}");

    let table = |model: &str| {
        let cutoffs = "100,200,300,400,500,600,700,800";
        scratch.sklar(&format!("tonnage {model}.json {GRID} --density 0.01 --cutoffs {cutoffs}")).csv()
    };
    let (auto, kriging) = (table("auto"), table("kriging"));
    let true_curve = |share: fn(f64) -> f64| -> Vec<f64> {
        let above =
            |cutoff: f64| truth.iter().filter(|&&grade| grade >= cutoff).map(|&grade| share(grade)).sum();
        auto.numbers("cutoff").into_iter().map(above).collect()
    };
    for (quantity, truth) in [("tonnes", true_curve(|_| 1.0)), ("metal", true_curve(|grade| grade))] {
        let error = |curve: Vec<f64>| {
            mean(&curve.iter().zip(&truth).map(|(own, truth)| (own - truth).abs()).collect::<Vec<_>>())
        };
        let own = error(auto.numbers(quantity));
        let [means, laws] =
            [format!("estimate_{quantity}"), quantity.to_owned()].map(|name| error(kriging.numbers(&name)));
        let bounds = auto
            .numbers(&format!("{quantity}_q0.05"))
            .into_iter()
            .zip(auto.numbers(&format!("{quantity}_q0.95")));
        let inside = bounds.zip(&truth).filter(|((low, high), truth)| (low..=high).contains(truth)).count();
        println!(
            "{quantity}: mean error {own}; kriging's means {means}, its distributions {laws}; {inside} of 8 inside"
        );
        assert!(own < means && inside == 8);
    }
    assert!((0.85..=0.95).contains(&coverage));
}
