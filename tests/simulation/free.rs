//! Fields from a covariance alone.

use super::{covariance, mean, realisations};
use crate::support::{Csv, Scratch, assert_close};

const ALGORITHMS: [&str; 3] = ["cholesky", "circulant", "sequential"];
const COUNT: usize = 3000;

/// Asserts that all covariances among the targets are within five standard errors of `expected` at their lag.
#[track_caller]
fn assert_covariance(call: &str, axes: &[&str], expected: impl Fn(&[f64]) -> f64) {
    let table = Scratch::new().sklar(&format!("simulate {call} -n {COUNT}")).csv();
    let (fields, axes) =
        (realisations(&table), axes.iter().map(|axis| table.numbers(axis)).collect::<Vec<_>>());
    for (a, b) in (0..fields.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let lag: Vec<f64> = axes.iter().map(|axis| axis[a] - axis[b]).collect();
        let (own, expected) = (covariance(&fields[a], &fields[b]), expected(&lag));
        let error = ((1.0 + expected * expected) / COUNT as f64).sqrt();
        assert!((own - expected).abs() < 5.0 * error, "{call}: {own} is not {expected} at {lag:?}");
    }
}

/// The distance when the major axis points 30 degrees east of north, and the second is half as long.
fn turned(lag: &[f64]) -> f64 {
    let (east, north) = 30_f64.to_radians().sin_cos();
    (lag[0] * east + lag[1] * north).hypot(2.0 * (lag[0] * north - lag[1] * east))
}

#[test]
fn every_algorithm_gives_the_covariance_in_the_plane() {
    for algorithm in ALGORITHMS {
        let spec = "nugget(0.2)+exponential(0.8,6,azimuth=30,ratio=0.5)";
        let expected = |lag: &[f64]| if lag == [0.0; 2] { 1.0 } else { 0.8 * (-turned(lag) / 6.0).exp() };
        assert_covariance(
            &format!("--covariance {spec} --grid 0:10:10,0:14:7 --algorithm {algorithm}"),
            &["x", "y"],
            expected,
        );
    }
}

#[test]
fn the_gaussian_model_needs_no_nugget_even_in_three_dimensions() {
    for algorithm in ALGORITHMS {
        let spec = "gaussian(1,4,azimuth=30,ratio=0.5,vertical_ratio=0.25)";
        let expected = |lag: &[f64]| (-(turned(lag).hypot(4.0 * lag[2]) / 4.0).powi(2)).exp();
        let call = format!("--covariance {spec} --grid 0:4:5,0:4:4,0:1:3 --algorithm {algorithm}");
        assert_covariance(&call, &["x", "y", "z"], expected);
    }
}

#[test]
fn a_dense_gaussian_field_is_smooth_under_every_algorithm() {
    for algorithm in ALGORITHMS {
        let call = format!(
            "simulate --covariance gaussian(1,10) --grid 0:40:40,0:40:40 -n 40 --algorithm {algorithm}"
        );
        let fields = realisations(&Scratch::new().sklar(&call).csv());
        let pairs = fields.iter().zip(&fields[40..]).flat_map(|(a, b)| a.iter().zip(b));
        let gamma = mean(&pairs.map(|(a, b)| 0.5 * (a - b) * (a - b)).collect::<Vec<_>>());
        assert_close(&[gamma / (1.0 - (-0.01_f64).exp())], &[1.0], 0.2);
    }
}

#[test]
fn the_algorithms_agree_in_space_and_time() {
    let call = "--covariance st1(sill=1,a=0.5,b=0.3,gamma1=0.5,gamma2=0.5) --grid 0:4:4,0:3:3 --times 0..4";
    let exact = Scratch::new()
        .sklar(&format!("simulate {call} -n {} --algorithm cholesky --seed 2", 8 * COUNT))
        .csv();
    let fields = realisations(&exact);
    let expected: Vec<f64> = fields.iter().map(|field| covariance(field, &fields[0])).collect();
    assert!(expected[12] < 0.9 && expected[12] > 0.1, "time matters");
    for algorithm in ["circulant", "sequential"] {
        let at = |lag: &[f64]| expected[(lag[0].abs() + 4.0 * lag[1].abs() + 12.0 * lag[2].abs()) as usize];
        assert_covariance(&format!("{call} --algorithm {algorithm}"), &["x", "y", "t"], at);
    }
}

#[test]
fn the_algorithm_follows_the_size_and_says_when_it_is_not_exact() {
    let scratch = Scratch::new();
    let scattered: String =
        (0..3000).map(|row| format!("{},{}\n", f64::from(row).sqrt(), (row * 37) % 101)).collect();
    scratch.write("scattered.csv", format!("x,y\n{scattered}"));
    for (flags, algorithm, is_exact) in [
        ("exponential(1,5) --grid 0:9:9,0:9:9", "cholesky", true),
        ("exponential(1,50) --grid 0:90:90,0:90:90", "circulant", true),
        ("exponential(1,400) --at @data/meuse_grid.csv", "circulant", true),
        ("exponential(1,5) --at scattered.csv", "sequential", false),
        ("exponential(1,5000) --grid 0:60:60,0:60:60", "sequential", false),
    ] {
        let summary = scratch.sklar(&format!("simulate --covariance {flags} --json")).json();
        assert_eq!(
            (&summary["algorithm"], &summary["exact"]),
            (&algorithm.into(), &is_exact.into()),
            "{flags}"
        );
    }
    let forced = "simulate --covariance exponential(1,5000) --algorithm circulant";
    scratch.sklar(&format!("{forced} --grid 0:60:60,0:60:60")).says(&["not exact", "of the sill"]);
    scratch.refuses(&format!("{forced} --at scattered.csv"), 1, &["evenly spaced"]);
}

