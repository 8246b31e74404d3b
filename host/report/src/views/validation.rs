//! Scores, the tests between methods, and each withheld sample.

use serde_json::Value;
use sklar_engine::tasks::validate::{Case, Difference, Distances, Scores, Validation};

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
        let Some(comparison) = self.comparison.as_ref().filter(|own| !own.tests.is_empty()) else { return };
        summary.fact("observed_local_variance", comparison.observed_local_variance);
        let title = "The ore-grade paper's tests, which treat all errors as independent";
        let rows = comparison
            .tests
            .iter()
            .map(|own| row![own.test, own.of.as_str(), own.f, own.freedom[0], own.freedom[1], own.p]);
        summary.table("tests", SummaryTable::new(title, &["test", "of", "f", "df1", "df2", "p"], rows));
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
        if let Some(comparison) = &self.comparison {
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
    let columns: Vec<&str> =
        ["method"].into_iter().chain(place).chain(["observed", "mean", "sd", "crps", "pit"]).collect();
    let line = |method: &Scores, case: &Case| {
        let mut cells = row![method.name.as_str()];
        cells.extend(truth.coordinates()[case.sample][..schema.dimensions()].iter().map(|&own| own.into()));
        cells.extend(schema.time.iter().map(|axis| axis.format(case.point.t).into()));
        cells.extend(row![case.observed, case.mean, case.sd, case.crps, case.pit]);
        cells
    };
    let rows =
        validation.methods.iter().flat_map(|method| method.cases.iter().map(move |case| line(method, case)));
    SummaryTable::new("Withheld samples", &columns, rows)
}
