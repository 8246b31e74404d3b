//! At each target, realisations have the distribution that prediction gives.

use super::{realisations, rewrite};
use crate::support::{Scratch, fixture};

const COUNT: f64 = 3000.0;
const LEVELS: [f64; 5] = [0.02, 0.2, 0.5, 0.8, 0.98];

/// Asserts that each quantile of prediction parts the realisations as it should, within Monte Carlo error.
#[track_caller]
fn assert_like_prediction(scratch: &Scratch, fit: &str, targets: &str) {
    scratch.sklar(&format!("fit {fit} -o m.json"));
    let levels = LEVELS.map(|level| level.to_string()).join(",");
    let predicted = scratch.sklar(&format!("predict m.json {targets} --quantiles {levels}")).csv();
    let drawn = realisations(&scratch.sklar(&format!("simulate m.json {targets} -n {COUNT}")).csv());
    assert!(predicted.numbers("sd").iter().filter(|&&sd| sd > 0.0).count() >= 20);
    for level in LEVELS {
        for (target, (quantile, values)) in
            predicted.numbers(&format!("q{level}")).into_iter().zip(&drawn).enumerate()
        {
            assert_eq!(quantile.is_nan(), values[0].is_nan(), "{fit}: target {target}");
            let share = |passes: fn(&f64, &f64) -> bool| {
                values.iter().filter(|own| passes(own, &quantile)).count() as f64 / COUNT
            };
            let (below, up_to, error) =
                (share(f64::lt), share(f64::le), 4.7 * (level * (1.0 - level) / COUNT).sqrt());
            let holds = quantile.is_nan() || (below - error..=up_to + error).contains(&level);
            assert!(holds, "{fit}: {below} to {up_to} of target {target} lie below its quantile at {level}");
        }
    }
}

/// A folder with some cells of the Meuse's grid as `at.csv`.
fn with_targets() -> Scratch {
    let (scratch, grid) = (Scratch::new(), std::fs::read_to_string(fixture("data/meuse_grid.csv")).unwrap());
    scratch.write("at.csv", grid.lines().step_by(60).collect::<Vec<_>>().join("\n"));
    scratch
}

#[test]
fn under_every_method() {
    for method in ["auto", "kriging", "gaussian", "student", "vine", "maxid", "convex", "lag"] {
        assert_like_prediction(
            &with_targets(),
            &format!("@data/meuse.csv --value zinc --method {method}"),
            "--at at.csv",
        );
    }
}

#[test]
fn with_bounds_zeros_and_censoring_from_above() {
    let scratch = with_targets();
    rewrite(&scratch, |zinc| ((zinc - 200.0) / 6.0).clamp(0.0, 100.0).to_string());
    assert_like_prediction(&scratch, "samples.csv --value v --bounds 0,100", "--at at.csv");
    rewrite(&scratch, |zinc| if zinc > 800.0 { ">800".to_owned() } else { zinc.to_string() });
    assert_like_prediction(&scratch, "samples.csv --value v", "--at at.csv");
    let table = scratch.sklar("simulate m.json --at @data/meuse.csv -n 20").csv();
    for (zinc, values) in table.numbers("zinc").into_iter().zip(realisations(&table)) {
        assert!(values.iter().all(|&value| if zinc > 800.0 { value > 800.0 } else { value == zinc }));
    }
}

#[test]
fn with_curved_effects_gaps_domains_and_secondaries() {
    let scratch = with_targets();
    let mut targets = "x,y,dist,om,ffreq,cadmium\n".to_owned();
    for at in 0..30 {
        let [om, cadmium] = [(4, 3 + at % 9), (2, 1 + at % 7)]
            .map(|(gap, own)| if at % gap == 0 { String::new() } else { own.to_string() });
        targets += &format!(
            "{},{},{},{om},{},{cadmium}\n",
            179_000 + 70 * at,
            330_000 + 110 * at,
            f64::from(at) / 40.0,
            1 + at % 2
        );
    }
    scratch.write("own.csv", targets);
    for flags in [
        "--covariates dist,om",
        "--secondary cadmium,elev",
        "--secondary cadmium --covariates dist --domain ffreq",
    ] {
        assert_like_prediction(&scratch, &format!("@data/meuse.csv --value zinc {flags}"), "--at own.csv");
    }
}

#[test]
fn in_time_at_ungauged_places() {
    let fit = "@released/record.csv --value v --time month --station-levels on --seasons 1";
    assert_like_prediction(&Scratch::new(), fit, "--grid 0:100:4,0:100:4 --times 2020-05,2020-12");
}
