//! Choosing the samples at which a curve is pinned.

use sklar_core::simd::widest;

use crate::geometry::evenly_spread;
use crate::linear::{add_scaled, dot};
use crate::model::mean::effects::{Coded, Curve};

/// Knots are picked among at most so many samples.
const MOST_CANDIDATES: usize = 400;
/// A sample with less than this share of its variance left would make the knots' matrix ill-conditioned.
const LEAST_LEFT: f64 = 1e-7;

/// The curve with at most `most` knots among the `samples`, or with enough to miss only the variance `tolerated`.
///
/// This is a Cholesky factorisation whose pivot is always the sample that explains most of what is left.
pub(super) fn pin(
    (sd, sharpness): (f64, &[f64]),
    owners: &[usize],
    samples: &[Coded],
    most: usize,
    tolerated: f64,
) -> Curve {
    let without_gaps = |sample: usize| Coded { gaps: Vec::new(), ..samples[sample].clone() };
    let candidates: Vec<Coded> = evenly_spread(samples.len(), MOST_CANDIDATES, 0).map(without_gaps).collect();
    let through = |knots: &[&Coded]| Curve::new(sd, sharpness.to_vec(), owners, knots);
    let (all, count) = (through(&candidates.iter().collect::<Vec<_>>()), candidates.len());
    let mut left = vec![vec![0.0; count]; count];
    left.iter_mut().zip(&candidates).for_each(|(row, candidate)| all.correlate(candidate, row));

    let mut knots = Vec::new();
    while knots.len() < most {
        let missed = (0..count).map(|own| left[own][own]).sum::<f64>() / count as f64;
        let gains = (0..count).filter(|&own| left[own][own] > LEAST_LEFT);
        let gains = gains.map(|own| (own, dot(&left[own], &left[own]) / left[own][own]));
        // A near tie goes to the first, so that rounding does not decide it.
        let best = gains.reduce(|best, other| if other.1 > best.1 * (1.0 + 1e-6) { other } else { best });
        let Some((pivot, _)) = best.filter(|_| knots.is_empty() || sd * sd * missed > tolerated) else {
            break;
        };
        let line = left[pivot].clone();
        widest(
            #[inline(always)]
            || left.iter_mut().zip(&line).for_each(|(row, own)| add_scaled(row, -own / line[pivot], &line)),
        );
        knots.push(&candidates[pivot]);
    }
    through(&knots)
}
