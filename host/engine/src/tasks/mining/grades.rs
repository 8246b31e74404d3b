//! A block's distribution of grade, tabulated so that it is quick to integrate.

use std::array::from_fn;
use std::sync::LazyLock;

use sklar_core::predict::Distribution;
use sklar_core::special::{normal_cdf, normal_pdf};

pub(super) const KNOTS: usize = 33;
const STEP: f64 = 0.25;

fn score_at(knot: usize) -> f64 {
    STEP * (knot as f64 - (KNOTS / 2) as f64)
}

/// The expected amount by which a standard normal variable exceeds `score`.
fn overshoot(score: f64) -> f64 {
    normal_pdf(score) - score * normal_cdf(-score)
}

static OVERSHOOTS: LazyLock<[f64; KNOTS]> = LazyLock::new(|| from_fn(|knot| overshoot(score_at(knot))));

/// Quantiles at evenly spaced normal scores. The grade is linear between them and above the last.
#[derive(Clone, Copy)]
pub(super) struct Grades<'a>(pub &'a [f64; KNOTS]);

impl Grades<'_> {
    pub fn tabulate(distribution: &dyn Distribution, row: &mut [f64]) {
        let mut quantiles = from_fn(score_at);
        distribution.quantiles_at_scores(&mut quantiles);
        // Chords lie above a convex curve; shrinking them towards the least grade restores the block's mean.
        let (least, tabulated) = (quantiles[0], Grades(&quantiles).mean());
        let shrinkage = if tabulated > least {
            (distribution.moments().mean - least).max(0.0) / (tabulated - least)
        } else {
            1.0
        };
        row.copy_from_slice(&quantiles.map(|quantile| least + shrinkage * (quantile - least)));
    }

    fn slope(self, segment: usize) -> f64 {
        (self.0[segment + 1] - self.0[segment]) / STEP
    }

    /// The expected grade beyond that at a knot, counting only where there is more.
    fn surplus(self, knot: usize) -> f64 {
        let span = |segment: usize| {
            OVERSHOOTS[segment] - if segment + 2 < KNOTS { OVERSHOOTS[segment + 1] } else { 0.0 }
        };
        (knot..KNOTS - 1).map(|segment| self.slope(segment) * span(segment)).sum()
    }

    pub fn mean(self) -> f64 {
        self.0[0] + self.surplus(0)
    }

    /// The probability of a grade of `cutoff` or more, and the expected grade with less counted as zero.
    pub fn recovery(self, cutoff: f64) -> [f64; 2] {
        let Some(below) = self.0.partition_point(|&grade| grade < cutoff).checked_sub(1) else {
            return [1.0, self.mean()];
        };
        let (segment, slope) = (below.min(KNOTS - 2), self.slope(below.min(KNOTS - 2)));
        if slope <= 0.0 {
            return [0.0, 0.0];
        }
        let score = score_at(segment) + (cutoff - self.0[segment]) / slope;
        let surplus = match segment + 1 {
            next if next + 1 < KNOTS => slope * (overshoot(score) - OVERSHOOTS[next]) + self.surplus(next),
            _ => slope * overshoot(score),
        };
        let chance = normal_cdf(-score);
        [chance, cutoff * chance + surplus]
    }
}
