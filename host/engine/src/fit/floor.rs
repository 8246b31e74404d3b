//! What a value on the floor means.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::margin::Shape;

use super::field::{FittedField, Job};
use super::margin::Marginal;
use super::trial::Trial;
use super::{MarginKind, survivors};
use crate::data::Samples;
use crate::error::Result;
use crate::geometry::evenly_spread;
use crate::geometry::search::{SearchRules, Tree, unpack};

/// The log score by which exact values on the floor must beat censored ones.
const EXACT_FLOOR_EVIDENCE: f64 = 2.0;
/// The fewest samples that can be told to trace an outline, and the most that are looked at.
const FEWEST_IN_OUTLINE: usize = 12;
const MOST_IN_OUTLINE: usize = 1000;

/// The fields in which values on the floor are censored or else exact, whichever explains the others better.
///
/// Rain goes on falling below zero, as it were, far into a dry area. A lake's depth is zero at the shore and no less.
pub(super) fn with_floor_settled<'c>(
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