#[test]
fn a_realisation_depends_only_on_the_seed_and_its_number() {
    let scratch = Scratch::new();
    for algorithm in ALGORITHMS {
        let run = |flags: &str| {
            let call = "simulate --covariance nugget(0.1)+spherical(1,9) --grid 0:20:20,0:20:20";
            scratch.sklar(&format!("{call} --algorithm {algorithm} {flags}")).csv()
        };
        let whole = run("-n 300 --threads 1");
        assert_eq!(run("--first 299 -n 2 --threads 3").texts("sim300"), whole.texts("sim300"));
        assert_eq!(run("--tile 2/4").texts("sim1"), whole.texts("sim1")[100..200]);
        assert_ne!(run("--seed 2").texts("sim1"), whole.texts("sim1"));
        assert_ne!(run("--seed 2").texts("sim1"), whole.texts("sim2"));
    }
}

#[test]
fn a_place_has_one_value_whatever_the_order_of_the_rows() {
    let scratch = Scratch::new();
    let run = |rows: &str| {
        scratch.write("at.csv", format!("x,y\n{rows}"));
        scratch.sklar("simulate --covariance nugget(1)+exponential(1,3) --at at.csv")
    };
    let (forward, backward) = (run("0,0\n1,2\n5,1\n").csv(), run("5,1\n,3\n1,2\n0,0\n5,1\n"));
    let [a, b, c] = forward.texts("sim1")[..] else { panic!("three rows") };
    assert_eq!(backward.csv().texts("sim1"), [c, "", b, a, c]);
    backward.says(&["no data at 1", "coordinate is missing"]);
}

#[test]
fn margins_have_their_moments() {
    let zinc = Csv::fixture("data/meuse.csv").numbers("zinc");
    for (flags, expected_mean, variance) in [
        ("--mean 7", 7.0, 0.25),
        ("--margin lognormal --mean 1", 1.125_f64.exp(), 0.25_f64.exp_m1() * 2.25_f64.exp()),
        ("--margin gamma(shape=2,scale=3)", 6.0, 18.0),
        ("--margin gamma(1,4,0.5)", 2.0, 12.0),
        ("--margin uniform", 0.5, 1.0 / 12.0),
        ("--like @data/meuse.csv --value zinc", mean(&zinc), covariance(&zinc, &zinc)),
    ] {
        let call = format!("simulate --covariance nugget(0.25) --grid 0:1:200,0:1:200 {flags}");
        let values = Scratch::new().sklar(&call).csv().numbers("sim1");
        assert_close(
            &[mean(&values) / expected_mean, covariance(&values, &values) / variance],
            &[1.0; 2],
            0.08,
        );
    }
}

#[test]
fn wrong_calls_are_refused_with_a_remedy() {
    let scratch = Scratch::new();
    for (flags, status, phrase) in [
        ("exponential", 2, "exponential(sill=1,scale=1)"),
        ("nugget(1) --margin gama", 2, "did you mean `gamma`"),
        ("nugget(1) --margin gamma(-1)", 2, "no distribution"),
        ("nugget(1) --margin gamma(rate=1)", 2, "shape, scale"),
        ("nugget(1) --margin empirical", 2, "--like"),
        ("nugget(1) --margin uniform --mean 1", 2, "own mean"),
        ("nugget(1e8) --margin lognormal", 1, "too large"),
        ("nugget(1) --summary -n 1", 2, "raise -n"),
    ] {
        scratch.refuses(
            &format!("simulate --grid 0:9:9,0:9:9 -o out.csv --covariance {flags}"),
            status,
            &[phrase],
        );
        assert!(!scratch.path("out.csv").exists());
    }
    scratch.refuses("simulate --covariance nugget(1) --at @data/meuse.csv --tile 1/2", 2, &["--grid"]);
}

#[cfg(feature = "plugins")]
#[test]
fn a_plugin_simulates_as_the_family_that_it_copies() {
    let scratch = Scratch::new();
    let run = |family: &str| {
        let call = "simulate --plugin @plugins/exponential_copy.wasm --grid 0:50:50,0:50:50";
        scratch.sklar(&format!("{call} --covariance {family}(sill=1,scale=5)")).csv().numbers("sim1")
    };
    assert_close(&run("exponential_copy"), &run("exponential"), 1e-9);
}

/// Work that is split between machines or versions has to fit together, so a change here breaks a promise.
#[test]
fn the_numbers_are_those_of_other_machines() {
    let call = "simulate --covariance nugget(0.1)+exponential(1,4) --grid 0:9:9,0:9:9 --first 7 --algorithm";
    let last = |algorithm| Scratch::new().sklar(&format!("{call} {algorithm}")).csv().numbers("sim7")[80];
    assert_close(
        &ALGORITHMS.map(last),
        &[-1.761712919454115, -0.46675388340230883, 0.15180849504508273],
        1e-12,
    );
}
