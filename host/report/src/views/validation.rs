//! Scores, the tests between methods, and each withheld sample.

use serde_json::Value;
use sklar_engine::tasks::validate::{Case, ClassScores, Difference, Distances, Scores, Validation};

use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

impl Summarise for Validation {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("validation", self.scheme.as_str());
        for (key, is_kept) in [("secondaries_kept", true), ("secondaries_withheld", false)] {
            let own = self.secondaries.iter().filter(|own| own.is_kept == is_kept);
            let names: Vec<&str> = own.map(|own| own.name.as_str()).collect();
            if !names.is_empty() {
                summary.fact(key, names);
            }
        }
        self.distances.iter().for_each(|distances| summary.add(distances));
        if let Some(expected) = self.expected_rmse {
            summary.fact("expected_rmse", expected);
        }
        summary.table("scores", self.table());
        confusion(self).into_iter().for_each(|table| summary.table("confusion", table));
        let Some(comparison) = &self.comparison else { return };
        if !comparison.tests.is_empty() {
            summary.fact("observed_local_variance", comparison.observed_local_variance);
            let title = "The ore-grade paper's tests, which treat all errors as independent";
            let rows = comparison
                .tests
                .iter()
                .map(|own| row![own.test, own.of.as_str(), own.f, own.freedom[0], own.freedom[1], own.p]);
            summary.table("tests", SummaryTable::new(title, &["test", "of", "f", "df1", "df2", "p"], rows));
        }
        if let Some(reference) = self.methods.first().filter(|_| !comparison.differences.is_empty()) {
            let title = format!(
                "Differences from {}, with 95 % intervals from a paired bootstrap of {} spatial blocks",
                reference.name, comparison.blocks
            );
            let columns = ["method", "metric", "difference", "lower", "upper", "verdict"];
            summary.table(
                "differences",
                SummaryTable::new(title, &columns, comparison.differences.iter().map(difference)),
            );
        }
    }
}

impl Summarise for Distances {
    fn summarise(&self, summary: &mut Summary) {
        let [of_targets, of_withheld] = self.medians();
        summary.fact("target_distance", of_targets);
        summary.fact("withheld_distance", of_withheld);
        let steps = self.targets.len() - 1;
        let rows = (0..=steps).map(|step| row![100 * step / steps, self.targets[step], self.withheld[step]]);
        let title = "Distance to the nearest sample that a prediction may use";
        summary.detail("distances", SummaryTable::new(title, &["percentile", "targets", "withheld"], rows));
    }
}

/// For each method and observed class, how often each class was the likeliest.
fn confusion(validation: &Validation) -> Option<SummaryTable> {
    let classes = &validation.truth.schema().classes;
    let mut table = SummaryTable::new(
        "How often each class was the likeliest, by the class observed",
        &["method", "observed"],
        [],
    );
    table.columns.extend(classes.iter().map(|class| format!("as_{class}")));
    for method in &validation.methods {
        for (class, counts) in classes.iter().zip(&method.classes.as_ref()?.confusion) {
            table.rows.push(
                [row![method.name.as_str(), class.as_str()], counts.iter().map(|&own| own.into()).collect()]
                    .concat(),
            );
        }
    }
    Some(table)
}

fn difference(own: &Difference) -> Vec<Value> {
    let [lower, upper] = own.interval;
    let verdict = match (upper < 0.0, lower > 0.0) {
        (true, _) => "better",
        (_, true) => "worse",
        _ => "unclear",
    };
    row![own.method.as_str(), own.metric, own.difference, lower, upper, verdict]
}

impl Tabulate for Validation {
    fn table(&self) -> SummaryTable {
        let of_classes = |own: &Scores| {
            let ClassScores { accuracy, expected_accuracy, log_score, .. } = *own.classes.as_ref()?;
            Some(row![own.name.as_str(), own.cases.len(), accuracy, expected_accuracy, log_score, own.crps])
        };
        if let Some(rows) = self.methods.iter().map(of_classes).collect::<Option<Vec<_>>>() {
            let columns = ["method", "n", "accuracy", "expected_accuracy", "log_score", "brier"];
            return SummaryTable::new("Cross-validation", &columns, rows);
        }
        let line = |own: &Scores| {
            row![
                own.name.as_str(),
                own.cases.len(),
                own.rmse,
                own.mae,
                own.bias,
                own.crps,
                own.coverage50,
                own.coverage90,
                own.coverage95
            ]
        };
        let columns =
            ["method", "n", "rmse", "mae", "bias", "crps", "coverage50", "coverage90", "coverage95"];
        let mut table = SummaryTable::new("Cross-validation", &columns, self.methods.iter().map(line));
        if let Some(comparison) = self.comparison.as_ref().filter(|own| !own.agreements.is_empty()) {
            table.columns.extend(["error_sd", "r2", "correlation", "local_variance"].map(str::to_owned));
            for (cells, own) in table.rows.iter_mut().zip(&comparison.agreements) {
                cells.extend(row![own.error_sd, own.r2, own.correlation, own.local_variance]);
            }
        }
        table
    }
}

/// A row for each prediction of `validation`, with its sample's coordinates and time.
pub fn cases(validation: &Validation) -> SummaryTable {
    let (truth, schema) = (&validation.truth, validation.truth.schema());
    let place =
        schema.coordinates.iter().chain(schema.time.iter().map(|axis| &axis.column)).map(String::as_str);
    let results = if schema.classes.is_empty() {
        ["observed", "mean", "sd", "crps", "pit"]
    } else {
        ["observed", "class", "p_observed", "p_class", "brier"]
    };
    let columns: Vec<&str> = ["method"].into_iter().chain(place).chain(results).collect();
    let line = |method: &Scores, case: &Case| {
        let mut cells = row![method.name.as_str()];
        cells.extend(truth.coordinates()[case.sample][..schema.dimensions()].iter().map(|&own| own.into()));
        cells.extend(schema.time.iter().map(|axis| axis.format(case.point.t).into()));
        cells.extend(match case.chances {
            Some(own) => row![
                schema.spell(case.observed),
                schema.spell(case.mean),
                own.observed,
                own.likeliest,
                case.crps
            ],
            None => row![case.observed, case.mean, case.sd, case.crps, case.pit],
        });
        cells
    };
    let rows =
        validation.methods.iter().flat_map(|method| method.cases.iter().map(move |case| line(method, case)));
    SummaryTable::new("Withheld samples", &columns, rows)
}
