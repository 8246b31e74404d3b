//! How the targets of a conditional field err together.

use super::exact::{Site, errors};
use super::{covariance, mean, realisations};
use crate::field::survey::Random;
use crate::support::{Csv, Scratch, assert_close};

const COUNT: f64 = 4000.0;
const ALGORITHMS: [&str; 3] = ["cholesky", "circulant", "sequential"];
const ZINC: &str = "@data/meuse.csv --value zinc --method kriging --neighbours all \
    --covariance nugget(5000)+exponential(140000,400)";

fn of_zinc(a: Site, b: Site) -> f64 {
    140_000.0 * (-a.distance(b) / 400.0).exp() + 5000.0 * f64::from(a == b)
}

/// The table of realisations of the model that `fit` gives.
fn simulated(fit: &str, flags: &str, scratch: &Scratch) -> Csv {
    scratch.sklar(&format!("fit {fit} -o m.json"));
    scratch.sklar(&format!("simulate m.json {flags} -n {COUNT}")).csv()
}

/// Asserts that each covariance in `table`, and the variance of the sum, are `exact` within Monte Carlo error.
#[track_caller]
fn assert_covariances(table: &Csv, exact: &[Vec<f64>]) {
    let drawn = realisations(table);
    let mut strongest = 0.0_f64;
    for (a, b) in (0..drawn.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let scale = (exact[a][a] * exact[b][b]).sqrt();
        let (own, wanted) = (covariance(&drawn[a], &drawn[b]) / scale, exact[a][b] / scale);
        assert!(
            (own - wanted).abs() < 5.0 * ((1.0 + wanted * wanted) / COUNT).sqrt(),
            "{a}, {b}: {own} for {wanted}"
        );
        strongest = strongest.max(if a == b { 0.0 } else { wanted });
    }
    assert!(strongest > 0.4, "independent errors would pass");
    let sums: Vec<f64> =
        (0..drawn[0].len()).map(|number| drawn.iter().map(|own| own[number]).sum()).collect();
    assert_close(&[covariance(&sums, &sums) / exact.iter().flatten().sum::<f64>()], &[1.0], 0.08);
}

#[test]
fn covariances_are_the_exact_conditional_ones_under_every_algorithm() {
    for algorithm in ALGORITHMS {
        let flags = format!("--grid 179000:180000:10,330000:331000:10 --algorithm {algorithm}");
        let table = simulated(ZINC, &flags, &Scratch::new());
        assert_covariances(
            &table,
            &errors(&Site::all(&Csv::fixture("data/meuse.csv")), &Site::all(&table), 1, of_zinc),
        );
    }
}

#[test]
fn each_domain_errs_by_itself() {
    let (scratch, meuse) = (Scratch::new(), Csv::fixture("data/meuse.csv"));
    let cell =
        |at: usize| format!("{},{},{}\n", 179_050 + 100 * (at % 8), 330_050 + 100 * (at / 8), 1 + at % 8 / 3);
    scratch.write("at.csv", "x,y,ffreq\n".to_owned() + &(0..64).map(cell).collect::<String>());
    let in_domains = |table: &Csv| -> Vec<Site> {
        let own = Site::all(table).into_iter().zip(table.numbers("ffreq"));
        own.map(|(site, domain)| Site { variable: domain as usize - 1, ..site }).collect()
    };
    for algorithm in ALGORITHMS {
        let table = simulated(
            &format!("{ZINC} --domain ffreq"),
            &format!("--at at.csv --algorithm {algorithm}"),
            &scratch,
        );
        let within = |a: Site, b: Site| f64::from(a.variable == b.variable) * of_zinc(a, b);
        assert_covariances(&table, &errors(&in_domains(&meuse), &in_domains(&table), 3, within));
    }
}

#[test]
fn they_are_exact_in_time() {
    let fit = "@data/spacetime_stations.csv --value value --time t --method kriging --neighbours all \
        --covariance nugget(0.05)+st1(sill=1,a=0.5,b=0.4,gamma1=0.5,gamma2=0.5)";
    let separable = |a: Site, b: Site| {
        (-0.4 * a.distance(b)).exp() / (1.0 + 0.5 * (a.t - b.t).abs()) + 0.05 * f64::from(a == b)
    };
    let samples = Site::all(&Csv::fixture("data/spacetime_stations.csv"));
    for algorithm in ALGORITHMS {
        let flags = format!("--grid 0:4:8,0:4:8 --times 2..4 --algorithm {algorithm}");
        let table = simulated(fit, &flags, &Scratch::new());
        assert_covariances(&table, &errors(&samples, &Site::all(&table), 1, separable));
    }
}

