//! How predictions of withheld samples compare with the truth.

use std::sync::LazyLock;

use serde_json::Value;
use sklar_core::Point;
use sklar_core::predict::{Distribution, Moments, score_of};

use crate::summary::{SummaryTable, row};

/// Quantiles are taken at the middle of this many equal steps of probability.
const LEVELS: usize = 100;
/// The central intervals whose coverage is counted.
const INTERVALS: [f64; 3] = [0.5, 0.9, 0.95];

fn level(step: usize) -> f64 {
    (step as f64 + 0.5) / LEVELS as f64
}

/// Twice the quantile loss, whose integral over the levels is the continuous ranked probability score.
/// Against a value below a detection limit, any quantile below the limit is right.
#[inline]
pub(crate) fn pinball(level: f64, quantile: f64, value: f64, below_limit: bool) -> f64 {
    let miss = if below_limit { (value - quantile).min(0.0) } else { value - quantile };
    2.0 * miss * (level - f64::from(miss < 0.0))
}

/// One withheld sample with its prediction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    /// Its index among the validated samples.
    pub sample: usize,
    pub point: Point,
    pub observed: f64,
    pub mean: f64,
    pub sd: f64,
    pub crps: f64,
    /// The predicted probability of less than the observed value. A mass on that value counts half.
    pub pit: f64,
    covered: [bool; INTERVALS.len()],
}

impl Case {
    /// The numbers that [`Case::measure`] writes.
    pub(super) const WIDTH: usize = 4 + INTERVALS.len();

    pub(super) fn measure(distribution: &dyn Distribution, value: f64, below_limit: bool, row: &mut [f64]) {
        static SCORES: LazyLock<[f64; LEVELS]> =
            LazyLock::new(|| std::array::from_fn(|step| score_of(level(step))));
        let Moments { mean, sd } = distribution.moments();
        let mut quantiles = *SCORES;
        distribution.quantiles_at_scores(&mut quantiles);
        let losses = quantiles
            .iter()
            .enumerate()
            .map(|(step, &quantile)| pinball(level(step), quantile, value, below_limit));
        let below = |quantile: &f64| {
            if *quantile == value || (below_limit && *quantile < value) {
                0.5
            } else {
                f64::from(*quantile < value)
            }
        };
        let mean_over_levels = |sum: f64| sum / LEVELS as f64;
        row[..4].copy_from_slice(&[
            mean,
            sd,
            mean_over_levels(losses.sum()),
            mean_over_levels(quantiles.iter().map(below).sum()),
        ]);
        for (covered, width) in row[4..].iter_mut().zip(INTERVALS) {
            let (lower, upper) =
                (distribution.quantile(0.5 - 0.5 * width), distribution.quantile(0.5 + 0.5 * width));
            *covered = f64::from(lower <= value && (below_limit || value <= upper));
        }
    }

    /// The case in a measured `row`, or `None` if the sample got no prediction.
    pub(super) fn from_row(sample: usize, point: Point, observed: f64, row: &[f64]) -> Option<Self> {
        let covered = std::array::from_fn(|interval| row[4 + interval] == 1.0);
        row.iter().all(|number| number.is_finite()).then(|| Self {
            sample,
            point,
            observed,
            mean: row[0],
            sd: row[1],
            crps: row[2],
            pit: row[3],
            covered,
        })
    }

    /// The prediction less the truth.
    pub fn error(&self) -> f64 {
        self.mean - self.observed
    }
}

/// One method's cases, in the order of the samples.
#[derive(Clone, Debug)]
pub(crate) struct Validation {
    pub name: String,
    pub cases: Vec<Case>,
}

impl Validation {
    pub fn average(&self, of: impl Fn(&Case) -> f64) -> f64 {
        self.cases.iter().map(of).sum::<f64>() / self.cases.len() as f64
    }

    fn scores(&self) -> Vec<Value> {
        let rmse = self.average(|case| case.error().powi(2)).sqrt();
        let (mae, bias) = (self.average(|case| case.error().abs()), self.average(Case::error));
        let mut cells =
            row![self.name.as_str(), self.cases.len(), rmse, mae, bias, self.average(|case| case.crps)];
        cells.extend(
            (0..INTERVALS.len())
                .map(|interval| self.average(|case| f64::from(case.covered[interval])).into()),
        );
        cells
    }
}

/// A row of scores for each method.
pub(crate) fn score_table(validations: &[Validation]) -> SummaryTable {
    let columns = ["method", "n", "rmse", "mae", "bias", "crps", "coverage50", "coverage90", "coverage95"];
    SummaryTable::new("Cross-validation", &columns, validations.iter().map(Validation::scores))
}

/// Every prediction, with the coordinates that `place` gives for its sample.
pub(crate) fn case_table(
    validations: &[Validation],
    coordinates: &[&str],
    place: impl Fn(usize) -> Vec<Value>,
) -> SummaryTable {
    let columns = [&["method"], coordinates, &["observed", "mean", "sd", "crps", "pit"]].concat();
    let cases =
        validations.iter().flat_map(|validation| validation.cases.iter().map(move |case| (validation, case)));
    let rows = cases.map(|(validation, case)| {
        [
            row![validation.name.as_str()],
            place(case.sample),
            row![case.observed, case.mean, case.sd, case.crps, case.pit],
        ]
        .concat()
    });
    SummaryTable::new("Withheld samples", &columns, rows)
}
