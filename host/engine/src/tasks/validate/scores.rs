//! How predictions of withheld samples compare with the truth.

#![deny(missing_docs)]

use std::sync::LazyLock;

use sklar_core::Point;
use sklar_core::predict::{Distribution, Moments, score_of};

use super::{ClassChances, ClassScores};
use crate::data::{Censoring, Schema};
use crate::fit::pinball;
use crate::kriging::{Belief, likeliest};

/// Quantiles are taken at the middle of this many equal steps of probability.
const LEVELS: usize = 100;
/// The central intervals whose coverage is counted.
const INTERVALS: [f64; 3] = [0.5, 0.9, 0.95];

fn level(step: usize) -> f64 {
    (step as f64 + 0.5) / LEVELS as f64
}

/// One withheld sample with its prediction.
///
/// For a class, `observed`, `truth` and `mean` are indices of classes, `crps` is Brier's score, and `sd` and `pit` are 0.
/// For a direction, `truth` is the angle within half a turn of `mean`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// Its index among the validated samples.
    pub sample: usize,
    /// The index of the fold that withheld it; 0 where one model predicts all.
    pub fold: usize,
    /// Where it lies in the model's frame.
    pub point: Point,
    /// Its value, or the limit that it lies beyond.
    pub observed: f64,
    /// What errors are measured from: its value or, beyond a limit, the prediction's own mean of what lies there.
    pub truth: f64,
    /// The mean of its prediction.
    pub mean: f64,
    /// The prediction's standard deviation.
    pub sd: f64,
    /// The prediction's continuous ranked probability score.
    pub crps: f64,
    /// The predicted probability of less than the observed value. A mass on that value counts half.
    pub pit: f64,
    /// Its probabilities, if it is of a class.
    pub chances: Option<ClassChances>,
    pub(super) covered: [bool; INTERVALS.len()],
}

impl Case {
    /// The numbers that [`Case::measure`] writes.
    pub(super) const WIDTH: usize = Self::CHANCES + 2;
    /// Where those of a class start.
    const CHANCES: usize = 5 + INTERVALS.len();

    /// Scores `belief` against a sample, of a quantity that is never below `least`.
    pub(super) fn measure(belief: Belief<'_>, value: f64, censoring: Censoring, least: f64, row: &mut [f64]) {
        row.fill(0.0);
        match belief {
            Belief::Number(distribution) => Self::measure_number(distribution, value, censoring, least, row),
            Belief::Direction(bearing) => {
                Self::measure_number(&bearing, bearing.nearest(value), censoring, least, row);
            }
            Belief::Class(chances) => {
                let (observed, best) = (chances[value as usize], likeliest(chances));
                let brier = chances.iter().map(|chance| chance * chance).sum::<f64>() - 2.0 * observed + 1.0;
                (row[0], row[2], row[4]) = (best as f64, brier, value);
                row[Self::CHANCES..].copy_from_slice(&[observed, chances[best]]);
            }
        }
    }

    fn measure_number(
        distribution: &dyn Distribution,
        value: f64,
        censoring: Censoring,
        least: f64,
        row: &mut [f64],
    ) {
        static SCORES: LazyLock<[f64; LEVELS]> =
            LazyLock::new(|| std::array::from_fn(|step| score_of(level(step))));
        let Moments { mean, sd } = distribution.moments();
        let mut quantiles = *SCORES;
        distribution.quantiles_at_scores(&mut quantiles);
        let losses = quantiles
            .iter()
            .enumerate()
            .map(|(step, &quantile)| pinball(level(step), quantile, value, censoring));
        let below = |quantile: &f64| {
            if *quantile == value
                || censoring == if *quantile < value { Censoring::Below } else { Censoring::Above }
            {
                0.5
            } else {
                f64::from(*quantile < value)
            }
        };
        let mean_over_levels = |sum: f64| sum / LEVELS as f64;
        row[..5].copy_from_slice(&[
            mean,
            sd,
            mean_over_levels(losses.sum()),
            mean_over_levels(quantiles.iter().map(below).sum()),
            mean_beyond(distribution, value, censoring, least),
        ]);
        for (covered, width) in row[5..].iter_mut().zip(INTERVALS) {
            let (lower, upper) =
                (distribution.quantile(0.5 - 0.5 * width), distribution.quantile(0.5 + 0.5 * width));
            *covered = f64::from(
                (censoring == Censoring::Above || lower <= value)
                    && (censoring == Censoring::Below || value <= upper),
            );
        }
    }

