//! Fields that honour a model's samples.

use super::{mean, realisations, rewrite};
use crate::support::{Scratch, assert_close};

const ZINC: &str = "@data/meuse.csv --value zinc";
const KRIGING: &str =
    "--method kriging --covariance nugget(20000)+exponential(140000,400,azimuth=40,ratio=0.5)";
const GRID: &str = "--grid 178600:181400:14,329700:333700:20";

/// Asserts that the realisations' mean and sd are prediction's, within Monte Carlo error, at every target.
#[track_caller]
fn assert_converges(fit: &str, targets: &str, flags: &str) {
    const COUNT: f64 = 2000.0;
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {fit} -o m.json"));
    let predicted = scratch.sklar(&format!("predict m.json {targets}")).csv();
    let simulated = scratch.sklar(&format!("simulate m.json {targets} {flags} --summary -n {COUNT}")).csv();
    let [means, sds] = ["mean", "sd"].map(|name| simulated.numbers(name));
    let mut ratios = Vec::new();
    for (target, (mean, sd)) in predicted.numbers("mean").into_iter().zip(predicted.numbers("sd")).enumerate()
    {
        assert_eq!(means[target].is_nan(), mean.is_nan());
        if sd > 0.0 {
            assert!(
                (means[target] - mean).abs() < 5.0 * sd / COUNT.sqrt(),
                "{fit} {flags}: mean at {target}"
            );
            ratios.push(sds[target] / sd);
        }
    }
    assert_close(&ratios, &vec![1.0; ratios.len()], 0.1);
    assert_close(&[mean(&ratios)], &[1.0], 0.015);
}

#[test]
fn mean_and_variance_converge_to_kriging_under_every_algorithm() {
    for algorithm in ["cholesky", "circulant", "sequential"] {
        assert_converges(&format!("{ZINC} {KRIGING}"), GRID, &format!("--algorithm {algorithm}"));
    }
    let smooth = format!("{ZINC} --method kriging --covariance nugget(100)+gaussian(140000,200)");
    assert_converges(&smooth, "--grid 179000:180000:20,330000:331000:20", "--algorithm circulant");
}

#[test]
fn they_converge_with_drifts_searches_errors_domains_and_margins() {
    for fit in [
        format!("{KRIGING} --covariates dist"),
        format!("{KRIGING} --mean 400 --neighbours all"),
        format!("{KRIGING} --radius 300 --min-neighbours 4 --sectors 4"),
        format!("{KRIGING} --domain ffreq"),
        "--method gaussian --margin sqrt".to_owned(),
    ] {
        let scratch = Scratch::new();
        let grid = std::fs::read_to_string(crate::support::fixture("data/meuse_grid.csv")).unwrap();
        scratch.write("at.csv", grid.lines().step_by(40).collect::<Vec<_>>().join("\n"));
        assert_converges(&format!("{ZINC} {fit}"), &format!("--at {}", scratch.path("at.csv").display()), "");
    }
    let noisy = "--method kriging --covariance nugget(9000)+error(30000)+exponential(140000,400)";
    assert_converges(&format!("{ZINC} {noisy}"), "--at @data/meuse.csv", "");
}

#[test]
fn they_converge_in_three_dimensions_and_in_time() {
    let holes = "@data/holes.csv --value value --coords x,y,z --method kriging --covariance nugget(0.1)+spherical(0.6,40)";
    assert_converges(holes, "--grid 0:100:8,0:100:8,-50:0:4", "--algorithm circulant");
    let stations = "@data/spacetime_stations.csv --value value --time t --method kriging";
    assert_converges(stations, "--grid 0:4:3,0:4:3 --times 2,3,7", "");
}

#[test]
fn a_blend_honours_the_samples_however_the_work_is_split() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("fit {ZINC} -o m.json"));
    let run = scratch.sklar("simulate m.json --at @data/meuse.csv -n 3");
    run.says(&["each target's own distribution"]);
    assert_eq!(run.csv().numbers("sim3"), run.csv().numbers("zinc"));

    let fields = scratch.sklar(&format!("simulate m.json {GRID} -n 260")).csv();
    assert!(realisations(&fields).iter().flatten().all(|&value| value >= 0.0));
    let part = scratch.sklar(&format!("simulate m.json {GRID} --first 260 --tile 2/2 --threads 3")).csv();
    assert_eq!(part.texts("sim260"), fields.texts("sim260")[140..]);
}

#[test]
fn a_censored_sample_varies_below_its_limit() {
    let scratch = Scratch::new();
    rewrite(&scratch, |zinc| if zinc < 200.0 { "<200".to_owned() } else { zinc.to_string() });
    scratch.sklar("fit samples.csv --value v --method gaussian --margin lognormal -o m.json");
    let table = scratch.sklar("simulate m.json --at @data/meuse.csv -n 50").csv();
    for (zinc, values) in table.numbers("zinc").into_iter().zip(realisations(&table)) {
        assert!(values.iter().all(|&value| if zinc < 200.0 { value < 200.0 } else { value == zinc }));
        assert_eq!(values[0] != values[1], zinc < 200.0);
    }
}

#[test]
fn presence_is_mapped_as_a_probability_and_simulated_as_zeros_and_ones() {
    let scratch = Scratch::new();
    rewrite(&scratch, |zinc| u8::from(zinc > 500.0).to_string());
    scratch.sklar("fit samples.csv --value v --method gaussian -o m.json");
    let at_samples = scratch.sklar("simulate m.json --at samples.csv").csv();
    assert_eq!(at_samples.numbers("sim1"), at_samples.numbers("v"));

    let probabilities = scratch.sklar(&format!("predict m.json {GRID}")).csv().numbers("mean");
    assert!(probabilities.iter().any(|&p| p < 0.1) && probabilities.iter().any(|&p| p > 0.8));
    let fields = realisations(&scratch.sklar(&format!("simulate m.json {GRID} -n 1000")).csv());
    assert!(fields.iter().flatten().all(|&value| value == 0.0 || value == 1.0));
    assert_close(&fields.iter().map(|values| mean(values)).collect::<Vec<_>>(), &probabilities, 0.07);
}
