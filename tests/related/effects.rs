//! Learnt effects of covariates, on fields whose effects are known.

use serde_json::Value;

use super::{Sheet, draw};
use crate::field::survey::{cover, error, mapped, mean};
use crate::support::assert_close;

const QUICK: &str = "--method gaussian --margin normal --effects learnt";

/// A value `v` that is half a field plus the `effect` of covariates `c0`, `c1` and so on; those; and their flag.
fn survey(
    samples: usize,
    count: usize,
    seed: u64,
    effect: fn(&[f64]) -> f64,
) -> (Sheet, Vec<Vec<f64>>, String) {
    let (mut sheet, mut field) = draw(samples, 200, seed);
    let (own, covariates): (_, Vec<Vec<f64>>) =
        (field(150.0, 0.2), (0..count).map(|_| field(100.0, 0.4)).collect());
    let row = |row: usize| covariates.iter().map(|column| column[row]).collect::<Vec<_>>();
    sheet.set("v", own.iter().enumerate().map(|(at, own)| 0.5 * own + effect(&row(at))));
    let names: Vec<String> = (0..count).map(|number| format!("c{number}")).collect();
    names.iter().zip(&covariates).for_each(|(name, column)| sheet.set(name, column));
    (sheet, covariates, format!("--covariates {}", names.join(",")))
}

fn shape<'a>(summary: &'a Value, covariate: &str) -> &'a str {
    let effects = summary["effects"].as_array().unwrap();
    effects.iter().find(|own| own["covariate"] == covariate).unwrap()["shape"].as_str().unwrap()
}

#[test]
fn curves_and_interactions_are_found_and_shown() {
    let (sheet, _, flags) =
        survey(250, 6, 1, |c| (-c[0] * c[0]).exp() * 2.0 + 0.7 * c[1] * c[2] - 0.5 * c[3]);
    let scratch = sheet.written(&[]);
    let [learnt, linear] =
        ["", "--effects linear"].map(|more| mapped(&scratch, &format!("{flags} {more}")).csv());
    assert!(error(&learnt) < 0.65 * error(&linear), "{} against {}", error(&learnt), error(&linear));
    assert!((0.84..0.97).contains(&cover(&learnt)), "{}", cover(&learnt));

    let summary =
        mapped(&scratch, &format!("{flags} {QUICK} --json -o out.csv --save-model model.json")).json();
    let shapes = ["c0", "c1", "c3", "c4", "c5"].map(|name| shape(&summary, name));
    assert_eq!(shapes, ["peaks", "depends on others", "falls", "none", "none"]);
    assert!(scratch.read("out.html").contains("Importance of the covariates"));
    scratch.refuses("logger pack model.json -o model.pack", 1, &["curved effects", "--effects linear"]);
}

#[test]
fn fifty_useless_covariates_cost_little_even_with_fewer_samples() {
    for samples in [40, 120] {
        let (sheet, _, flags) = survey(samples, 50, 2, |_| 0.0);
        let scratch = sheet.written(&[]);
        let [alone, with] = ["", &flags].map(|flags| mapped(&scratch, flags).csv());
        assert!(error(&with) < 1.05 * error(&alone), "{} against {}", error(&with), error(&alone));
        assert!(cover(&with) > 0.82, "{}", cover(&with));
    }
}

#[test]
fn copies_of_a_covariate_its_unit_and_the_model_file_change_next_to_nothing() {
    let (mut sheet, covariates, flags) = survey(100, 2, 3, |c| c[0] + 0.4 * c[1] * c[1]);
    let scratch = sheet.written(&[]);
    let own = mapped(&scratch, &format!("{flags} {QUICK} --save-model model.json")).csv();
    assert_eq!(
        scratch.sklar("predict model.json --at truth.csv --threads 1").csv().numbers("sd"),
        own.numbers("sd")
    );

    sheet.set("c0", covariates[0].iter().map(|own| 4e6 + 1e3 * own));
    sheet.set("copy", &covariates[0]);
    sheet.set("flat", [7; 300]);
    let scratch = sheet.written(&[]);
    assert_close(
        &mapped(&scratch, &format!("{flags} {QUICK}")).csv().numbers("sd"),
        &own.numbers("sd"),
        1e-2,
    );
    let run = mapped(&scratch, &format!("{flags},copy,flat {QUICK}"));
    run.says(&["`flat` is constant"]);
    assert!(error(&run.csv()) < 1.05 * error(&own));
}

