//! Margins that predict the samples equally well can differ wildly beyond them, where the score of a blend cannot see.

use rayon::prelude::*;
use sklar_core::margin::{Margin, Shape};

use super::field::{FittedField, Job};
use super::floor::with_floor_settled;
use super::trial::Trial;
use crate::error::Result;
use crate::model::Field;

/// Where a mean explains this share of the variance, the margin decides how it is carried beyond the samples.
const RULING_MEAN: f64 = 0.5;
/// A margin is dropped there if its log score, less its price, is this far below the best.
const IMPLAUSIBLE: f64 = 2.0;
/// If a field without a floor expects this many negative samples and there is none, the floor is real.
const MISSING_NEGATIVES: f64 = 2.0;

/// What a margin's shape has to earn in log score. The empirical one has seen the samples that it is scored on.
fn price(margin: &Margin) -> f64 {
    match margin.shape() {
        Shape::Normal(_) => 0.0,
        Shape::Empirical(_) => 10.0,
        _ => 3.0,
    }
}

/// The `fitted` fields that the samples leave plausible, the likeliest first.
pub(super) fn fields<'c>(
    job: &Job<'_, 'c>,
    trial: &Trial<'_>,
    fitted: Vec<FittedField<'c>>,
) -> Result<Vec<FittedField<'c>>> {
    let score =
        |fitted: FittedField<'c>| (trial.log_score(&fitted.field) - price(&fitted.field.margin), fitted);
    let mut scored: Vec<_> = with_floor_settled(job, trial, fitted)?.into_par_iter().map(score).collect();
    scored.iter_mut().filter(|(score, _)| score.is_nan()).for_each(|(score, _)| *score = f64::NEG_INFINITY);
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = scored[0].0;
    let is_ruled = job.survey.explained >= RULING_MEAN;
    // Nor can the score of a blend tell how far values lie above a limit.
    if is_ruled || job.samples.above_limit().contains(&true) {
        scored.retain(|&(score, _)| score >= best - IMPLAUSIBLE);
    }
    let is_assumed =
        job.options.bounds.low.is_none() && job.samples.values().iter().all(|&value| value > 0.0);
    let needs_no_floor = |field: &Field<'_>| {
        matches!(field.margin.shape(), Shape::Normal(_))
            && field.stand_ins.is_empty()
            && trial.expected_below(field, 0.0) < MISSING_NEGATIVES
    };
    if is_ruled
        && is_assumed
        && let Some(at) = scored.iter().position(|own| needs_no_floor(&own.1.field))
    {
        // It stands alone, since a margin that stays above zero would bend the trend.
        let (_, mut straight) = scored.swap_remove(at);
        straight.field.margin = straight.field.margin.without_floor();
        return Ok(vec![straight]);
    }
    Ok(scored.into_iter().map(|(_, fitted)| fitted).collect())
}
