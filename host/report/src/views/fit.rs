//! How a model came about.

use sklar_engine::choice::Choice;
use sklar_engine::data::Samples;
use sklar_engine::fit::{
    BlendRecord, Coefficient, FitRecord, MeanRecord, MeanTest, Outlier, OutlierKind, PartRecord,
    SpaceTimeRecord,
};
use sklar_engine::model::{Model, ModelDescription};
use sklar_engine::words::rounded;

use super::model::each_part;
use super::{lagged, trace};
use crate::{Summary, SummaryTable, row};

/// Adds how `model` came about, if there is a `record` of that, and what it is.
pub fn model(
    model: &Model<'_>,
    description: &ModelDescription,
    record: Option<&FitRecord>,
    summary: &mut Summary,
) {
    summary.fact("method", model.method.name());
    if record.is_some_and(|record| matches!(record.parts[0], PartRecord::Kept)) {
        summary.fact("model", "kept as it was fitted, with these samples");
    }
    if let Some(capping) = record.and_then(|record| record.cap) {
        summary.fact("cap", capping.cap);
        summary.fact("capped", capping.samples);
        summary.fact("share_lost_to_cap", capping.share_lost);
    }
    if let Some(record) = record.filter(|record| !record.outliers.is_empty()) {
        summary.table("screening", screening(&record.outliers, &model.samples));
    }
    each_part(description, model.schema(), summary, |index, part, summary| {
        match record.map(|record| &record.parts[index]) {
            Some(PartRecord::Blend(record)) => blend(record, summary),
            Some(PartRecord::Lagged(record)) => lagged::summarise(record, part, summary),
            _ => {}
        }
    });
}

fn screening(outliers: &[Outlier], samples: &Samples) -> SummaryTable {
    let coordinates = &samples.schema().coordinates;
    let names = coordinates.iter().map(String::as_str);
    let columns: Vec<&str> = ["line", "far_by", "set_aside", "observed"].into_iter().chain(names).collect();
    let line = |own: &Outlier| {
        let kind = match own.kind {
            OutlierKind::Place => "place",
            OutlierKind::HotSpot => "value, in a hot spot",
            _ => "value",
        };
        let name = own.row.and_then(|row| samples.source().row_name(row));
        let mut cells =
            row![name.map_or(own.row.into(), serde_json::Value::from), kind, own.is_set_aside, own.value];
        cells.extend(own.coordinates[..coordinates.len()].iter().map(|&number| number.into()));
        cells
    };
    SummaryTable::new("Samples that are far from all others", &columns, outliers.iter().map(line))
}

fn mean_tests(tests: &[MeanTest], summary: &mut Summary) {
    if !tests.is_empty() {
        let rows = tests
            .iter()
            .map(|test| row![test.part.as_str(), test.gain, test.needed, test.gain > test.needed]);
        let title = "Parts of the mean, by gain in log-likelihood";
        summary.table("mean_tests", SummaryTable::new(title, &["part", "gain", "needed", "used"], rows));
    }
}

fn blend(record: &BlendRecord, summary: &mut Summary) {
    if !record.candidates.is_empty() {
        let rows =
            record.candidates.iter().map(|own| row![own.margin_name.as_str(), own.law.to_string(), own.crps]);
        let title = "Candidates, by the leave-one-out score that they were chosen on";
        summary.detail("candidates", SummaryTable::new(title, &["margin", "dependence", "crps"], rows));
    }
    record.space_time.iter().for_each(|record| space_time(record, summary));
    mean_tests(record.trend_test.as_slice(), summary);
    mean(&record.mean, summary);
    summary.fact("likelihood", record.likelihood.name());
    if let Some(log_likelihood) = record.log_likelihood {
        summary.fact("log_likelihood", log_likelihood);
        summary.fact(
            "log_likelihood_of",
            "the first field under the Gaussian law, whose covariance all laws share",
        );
    }
    if let Some(search) = &record.optimization {
        summary.fact("optimizer", search.optimizer.name());
        summary.fact("evaluations", search.evaluations);
        summary.detail("trace", trace(&search.trace));
    }
}

fn space_time(record: &SpaceTimeRecord, summary: &mut Summary) {
    summary.fact("stations", record.stations);
    summary.fact("record", format!("{} to {}", record.first, record.last));
    if !record.covariances.is_empty() {
        let rows = record
            .covariances
            .iter()
            .map(|trial| row![trial.model.as_str(), trial.parameters, trial.aic_above_best]);
        let columns = ["model", "parameters", "aic_above_best"];
        summary.table("models", SummaryTable::new("Covariance models, each with a nugget", &columns, rows));
    }
    mean_tests(&record.mean_tests, summary);
    summary.fact("station_levels", record.has_station_levels);
}

fn mean(record: &MeanRecord, summary: &mut Summary) {
    if let Some(levels) = record.levels {
        let [nugget, sill, scale] = [levels.nugget, levels.sill, levels.scale].map(rounded);
        summary.fact(
            "level_covariance",
            format!("nugget(sill={nugget})+exponential(sill={sill},scale={scale})"),
        );
    }
    if record.depends_on_place_or_time || record.coefficients.len() > 1 {
        let width = 3 + usize::from(record.depends_on_place_or_time);
        let line = |own: &Coefficient| {
            row![own.term.as_str(), own.coefficient, own.standard_error, own.p_value][..width].to_vec()
        };
        let columns = &["term", "coefficient", "standard_error", "p_value"][..width];
        summary.table(
            "trend",
            SummaryTable::new("Trend on the latent scale", columns, record.coefficients.iter().map(line)),
        );
    }
}
