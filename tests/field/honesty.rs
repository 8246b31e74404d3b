//! What sklar says of its own error.

use super::survey::{Field, Random, Survey, cover, error, lines, mapped, mean, table};
use crate::support::Csv;

/// Twenty clusters of fifteen samples.
fn clusters() -> Survey {
    let random = &mut Random::new(1);
    let centres = random.places(20, [1000.0, 1000.0, 0.0]);
    let mut near = |at: usize| [0, 1].map(|axis| centres[at / 15][axis] + 5.0 * random.normal());
    let places = (0..300).map(&mut near).map(|[x, y]| [x, y, 0.0]).collect();
    Field::rough(200.0, 0.01).survey(places, random.places(400, [1000.0, 1000.0, 0.0]), random)
}

#[test]
fn the_error_that_a_map_prints_is_that_of_the_map() {
    for survey in [lines(2), clusters()] {
        let scratch = survey.written();
        let call = "map samples.csv --value v --method kriging --at truth.csv -o map.csv --json";
        let summary = scratch.sklar(call).json();
        let truth = error(&Csv::parse(&scratch.read("map.csv")));
        for printed in [&summary["scores"][0]["rmse"], &summary["expected_rmse"]] {
            let ratio = printed.as_f64().unwrap() / truth;
            assert!((0.67..1.5).contains(&ratio), "{ratio} of the true error: {summary}");
        }
        assert!(summary["validation"].as_str().unwrap().contains("the targets' distances"));
        assert!(scratch.read("map.html").contains("nearest sample"));
    }
}

#[test]
fn cv_has_the_same_scheme_and_warns_where_random_folds_flatter() {
    let survey = clusters();
    let (scratch, call) = (survey.written(), "cv samples.csv --value v --method kriging");
    let random = scratch.sklar(&format!("{call} --folds 5"));
    random.says(&["flatter a map", "--folds targets"]);
    assert!(random.csv().numbers("rmse")[0] < 0.4 * survey.exact);
    let rmse = |targets: &str| {
        scratch.sklar(&format!("{call} --folds targets:5 {targets}")).csv().numbers("rmse")[0]
    };
    let ratio = rmse("--at truth.csv") / survey.exact;
    assert!((0.67..1.5).contains(&ratio), "{ratio}");
    // Without targets it takes places between the clusters, which are easier than the corners of the square.
    assert!(rmse("") > 1.8 * random.csv().numbers("rmse")[0]);
}

#[test]
fn intervals_from_a_dozen_samples_allow_for_the_fit() {
    let of_survey = |seed| {
        let survey =
            Field::rough(200.0, 0.1).scattered(12, 50, seed).mapped(|_, score| (2.0 + 0.5 * score).exp());
        cover(&mapped(&survey.written(), "").csv())
    };
    let cover = mean((0..120).map(of_survey));
    assert!((0.865..0.935).contains(&cover), "{cover}");
}

#[test]
fn a_non_detect_is_scored_as_what_is_known_of_it() {
    let survey = Field::rough(150.0, 0.1).scattered(200, 0, 3).mapped(|_, score| (0.7 * score).exp());
    let mut values: Vec<f64> = survey.samples.iter().map(|row| row.1).collect();
    values.sort_by(f64::total_cmp);
    let (scratch, limit) = (survey.written(), values[140]);
    let censored = |_, value: f64| if value < limit { format!("<{limit}") } else { value.to_string() };
    scratch.write("samples.csv", table(&survey.samples, censored));
    let scores =
        scratch.sklar("cv samples.csv --value v --method gaussian --margin lognormal --folds 5").csv();
    let of_limits = mean(values.iter().map(|value| (limit - value).max(0.0)));
    assert!(scores.numbers("bias")[0].abs() < 0.2 * of_limits, "{:?} against {of_limits}", scores.rows);
    assert!(scores.numbers("coverage90")[0] > 0.85);
}

#[test]
fn a_log_likelihood_says_whose_it_is() {
    let scratch = Field::rough(150.0, 0.1).scattered(50, 0, 4).written();
    let fit = scratch.sklar("fit samples.csv --value v --method student --json").json();
    assert!(fit["log_likelihood_of"].as_str().unwrap().contains("Gaussian law"), "{fit}");
}
