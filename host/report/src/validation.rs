//! Figures and plain words on how well withheld samples were predicted.

use serde_json::Value;
use sklar_engine::data::{Schema, ValueKind};
use sklar_engine::geometry::evenly_spread;
use sklar_engine::tasks::validate::{Case, Scores, average};
use sklar_engine::words::rounded;

use super::draw::{Chart, Drawing, Mark, extent};
use super::page::Figure;
use super::rows::Rows;
use crate::summary::{SummaryTable, show};

const MOST_DOTS: usize = 2000;

pub(super) fn figures(validations: &[Scores], schema: &Schema) -> Vec<Figure> {
    if schema.kind == ValueKind::Class {
        let caption = "Whether the probabilities are honest: predictions in groups of like certainty, which should be \
                       right as often as they claim.";
        return Figure::new(reliability(validations), caption).into_iter().collect();
    }
    let value = &schema.value;
    let cases = validations.iter().flat_map(|validation| &validation.cases);
    let range = extent(cases.flat_map(|case| [case.observed, case.mean]));
    let against_truth = |(number, Scores { name, cases, .. }): (usize, &Scores)| {
        let mut chart = Chart::new(
            format!("Observed against predicted: {name}"),
            &format!("predicted {value}"),
            &format!("observed {value}"),
        );
        chart.add("", Mark::Guide, 0, range.map(|end| [end; 2]));
        let shown =
            evenly_spread(cases.len(), MOST_DOTS, 0).map(|case| [cases[case].mean, cases[case].observed]);
        chart.add("", Mark::Dots, number, shown);
        chart.draw()
    };
    let scatters = Figure::new(
        validations.iter().enumerate().filter_map(against_truth),
        "Each dot is a sample that was withheld and predicted from the others. Perfect predictions lie on the line.",
    );
    let calibration = Figure::new(
        [coverage(validations), spread(validations)].into_iter().flatten(),
        "Whether the stated uncertainty is honest. Left: an interval that claims a share of the true values should \
         hold that share; below the line it is too narrow. Right: predictions in groups of like uncertainty, whose \
         errors should be as large as was stated.",
    );
    scatters.into_iter().chain(calibration).collect()
}

fn reliability(validations: &[Scores]) -> Option<Drawing> {
    let claim = |case: &Case| case.chances.map_or(f64::NAN, |own| 100.0 * own.likeliest);
    let mut chart = Chart::new("Calibration", "claimed for the likeliest class (%)", "right (%)");
    chart.add("", Mark::Guide, 0, [[0.0; 2], [100.0; 2]]);
    for (number, validation) in validations.iter().enumerate() {
        let point = |group: &[Case]| {
            [average(group, claim), 100.0 * average(group, |case| f64::from(case.error() == 0.0))]
        };
        chart.add(&validation.name, Mark::Joined, number, in_groups(validation, claim, point));
    }
    chart.draw()
}

/// The `point` of each of a few groups of cases that are alike in `key`.
fn in_groups(
    validation: &Scores,
    key: impl Fn(&Case) -> f64,
    point: impl Fn(&[Case]) -> [f64; 2],
) -> Vec<[f64; 2]> {
    let mut cases = validation.cases.clone();
    cases.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let size = cases.len().div_ceil((cases.len() / 20).clamp(1, 10)).max(1);
    cases.chunks(size).map(point).collect()
}

fn coverage(validations: &[Scores]) -> Option<Drawing> {
    let mut chart =
        Chart::new("Calibration", "claimed by the central interval (%)", "true values inside (%)");
    chart.add("", Mark::Guide, 0, [[0.0; 2], [100.0; 2]]);
    for (number, validation) in validations.iter().enumerate() {
        let held = |claim: f64| {
            100.0
                * average(&validation.cases, |case| f64::from(200.0 * (case.pit - 0.5).abs() < claim + 1e-9))
        };
        let claims = (1..10).map(|step| 10.0 * f64::from(step));
        chart.add(&validation.name, Mark::Joined, number, claims.map(|claim| [claim, held(claim)]));
    }
    chart.draw()
}

