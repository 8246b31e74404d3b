//! Estimating a space-time mean of a given form.
//!
//! Station levels are estimated first and taken out. Terms in space are then fitted to the levels, and terms in
//! time, with the covariates, to what is left. Without levels all terms are fitted together.

use serde_json::Value;
use sklar_core::Point;
use sklar_core::special::normal_cdf;

use super::baseline::{Baseline, FittedTerm, Term};
use super::levels::{LevelField, station_effects};
use crate::data::Samples;
use crate::error::Result;
use crate::fit::field::Design;
use crate::fit::likelihood::{Assessment, Data};
use crate::model::Trend;
use crate::spacetime::record::Record;
use crate::summary::{Summary, SummaryTable, rounded, row};

/// What a mean consists of, besides a constant and the covariates.
#[derive(Clone, Debug, Default)]
pub(super) struct MeanForm {
    pub terms: Vec<Term>,
    pub has_levels: bool,
}

/// One set of latent values, ready for a likelihood.
pub(super) struct Regression<'a> {
    pub data: Data,
    /// Each station's level, if the form has them.
    pub levels: Option<Vec<f64>>,
    design: Design,
    record: &'a Record,
    /// The terms among the regressors of `data`, and those left for the levels.
    own_terms: Vec<Term>,
    level_terms: Vec<Term>,
}

/// `data` with `terms` at `points` as further regressors.
pub(super) fn with_terms(data: &Data, terms: &[Term], points: &[Point]) -> Data {
    let mut rows = Vec::with_capacity(points.len() * (data.width + terms.len()));
    for (sample, &point) in points.iter().enumerate() {
        let (regressors, value) = data.row(sample).split_at(data.width - 1);
        rows.extend(
            regressors.iter().copied().chain(terms.iter().map(|term| term.at(point))).chain([value[0]]),
        );
    }
    Data { rows, width: data.width + terms.len(), noise: data.noise.clone() }
}

impl MeanForm {
    pub fn regression<'a>(
        &self,
        samples: &Samples,
        record: &'a Record,
        values: &[f64],
        noise: Vec<f64>,
        known_mean: Option<f64>,
    ) -> Regression<'a> {
        let mut design = Design::new(samples, values, noise, known_mean);
        let levels =
            self.has_levels.then(|| station_effects(samples.points(), record, &design.data.residuals().1));
        let width = design.data.width;
        for (level, series) in levels.iter().flatten().zip(record.all_series()) {
            series.iter().for_each(|&sample| design.data.rows[(sample + 1) * width - 1] -= level);
        }
        let (level_terms, own_terms): (Vec<Term>, Vec<Term>) =
            self.terms.iter().partition(|term| self.has_levels && term.is_spatial());
        let data = with_terms(&design.data, &own_terms, samples.points());
        Regression { data, levels, design, record, own_terms, level_terms }
    }
}

/// `terms`, which are the last regressors of `assessment`, with their coefficients and standard errors.
fn fitted(terms: &[Term], assessment: &Assessment) -> (Vec<FittedTerm>, Vec<f64>) {
    let first = assessment.coefficients.len() - terms.len();
    let fitted = terms.iter().zip(&assessment.coefficients[first..]);
    let fitted = fitted.map(|(&term, &coefficient)| FittedTerm { term, coefficient });
    (fitted.collect(), assessment.standard_errors[first..].to_vec())
}

impl Regression<'_> {
    /// The mean that `assessment` of the data has found. `summary` gets its table.
    pub fn conclude(
        &self,
        assessment: &Assessment,
        samples: &Samples,
        summary: &mut Summary,
    ) -> Result<(Trend, Option<Baseline>)> {
        let mut of_design = assessment.clone();
        of_design.coefficients.truncate(self.design.data.width - 1);
        if self.own_terms.is_empty() && self.levels.is_none() {
            return Ok((self.design.trend(&of_design, samples, summary), None));
        }
        let mut aside = Summary::default();
        let trend = self.design.trend(&of_design, samples, &mut aside);
        aside.warnings.into_iter().for_each(|warning| summary.warn(warning));

        let (mut terms, mut errors) = fitted(&self.own_terms, assessment);
        let mut levels = None;
        if let Some(own) = &self.levels {
            let field = LevelField::new(&self.record.stations, own)?;
            let estimate = field.estimate(&self.level_terms)?;
            let (spatial, spatial_errors) = fitted(&self.level_terms, &estimate.assessment);
            let found = levels.insert(field.into_levels(&spatial, &estimate.covariance));
            let [nugget, sill, scale] = [found.nugget, found.sill, found.scale].map(rounded);
            summary.fact(
                "level_covariance",
                format!("nugget(sill={nugget})+exponential(sill={sill},scale={scale})"),
            );
            (terms, errors) = ([spatial, terms].concat(), [spatial_errors, errors].concat());
        }
        summary.table("trend", table(&trend, &of_design, samples, &terms, &errors));
        Ok((trend, Some(Baseline { terms, levels })))
    }
}

fn table(
    trend: &Trend,
    of_design: &Assessment,
    samples: &Samples,
    terms: &[FittedTerm],
    errors: &[f64],
) -> SummaryTable {
    let line = |name: String, coefficient: f64, error: f64| -> Vec<Value> {
        row![name, coefficient, error, 2.0 * normal_cdf(-(coefficient / error).abs())]
    };
    let at_zero = |fitted: &FittedTerm| match fitted.term {
        Term::Slope { centre, .. } => -centre * fitted.coefficient,
        _ => 0.0,
    };
    let names = samples.schema().covariate_names();
    let intercept = trend.at(&vec![0.0; names.len()]) + terms.iter().map(at_zero).sum::<f64>();
    let covariates = names.into_iter().zip(&trend.slopes).zip(of_design.standard_errors.iter().skip(1));
    let rows = [line("intercept".to_owned(), intercept, f64::NAN)]
        .into_iter()
        .chain(covariates.map(|((name, &slope), &error)| line(name, slope, error)))
        .chain(
            terms
                .iter()
                .zip(errors)
                .map(|(fitted, &error)| line(fitted.term.name(), fitted.coefficient, error)),
        );
    SummaryTable::new(
        "Trend on the latent scale",
        &["term", "coefficient", "standard_error", "p_value"],
        rows,
    )
}