    /// The case in a measured `row`, or `None` if the sample got no prediction.
    pub(super) fn from_row(sample: usize, point: Point, observed: f64, row: &[f64]) -> Option<Self> {
        let covered = std::array::from_fn(|interval| row[5 + interval] == 1.0);
        row.iter().all(|number| number.is_finite()).then(|| Self {
            sample,
            fold: 0,
            point,
            observed,
            truth: row[4],
            mean: row[0],
            sd: row[1],
            crps: row[2],
            pit: row[3],
            chances: Some(ClassChances { observed: row[Self::CHANCES], likeliest: row[Self::CHANCES + 1] })
                .filter(|own| own.likeliest > 0.0),
            covered,
        })
    }

    /// The prediction less the truth.
    pub fn error(&self) -> f64 {
        self.mean - self.truth
    }
}

/// The mean of `distribution` beyond `limit`. Where the distribution is right, an error measured from it has no bias.
fn mean_beyond(distribution: &dyn Distribution, limit: f64, censoring: Censoring, least: f64) -> f64 {
    let ([from, to], [low, high]) = match censoring {
        Censoring::None => return limit,
        Censoring::Below => ([0.0, 1.0 - distribution.exceedance(limit)], [least, limit]),
        Censoring::Above => ([1.0 - distribution.exceedance(limit), 1.0], [limit, f64::INFINITY]),
    };
    let mut quantiles: [f64; LEVELS] = std::array::from_fn(|step| score_of(from + (to - from) * level(step)));
    distribution.quantiles_at_scores(&mut quantiles);
    quantiles.iter().map(|quantile| quantile.clamp(low, high)).sum::<f64>() / LEVELS as f64
}

/// How well one method predicted. An error is the prediction less the truth.
///
/// For classes `crps` is Brier's score, and the other numbers are NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The name that the method was entered under.
    pub name: String,
    /// The root mean squared error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The mean error.
    pub bias: f64,
    /// The mean continuous ranked probability score.
    pub crps: f64,
    /// The share of the samples inside their central 50 % interval.
    pub coverage50: f64,
    /// Inside that of 90 %.
    pub coverage90: f64,
    /// Inside that of 95 %.
    pub coverage95: f64,
    /// The scores of classes.
    pub classes: Option<ClassScores>,
    /// Each prediction, in the order of the samples.
    pub cases: Vec<Case>,
}

/// The mean of `of` over `cases`.
pub fn average(cases: &[Case], of: impl Fn(&Case) -> f64) -> f64 {
    cases.iter().map(of).sum::<f64>() / cases.len() as f64
}

impl Scores {
    pub(super) fn new(name: String, cases: Vec<Case>, schema: &Schema) -> Self {
        let classes = (!schema.classes.is_empty()).then(|| ClassScores::new(&cases, schema.classes.len()));
        let crps = average(&cases, |case| case.crps);
        let average =
            |cases, of: &dyn Fn(&Case) -> f64| if classes.is_some() { f64::NAN } else { average(cases, of) };
        let [coverage50, coverage90, coverage95] =
            std::array::from_fn(|interval| average(&cases, &|case| f64::from(case.covered[interval])));
        Self {
            name,
            rmse: average(&cases, &|case| case.error().powi(2)).sqrt(),
            mae: average(&cases, &|case| case.error().abs()),
            bias: average(&cases, &Case::error),
            crps,
            classes,
            coverage50,
            coverage90,
            coverage95,
            cases,
        }
    }
}
