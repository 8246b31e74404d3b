//! How a model came about.

use sklar_engine::choice::Choice;
use sklar_engine::fit::{BlendRecord, Coefficient, FitRecord, MeanRecord, PartRecord, SpaceTimeRecord};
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
    if let Some(capping) = record.and_then(|record| record.cap) {
        summary.fact("cap", capping.cap);
        summary.fact("capped", capping.samples);
        summary.fact("share_lost_to_cap", capping.share_lost);
    }
    each_part(description, model.schema().dimensions() == 3, summary, |index, part, summary| {
        match record.map(|record| &record.parts[index]) {
            Some(PartRecord::Blend(record)) => blend(record, summary),
            Some(PartRecord::Lagged(record)) => lagged::summarise(record, part, summary),
            _ => {}
        }
    });
}

fn blend(record: &BlendRecord, summary: &mut Summary) {
    if !record.candidates.is_empty() {
        let rows =
            record.candidates.iter().map(|own| row![own.margin_name.as_str(), own.law.to_string(), own.crps]);
        let title = "Candidates, by the leave-one-out score that they were chosen on";
        summary.detail("candidates", SummaryTable::new(title, &["margin", "dependence", "crps"], rows));
    }
    record.space_time.iter().for_each(|record| space_time(record, summary));
    mean(&record.mean, summary);
    summary.fact("likelihood", record.likelihood.name());
    if let Some(log_likelihood) = record.log_likelihood {
        summary.fact("log_likelihood", log_likelihood);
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
    if !record.mean_tests.is_empty() {
        let rows = record
            .mean_tests
            .iter()
            .map(|test| row![test.part.as_str(), test.gain, test.needed, test.gain > test.needed]);
        let title = "Parts of the mean, by gain in log-likelihood";
        summary.table("mean_tests", SummaryTable::new(title, &["part", "gain", "needed", "used"], rows));
    }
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
