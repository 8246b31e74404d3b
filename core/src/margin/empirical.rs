//! Normal scores of the ranks, smoothed into a small table with real tails.

use serde::{Deserialize, Serialize};

use super::{Datum, Transform, is_positive, uncensored};
use crate::special::{exp, ln, normal_quantile, pow};

const KNOTS: usize = 32;
const LAST: usize = KNOTS - 1;

/// The quantile function at evenly spaced normal scores, joined by straight lines.
///
/// The table runs from the least sample to the greatest. Above it the last line goes on. Below it the first
/// line goes on too, or for positive data a curve that starts with that slope and never reaches zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Empirical {
    first_score: f64,
    score_step: f64,
    values: [f64; KNOTS],
}

impl Empirical {
    /// The fit to sorted `data`, which need two different values and one that is not censored.
    ///
    /// Censored data take their share of the probability as in the estimator of Kaplan and Meier.
    pub fn fit(data: &[Datum]) -> Self {
        let (Some((last_score, greatest)), Some((first_score, least))) =
            (scores(data).next(), scores(data).last())
        else {
            return Self { first_score: f64::NAN, score_step: f64::NAN, values: [f64::NAN; KNOTS] };
        };
        let score_step = (last_score - first_score) / LAST as f64;
        let mut values = [least; KNOTS];
        let mut corners = scores(data).peekable();
        let mut above = (last_score, greatest);
        for (knot, value) in values.iter_mut().enumerate().rev() {
            let score = (first_score + score_step * knot as f64).min(last_score);
            while let Some(corner) = corners.next_if(|corner| corner.0 >= score) {
                above = corner;
            }
            if let Some(below) = corners.peek() {
                *value = above.1 + (below.1 - above.1) * ((score - above.0) / (below.0 - above.0)).max(0.0);
            }
        }
        // Smoothing turns ties and gaps into slopes. The bandwidth shrinks as a density estimate's does.
        let bandwidth = 0.9 * pow(uncensored(data).count() as f64, -0.2) / score_step;
        smooth(&mut values, (2.0 * bandwidth * bandwidth).min(200.0) as usize + 1);
        Self { first_score, score_step, values }
    }

    /// The first score, the step between scores, and the values there.
    pub(crate) fn table(&self) -> (f64, f64, &[f64; KNOTS]) {
        (self.first_score, self.score_step, &self.values)
    }

    /// The inverse of [`table`](Self::table). The result has to be asked whether it is valid.
    pub(crate) fn from_table(first_score: f64, score_step: f64, values: [f64; KNOTS]) -> Self {
        Self { first_score, score_step, values }
    }

    /// The line that holds `value`: its first knot, and its rise.
    fn line(&self, value: f64) -> (usize, f64) {
        let knot = self.values[1..LAST].partition_point(|&knot| knot <= value);
        (knot, self.values[knot + 1] - self.values[knot])
    }

    /// Whether `value` lies on the curve between zero and the table.
    fn is_on_curve(&self, value: f64) -> bool {
        value < self.values[0] && self.values[0] > 0.0
    }
}

/// Corners (normal score, value) of the raw quantile function, from the top down. Ties share their middle rank.
fn scores(data: &[Datum]) -> impl Iterator<Item = (f64, f64)> {
    let weight = |tied: &[Datum]| tied.iter().map(|datum| datum.weight).sum::<f64>();
    let (mut at_risk, mut probability) = (weight(data), 1.0);
    let mut ties = data.chunk_by(|a, b| a.value == b.value && a.censored == b.censored).rev().peekable();
    core::iter::from_fn(move || {
        loop {
            let tied = ties.next()?;
            let mass = probability * (weight(tied) / at_risk).min(1.0);
            at_risk -= weight(tied);
            if !tied[0].censored {
                probability -= mass;
                return Some((normal_quantile(probability + 0.5 * mass), tied[0].value));
            } else if ties.peek().is_none() {
                // All that is left lies at or below the least limit.
                return Some((normal_quantile(probability), tied[0].value));
            }
        }
    })
}

/// Diffuses the table with its ends held, which keeps it increasing. A log scale spares skewed data a bias.
fn smooth(values: &mut [f64; KNOTS], passes: usize) {
    let (least, greatest) = (values[0], values[LAST]);
    let offset = (values[KNOTS / 2] - least).max(1e-3 * (greatest - least));
    let mut logarithms = values.map(|value| ln(1.0 + (value - least) / offset));
    for _ in 0..passes {
        let before = logarithms;
        for (middle, around) in logarithms[1..].iter_mut().zip(before.windows(3)) {
            *middle = 0.25 * (around[0] + 2.0 * around[1] + around[2]);
        }
    }
    // A trace of a straight line keeps the table invertible across long ties.
    const TRACE: f64 = 1e-6;
    for knot in 1..LAST {
        let straight = (greatest - least) * knot as f64 / LAST as f64;
        values[knot] = least + (1.0 - TRACE) * offset * (exp(logarithms[knot]) - 1.0) + TRACE * straight;
    }
}

impl Transform for Empirical {
    fn latent(&self, value: f64) -> f64 {
        let ((knot, rise), least) = (self.line(value), self.values[0]);
        let position = if self.is_on_curve(value) {
            least / rise * ln((value / least).max(1e-6))
        } else {
            knot as f64 + (value - self.values[knot]) / rise
        };
        self.first_score + self.score_step * position
    }

    fn values(&self, latents: &mut [f64]) {
        let (least, knots_per_score) = (self.values[0], self.score_step.recip());
        for latent in latents {
            let position = (*latent - self.first_score) * knots_per_score;
            let knot = (position as usize).min(LAST - 1);
            let rise = self.values[knot + 1] - self.values[knot];
            let on_line = self.values[knot] + (position - knot as f64) * rise;
            *latent = if self.is_on_curve(on_line) { least * exp(on_line / least - 1.0) } else { on_line };
        }
    }

    fn ln_slope(&self, value: f64) -> f64 {
        let bend = if self.is_on_curve(value) { self.values[0] / value } else { 1.0 };
        ln(bend * self.score_step / self.line(value).1)
    }

    fn is_valid(&self) -> bool {
        let rises = self.values.windows(2).all(|pair| is_positive(pair[1] - pair[0]));
        self.first_score.is_finite() && is_positive(self.score_step) && rises
    }
}
