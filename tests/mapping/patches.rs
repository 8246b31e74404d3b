//! Close targets share part of a factorisation, and that leaves no trace in their results.

use std::fmt::Write;

use sklar::{Model, Point, Statistics};

use super::{skewed, table};
use crate::support::{Scratch, assert_close};

const STEADY: &str = "--covariance nugget(0.05)+exponential(1,20)";

/// A dense grid that leaves the samples' square on one side, and the places of some samples within it.
fn targets(samples: &[[f64; 3]]) -> Vec<Point> {
    let cells = (0..900).map(|cell| [85.0 + 0.7 * f64::from(cell / 30), 40.0 + 0.7 * f64::from(cell % 30)]);
    let inside = samples.iter().filter(|[x, y, _]| *x > 85.0 && (40.0..60.0).contains(y));
    cells.chain(inside.map(|&[x, y, _]| [x, y])).map(|[x, y]| Point::planar(x, y)).collect()
}

fn predict(model: &Model, targets: &[Point]) -> Vec<Option<Vec<f64>>> {
    model.predict(targets, &Statistics::new(&[0.5], &[]).unwrap()).unwrap()
}

#[test]
fn a_target_has_the_same_bits_alone_as_in_a_crowd() {
    let (scratch, samples) = (Scratch::new(), skewed(300));
    let mut text = "x,y,v,sd\n".to_owned();
    for [x, y, v] in &samples {
        writeln!(text, "{x},{y},{v},{}", 0.1 * v).unwrap();
    }
    scratch.write("samples.csv", text);
    let targets = targets(&samples);
    assert!(targets.len() > 905);
    for flags in [
        format!("--neighbours 32 {STEADY}"),
        format!("--neighbours 13 --mean 2 {STEADY}"),
        format!("--neighbours 150 --trend x,y {STEADY}"),
        format!("--neighbours all {STEADY}"),
        format!("--neighbours 40 --radius 16 --min-neighbours 9 {STEADY}"),
        format!("--neighbours 24 --sectors 4 {STEADY}"),
        format!("--neighbours 24 --error sd {STEADY}"),
        "--neighbours 24 --covariance error(0.1)+spherical(1,40,azimuth=30,ratio=0.3)+matern(1,9,nu=1.3)"
            .into(),
        // Most of these neighbours tell nothing new.
        "--neighbours all --covariance gaussian(1,60)".into(),
    ] {
        scratch.sklar(&format!("fit samples.csv --value v --method kriging {flags} -o model.json"));
        let model = Model::load(scratch.path("model.json")).unwrap();
        let together = predict(&model, &targets);
        assert!(together.iter().flatten().count() > 600, "{flags}");
        for target in (0..900).step_by(13).chain(900..targets.len()) {
            assert_eq!(predict(&model, &targets[target..=target])[0], together[target], "{flags}: {target}");
        }
    }
}

#[test]
fn the_order_of_a_patch_gives_what_the_nearest_first_do() {
    let (scratch, samples) = (Scratch::new(), skewed(300));
    scratch.write("samples.csv", table(samples.clone()));
    // The Student law takes the nearest first, and its median is the kriging estimate.
    let given = "--neighbours 32 --mean 2 --covariance nugget(0.0002)+gaussian(1,30)";
    let [kriged, student] = ["kriging", "student --margin normal --bounds -inf,"].map(|method| {
        scratch.sklar(&format!("fit samples.csv --value v --method {method} {given} -o model.json"));
        let rows = predict(&Model::load(scratch.path("model.json")).unwrap(), &targets(&samples));
        rows.into_iter().map(|row| row.unwrap()[2]).collect::<Vec<_>>()
    });
    assert_close(&kriged, &student, 1e-9);
}

#[test]
fn rounding_amid_zeros_is_not_called_negative() {
    let scratch = Scratch::new();
    let rows = skewed(300).into_iter().map(|[x, y, v]| [x, y, if x < 70.0 { 0.0 } else { v }]);
    scratch.write("samples.csv", table(rows));
    scratch
        .sklar(&format!("fit samples.csv --value v --method kriging --neighbours 16 {STEADY} -o model.json"));
    let run = scratch.sklar("predict model.json --grid 0:30:30,0:100:100");
    assert!(run.csv().numbers("mean").iter().all(|mean| mean.abs() < 1e-13));
    assert!(!run.stderr.contains("below 0"), "{}", run.stderr);
}
