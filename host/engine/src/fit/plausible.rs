//! What the samples say of the ends of their scale, where the score of a blend cannot see.
//!
//! Margins that predict the samples equally well can differ wildly beyond them, and so can two meanings of a zero.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::margin::{Margin, Shape};

use super::field::{FittedField, Job};
use super::margin::Marginal;
use super::trial::Trial;
use super::{MarginKind, survivors};
use crate::data::Samples;
use crate::error::Result;
use crate::geometry::evenly_spread;
use crate::geometry::search::{SearchRules, Tree, unpack};
use crate::model::Field;

/// The log score by which exact values on the floor must beat censored ones.
const EXACT_FLOOR_EVIDENCE: f64 = 2.0;
/// The fewest samples that can be told to trace an outline, and the most that are looked at.
const FEWEST_IN_OUTLINE: usize = 12;
const MOST_IN_OUTLINE: usize = 1000;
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

/// Whether the zeros lie along lines and the other samples do not. Somebody has then traced where the value ends.
fn is_outlined_by_zeros(samples: &Samples) -> bool {
    let [zeros, others] = [true, false].map(|is_zero| {
        let own =
            samples.points().iter().zip(samples.values()).filter(|&(_, &value)| (value == 0.0) == is_zero);
        own.map(|(&point, _)| point).collect::<Vec<_>>()
    });
    zeros.len() >= FEWEST_IN_OUTLINE && share_in_line(&zeros) > 0.75 && share_in_line(&others) < 0.6
}

/// The share of `points` that are in line with their two nearest. It is about 0.3 for scattered ones.
fn share_in_line(points: &[Point]) -> f64 {
    let positions = SearchRules::nearest(1).space(points[0]).positions(points);
    let (tree, mut keys) = (Tree::new((0..).zip(positions.iter().copied())), Vec::new());
    let is_in_line = |&own: &usize| {
        tree.nearest(&positions[own], 2, |other| other as usize != own, &mut keys);
        let lags: Vec<Point> = keys.iter().map(|&key| points[unpack(key).0 as usize] - points[own]).collect();
        matches!(lags[..], [a, b] if (a.x * b.x + a.y * b.y + a.z * b.z).abs() > 0.9 * a.length() * b.length())
    };
    evenly_spread(points.len(), MOST_IN_OUTLINE, 0).filter(is_in_line).count() as f64
        / points.len().min(MOST_IN_OUTLINE) as f64
}

/// The fields in which values on the floor are censored or else exact, whichever explains the others better.
///
/// Rain goes on falling below zero, as it were, far into a dry area. A lake's depth is zero at the shore and no less.
fn with_floor_settled<'c>(
    job: &Job<'_, 'c>,
    trial: &Trial<'_>,
    censored: Vec<FittedField<'c>>,
) -> Result<Vec<FittedField<'c>>> {
    let marginal = Marginal::new(job.samples, None, job.options.bounds);
    let Some(exact) = marginal.with_exact_floor().filter(|_| job.samples.schema().time.is_none()) else {
        return Ok(censored);
    };
    let fit = |kind| job.fit_field(exact.fit(kind)?);
    let exact = survivors([MarginKind::Normal, MarginKind::Sqrt].into_par_iter().map(fit).collect())
        .unwrap_or_default();
    job.options.progress.cancellation.check()?;
    if !exact.is_empty() && is_outlined_by_zeros(job.samples) {
        return Ok(exact);
    }
    let best = |fitted: &[FittedField<'c>]| {
        let parametric = fitted.iter().filter(|own| !matches!(own.field.margin.shape(), Shape::Empirical(_)));
        parametric.map(|own| trial.log_score_above_floor(&own.field)).fold(f64::NEG_INFINITY, f64::max)
    };
    Ok(if best(&exact) > best(&censored) + EXACT_FLOOR_EVIDENCE { exact } else { censored })
}