#[test]
fn gaps_cost_no_rows_and_widen_the_intervals() {
    let (mut sheet, covariates, flags) = survey(150, 3, 4, |c| 1.5 * c[0] + 0.5 * c[1]);
    for (number, column) in covariates.iter().enumerate() {
        let cell = |(row, &own): (usize, &f64)| if row % 4 == number || row == 349 { f64::NAN } else { own };
        sheet.set(&format!("c{number}"), column.iter().enumerate().map(cell));
    }
    let scratch = sheet.written(&[]);
    let summary = mapped(&scratch, &format!("{flags} --json -o out.csv --save-model model.json")).json();
    assert_eq!((&summary["samples"], &summary["samples_lacking_a_covariate"]), (&150.into(), &113.into()));
    let run = scratch.sklar("predict model.json --at truth.csv --quantiles 0.05,0.95");
    run.says(&["149 of the targets lack some", "no data at 1 of the targets"]);
    let (map, sds) = (run.csv(), run.csv().numbers("sd"));
    let sd_where = |kind: usize| mean((150..349).filter(|row| row % 4 == kind).map(|row| sds[row - 150]));
    assert!(sd_where(0) > 2.0 * sd_where(3) && sd_where(2) < 1.1 * sd_where(3));
    assert!((0.83..0.97).contains(&cover(&map)), "{}", cover(&map));

    mapped(&scratch, &format!("{flags} --effects linear")).says(&["left out 38 rows with a missing `c0`"]);
    scratch
        .sklar(&format!("cv samples.csv --value v {flags} --methods kriging,auto --folds 2"))
        .says(&["take its mean"]);
}

#[test]
fn a_fitted_curve_does_not_flatter_its_own_leave_one_out_score() {
    let (sheet, _, flags) = survey(200, 3, 5, |c| (2.0 * c[0]).sin() + c[1] * c[2]);
    let scratch = sheet.written(&[]);
    let scores = scratch.sklar(&format!("cv samples.csv --value v {flags} {QUICK} --folds loo")).csv();
    let ratio = scores.numbers("rmse")[0] / error(&mapped(&scratch, &format!("{flags} {QUICK}")).csv());
    assert!((0.8..1.25).contains(&ratio), "{ratio}");
    assert!((0.86..0.96).contains(&scores.numbers("coverage90")[0]));
}

#[test]
fn intervals_far_beyond_the_samples_allow_for_the_shrunken_slope() {
    let of_survey = |seed| {
        let (mut sheet, mut field) = draw(40, 10, seed);
        let (own, mut height) = (field(200.0, 0.3), field(50.0, 0.9));
        height[40..].iter_mut().for_each(|height| *height += 15.0);
        sheet.set("v", own.iter().zip(&height).map(|(own, height)| own - 2.0 * height));
        sheet.set("height", height);
        cover(&mapped(&sheet.written(&[]), &format!("--covariates height {QUICK}")).csv())
    };
    let cover = mean((0..50).map(of_survey));
    assert!((0.8..0.99).contains(&cover), "{cover}");
}

#[test]
fn realisations_have_the_spread_of_the_prediction() {
    let (sheet, _, flags) = survey(60, 3, 6, |c| (2.0 * c[0]).sin() + c[1] * c[2]);
    let scratch = sheet.written(&[]);
    let predicted =
        mapped(&scratch, &format!("{flags} {QUICK} --neighbours 24 --save-model model.json")).csv();
    let drawn = scratch.sklar("simulate model.json --at truth.csv -n 1000 --quantiles 0.5").csv();
    assert_close(&drawn.numbers("sd"), &predicted.numbers("sd"), 0.1);
}

#[test]
fn learnt_effects_are_refused_where_they_cannot_work() {
    let (scratch, learnt) = (crate::support::Scratch::new(), "--effects learnt --covariates x");
    scratch.refuses(
        &format!("fit @data/meuse.csv --value zinc {learnt} --method kriging"),
        2,
        &["no use for --effects"],
    );
    scratch.refuses(
        &format!("fit @data/spacetime_grid.csv --value value --coords x,y --time t {learnt}"),
        2,
        &["--time"],
    );
}

#[test]
fn a_smooth_covariate_that_the_targets_lack_is_taken_from_nearby_samples() {
    let (mut sheet, mut field) = draw(150, 200, 7);
    let [own, smooth, other] =
        [(150.0, 0.2), (300.0, 0.01), (100.0, 0.5)].map(|(scale, nugget)| field(scale, nugget));
    sheet.set("v", own.iter().zip(&smooth).map(|(own, smooth)| 0.5 * own + 3.0 * smooth));
    sheet.set("smooth", (0..350).map(|row| if row < 150 { smooth[row] } else { f64::NAN }));
    sheet.set("other", other);
    let scratch = sheet.written(&[]);
    let [without, with] = ["other", "other,smooth"]
        .map(|names| mapped(&scratch, &format!("--covariates {names} {QUICK}")).csv());
    assert!(error(&with) < 1.1 * error(&without), "{} against {}", error(&with), error(&without));
    assert!(cover(&with) > 0.84, "{}", cover(&with));
}

#[test]
fn a_covariate_with_a_long_tail_does_not_run_wild() {
    let (mut sheet, covariates, flags) = survey(120, 2, 8, |c| 2.0 * c[0]);
    let tame = mapped(&sheet.written(&[]), &flags).csv();
    let mut areas: Vec<f64> = covariates[0].iter().map(|own| (2.5 * own).exp()).collect();
    sheet.set("c0", &areas);
    assert!(error(&mapped(&sheet.written(&[]), &flags).csv()) < 1.4 * error(&tame));
    areas[120] = 1e3 * areas.iter().copied().fold(0.0, f64::max);
    sheet.set("c0", &areas);
    assert!(mapped(&sheet.written(&[]), &flags).csv().numbers("mean")[0] < 20.0);
}
