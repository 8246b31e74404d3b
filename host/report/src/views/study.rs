//! The two simulation studies.

use serde_json::Value;
use sklar_engine::choice::Choice;
use sklar_engine::tasks::simulate::{BinaryStudy, StudyLag};
use sklar_engine::tasks::study::{Recovery, Study};

use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

/// Every parameter that some space-time model has, in the order of the table.
const PARAMETERS: [&str; 7] = ["sill", "a", "b", "gamma1", "gamma2", "gamma", "theta"];

impl Summarise for Study {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("values_per_field", self.values_per_field);
        summary.fact("replicates", self.replicates);
        summary.fact("new_fits", self.new_fits);
        summary.table("results", self.table());
        if self.replicates > 1 {
            let line = |own: &Recovery| {
                row![own.model.as_str(), own.optimizer.name(), own.likelihood.name(), own.total_error]
            };
            let columns = ["model", "optimizer", "likelihood", "standard_error"];
            summary.table(
                "standard_errors",
                SummaryTable::new(
                    "Standard errors of the totals",
                    &columns,
                    self.recoveries.iter().map(line),
                ),
            );
        }
    }
}

impl Tabulate for Study {
    fn table(&self) -> SummaryTable {
        let line = |own: &Recovery| {
            let errors = PARAMETERS.map(|name| {
                own.squared_errors.iter().find(|(known, _)| known == name).map(|&(_, error)| error)
            });
            let mut line =
                row![own.model.as_str(), own.optimizer.name(), own.likelihood.name(), self.replicates];
            line.extend(errors.map(Value::from));
            line.extend(row![
                errors.iter().flatten().sum::<f64>(),
                own.log_likelihood,
                own.evaluations,
                own.seconds
            ]);
            line
        };
        let errors = PARAMETERS.map(|name| format!("mse_{name}"));
        let mut columns = vec!["model", "optimizer", "likelihood", "replicates"];
        columns.extend(errors.iter().map(String::as_str));
        columns.extend(["total_mse", "log_likelihood", "evaluations", "seconds"]);
        SummaryTable::new(
            "Mean squared errors, and means per fit",
            &columns,
            self.recoveries.iter().map(line),
        )
    }
}

impl Summarise for BinaryStudy {
    fn summarise(&self, summary: &mut Summary) {
        let all: Vec<StudyLag> = self.cases.iter().flat_map(|case| &case.lags).copied().collect();
        summary.fact("fields", self.fields);
        summary.fact("comparisons", all.len());
        summary.fact("within_2_standard_errors", StudyLag::share_within(&all, 2.0));
        summary.fact("within_3_standard_errors", StudyLag::share_within(&all, 3.0));
        summary.fact("largest_z", StudyLag::largest_z(&all));
        let rows = self.cases.iter().map(|case| {
            row![
                case.model,
                case.nugget,
                case.field,
                StudyLag::share_within(&case.lags, 2.0),
                StudyLag::largest_z(&case.lags)
            ]
        });
        let columns = ["model", "nugget", "field", "within_2_standard_errors", "largest_z"];
        summary.table("cases", SummaryTable::new("Averaged against exact variograms", &columns, rows));
        summary.detail("variograms", self.table());
    }
}

impl Tabulate for BinaryStudy {
    fn table(&self) -> SummaryTable {
        let rows = self.cases.iter().flat_map(|case| {
            case.lags.iter().map(|lag| {
                row![
                    case.model,
                    case.nugget,
                    case.field,
                    lag.distance,
                    lag.pairs,
                    lag.gamma,
                    lag.exact,
                    lag.standard_error,
                    lag.z
                ]
            })
        });
        let columns =
            ["model", "nugget", "field", "distance", "pairs", "gamma", "exact", "standard_error", "z"];
        SummaryTable::new("Variograms", &columns, rows)
    }
}