fn spread(validations: &[Scores]) -> Option<Drawing> {
    let root_mean_square = |cases: &[Case], of: fn(&Case) -> f64| {
        (cases.iter().map(|case| of(case).powi(2)).sum::<f64>() / cases.len() as f64).sqrt()
    };
    let point =
        |group: &[Case]| [root_mean_square(group, |case| case.sd), root_mean_square(group, Case::error)];
    let curves: Vec<_> = validations.iter().map(|own| in_groups(own, |case| case.sd, point)).collect();
    let [_, greatest] = extent(curves.iter().flatten().flatten().copied());
    let mut chart =
        Chart::new("Stated uncertainty against real error", "stated sd", "root mean squared error");
    chart.add("", Mark::Guide, 0, [[0.0; 2], [greatest; 2]]);
    for (number, (validation, curve)) in validations.iter().zip(curves).enumerate() {
        chart.add(&validation.name, Mark::Joined, number, curve);
    }
    chart.draw()
}

/// The gist of `scores`. The first method is either the one that was used, or the reference for the best other.
pub(super) fn highlights(scores: &SummaryTable, first_was_used: bool) -> Vec<(String, String)> {
    let methods = Rows::all(scores).split(&["method"]);
    let score =
        |(_, rows): &(String, Rows<'_>), column: &str| rows.numbers(column).next().unwrap_or(f64::NAN);
    let Some((first, others)) = methods.split_first() else { return Vec::new() };
    let are_classes = scores.columns.iter().any(|column| column == "accuracy");
    let (key, name) = if are_classes { ("log_score", "log score") } else { ("crps", "CRPS") };
    let (chosen, other) = match others.iter().min_by(|a, b| score(a, key).total_cmp(&score(b, key))) {
        Some(best) if !first_was_used => (best, Some(first)),
        best => (first, best),
    };
    let percent = |column: &str| format!("{:.0} %", 100.0 * score(chosen, column));
    let mut highlights = if are_classes {
        vec![
            (percent("accuracy"), format!("of withheld samples got their class from {}", chosen.0)),
            (percent("expected_accuracy"), "was what its probabilities promised".to_owned()),
        ]
    } else {
        vec![
            (
                rounded(score(chosen, "mae")),
                format!("mean absolute error of {} on withheld samples", chosen.0),
            ),
            (percent("coverage90"), "of withheld samples fell inside their 90 % interval".to_owned()),
        ]
    };
    if let Some(other) = other.filter(|other| score(other, key) > 0.0) {
        let change = 100.0 * (score(chosen, key) / score(other, key) - 1.0);
        let verdict = if change <= 0.0 { "better" } else { "worse" };
        highlights
            .push((format!("{:.1} % {verdict}", change.abs()), format!("than {}, by the {name}", other.0)));
    }
    highlights
}

/// How the scores came about, as the run's `facts` have it, and what they mean.
pub(super) fn introduction(facts: &[(&str, &Value)], kind: ValueKind) -> String {
    let scheme = facts.iter().find(|(key, _)| *key == "validation");
    let meanings = if kind == ValueKind::Class {
        "Accuracy is the share whose class was the likeliest, and should be as expected. The log score and Brier's \
         score judge all the probabilities; nearer 0 is better."
    } else {
        "RMSE and MAE are the typical size of an error, and bias is its mean. The CRPS scores the whole predicted \
         distribution, in the unit of the values. For all of these, nearer 0 is better. Coverage is the share of true \
         values inside the 50, 90 and 95 % intervals."
    };
    format!(
        "Samples were withheld and predicted from the rest{}. {meanings}",
        scheme.map(|(_, scheme)| format!(" ({})", show(scheme))).unwrap_or_default()
    )
}
