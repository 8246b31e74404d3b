//! Domains, caps, clustering and detection limits.

use super::mean;
use crate::support::{Csv, Scratch, assert_close};

#[test]
fn a_domain_is_fitted_and_predicted_as_if_it_were_alone() {
    let scratch = Scratch::new();
    let predict = |flags: &str| {
        scratch.sklar(&format!(
            "fit @data/meuse.csv --value zinc --method gaussian --margin lognormal {flags} -o m.json"
        ));
        scratch.sklar("predict m.json --at @data/meuse_grid.csv").csv()
    };
    let own = |table: Csv| -> Vec<f64> {
        let rows = table.numbers("mean").into_iter().zip(table.numbers("ffreq"));
        rows.filter(|&(_, domain)| domain == 2.0).map(|(mean, _)| mean).collect()
    };
    assert_close(&own(predict("--domain ffreq")), &own(predict("--where ffreq=2")), 1e-9);
}

#[test]
fn a_cap_lowers_the_high_values_and_says_how_many() {
    let scratch = Scratch::new();
    let zinc = Csv::fixture("data/meuse.csv").numbers("zinc");
    let fit =
        scratch.sklar("fit @data/meuse.csv --value zinc --method kriging --cap 1000 -o m.json --json").json();
    assert_eq!(fit["capped"], zinc.iter().filter(|&&value| value > 1000.0).count());
    let capped: Vec<f64> = zinc.iter().map(|value| value.min(1000.0)).collect();
    assert_close(&scratch.sklar("predict m.json --at @data/meuse.csv").csv().numbers("mean"), &capped, 1e-9);
}

#[test]
fn declustering_moves_the_margin_towards_the_truth() {
    let scratch = Scratch::new();
    scratch.write("far.csv", "x,y\n5000,5000\n");
    let truth = mean(&Csv::fixture("data/walker_blocks.csv").numbers("truth"));
    let error = |weights: &str| {
        let model =
            "--method gaussian --margin empirical --mean 0 --covariance nugget(0.2)+spherical(0.8,40)";
        scratch.sklar(&format!("fit @data/walker.csv --value v {model} --decluster {weights} -o m.json"));
        (scratch.sklar("predict m.json --at far.csv").csv().numbers("mean")[0] - truth).abs()
    };
    assert!(error("on") < 0.4 * error("off"), "{} and {}", error("on"), error("off"));
}

/// Half of each field is below the limit. A third of its points are samples, and the rest test them.
#[test]
fn censoring_beats_substituting_half_the_limit() {
    const FIELDS: usize = 6;
    let scratch = Scratch::new();
    let call =
        "simulate --covariance nugget(0.1)+exponential(0.9,6) --margin lognormal --grid 0:30:30,0:30:30";
    let fields = scratch.sklar(&format!("{call} -n {FIELDS}")).csv();
    let (xs, ys) = (fields.numbers("x"), fields.numbers("y"));
    let mut scores = [0.0; 2];
    for field in 1..=FIELDS {
        let values = fields.numbers(&format!("sim{field}"));
        let write = |name: &str, is_sample: bool, below: Option<&str>| {
            let rows = (0..values.len()).filter(|row| ((row + row / 30) % 3 == 0) == is_sample).map(|row| {
                let value =
                    below.filter(|_| values[row] < 1.0).map_or(values[row].to_string(), str::to_owned);
                format!("{},{},{value}\n", xs[row], ys[row])
            });
            scratch.write(name, "x,y,v\n".to_owned() + &rows.collect::<String>());
        };
        write("test.csv", false, None);
        for (score, below) in scores.iter_mut().zip(["<1", "0.5"]) {
            write("samples.csv", true, Some(below));
            scratch.sklar(
                "cv samples.csv --value v --method gaussian --margin lognormal --test test.csv -o cv.csv",
            );
            *score += Csv::parse(&scratch.read("cv.csv")).numbers("crps")[0] / FIELDS as f64;
        }
    }
    println!("CRPS censored and substituted: {scores:?}");
    assert!(scores[0] < scores[1], "{scores:?}");
}