#[test]
fn they_are_those_of_cokriging_with_secondaries() {
    let (scratch, survey) = (Scratch::new(), Csv::fixture("golden/cokriging_samples.csv"));
    let measured = |(variable, name): (usize, &str)| {
        let own =
            Site::all(&survey).into_iter().zip(survey.numbers(name)).filter(|(_, value)| !value.is_nan());
        own.map(move |(site, _)| Site { variable, ..site })
    };
    let samples: Vec<Site> = ["cadmium", "zinc"].into_iter().enumerate().flat_map(measured).collect();
    // The first two lie where only the secondary was measured, and share its nugget.
    let line = |step: u32| format!("{},{}\n", 181_000 + 40 * (step % 6), 333_400 + 40 * (step / 6));
    scratch.write(
        "at.csv",
        "x,y\n181072,333611\n181025,333558\n".to_owned() + &(0..36).map(line).collect::<String>(),
    );
    let fit = "@golden/cokriging_samples.csv --value cadmium --secondary zinc --method kriging --neighbours all \
        --covariance nugget([1,130,20000])+exponential(sill=[9,700,90000],scale=200)";
    let coregionalised = |a: Site, b: Site| {
        let entry = a.variable + b.variable;
        [1.0, 130.0, 20_000.0][entry] * f64::from(a.distance(b) == 0.0)
            + [9.0, 700.0, 90_000.0][entry] * (-a.distance(b) / 200.0).exp()
    };
    for algorithm in ["cholesky", "sequential"] {
        let table = simulated(fit, &format!("--at at.csv --algorithm {algorithm}"), &scratch);
        assert_covariances(&table, &errors(&samples, &Site::all(&table), 2, coregionalised));
    }
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

#[test]
fn ungauged_places_that_are_close_have_nearly_one_level() {
    let (scratch, random) = (Scratch::new(), &mut Random::new(1));
    let mut text = "x,y,t,v\n".to_owned();
    for [x, y, _] in random.places(60, [10_000.0, 10_000.0, 0.0]) {
        let level = 20.0 * ((x / 1500.0).sin() + (y / 2000.0).cos());
        text.extend((0..12).map(|t| format!("{x},{y},{t},{}\n", level + 0.3 * random.normal())));
    }
    scratch.write("wells.csv", text);
    scratch.write("at.csv", "x,y\n5000,12000\n5010,12000\n-3000,0\n");
    let fit = "wells.csv --value v --time t --method kriging --station-levels on --trend none";
    let drawn = realisations(&simulated(fit, "--at at.csv --times 3,9", &scratch));
    let [beside, later, far] = [1, 3, 2].map(|other| correlation(&drawn[0], &drawn[other]));
    assert!(beside > 0.95 && later > 0.95 && far < 0.5, "{beside} {later} {far}");
}

#[test]
fn the_error_of_a_slope_is_shared_by_all_targets() {
    let (scratch, random) = (Scratch::new(), &mut Random::new(2));
    let sample = |[x, y, height]: [f64; 3]| format!("{x},{y},{height},{}\n", 2.0 * height + random.normal());
    let places = Random::new(3).places(80, [1000.0, 1000.0, 1.0]);
    scratch.write("s.csv", "x,y,height,v\n".to_owned() + &places.into_iter().map(sample).collect::<String>());
    scratch.write("at.csv", "x,y,height\n100,100,9\n900,900,9\n900,100,-8\n100,900,0.5\n");
    for effects in ["linear", "learnt"] {
        let fit = format!(
            "s.csv --value v --covariates height --effects {effects} --method gaussian --margin normal"
        );
        let drawn = realisations(&simulated(&fit, "--at at.csv", &scratch));
        let [alike, opposite, within] = [1, 2, 3].map(|other| correlation(&drawn[0], &drawn[other]));
        assert!(
            alike > 0.6 && opposite < -0.3 && within.abs() < 0.2,
            "{effects}: {alike} {opposite} {within}"
        );
    }
}

#[test]
fn a_fitted_spread_varies_between_realisations_and_a_given_one_does_not() {
    let (scratch, random) = (Scratch::new(), &mut Random::new(4));
    let sample = |at: u32| format!("{},{},{}\n", at % 8, at / 8, random.normal());
    scratch.write("s.csv", "x,y,v\n".to_owned() + &(0..40).map(sample).collect::<String>());
    // Among 2,500 independent cells the sd of the variance is 0.03 of it. The 40 samples count as 20, for 0.32.
    for (nugget, expected) in [("nugget(1)", 0.03), ("nugget", 0.32)] {
        scratch.sklar(&format!("fit s.csv --value v --method kriging --covariance {nugget} -o m.json"));
        let drawn = realisations(&scratch.sklar("simulate m.json --grid 0:7:50,0:3:50 -n 300").csv());
        let variance = |number: usize| {
            let field: Vec<f64> = drawn.iter().map(|own| own[number]).collect();
            covariance(&field, &field)
        };
        let variances: Vec<f64> = (0..300).map(variance).collect();
        assert_close(
            &[covariance(&variances, &variances).sqrt() / mean(&variances) / expected],
            &[1.0],
            0.25,
        );
    }
}
