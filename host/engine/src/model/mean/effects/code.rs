//! One covariate on a common scale.

use serde::{Deserialize, Serialize};

use crate::data::Variable;

/// Ranks are interpolated between so many quantiles.
const QUANTILES: usize = 33;
/// This puts two classes half the range of a number's ranks apart.
pub(super) const CLASS_SIDE: f64 = 0.5 * std::f64::consts::FRAC_1_SQRT_2;
/// A number has a long tail if a value lies this many times further from the median than the deciles lie apart.
const LONG_TAIL: f64 = 3.0;

/// How one covariate becomes inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    /// One input. A constant has no `sd`, and no effect. All are of the values after any `knee`.
    Number {
        mean: f64,
        sd: f64,
        quantiles: Vec<[f64; 2]>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        knee: Option<Knee>,
    },
    /// An input for each class, so that none is a reference that the others are shrunk towards.
    Class { shares: Vec<f64> },
}

/// Leaves a number as it is near its centre, and takes its logarithm far from there. A straight line through a long
/// tail, such as that of a catchment area, would hang on a few samples and run wild beyond them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Knee {
    centre: f64,
    width: f64,
}

impl Knee {
    /// That of `sorted` values, if they have a long tail.
    fn of(sorted: &[f64]) -> Option<Self> {
        let last = sorted.len().checked_sub(1)?;
        let [least, low, centre, high, greatest] =
            [0, last / 10, last / 2, last - last / 10, last].map(|at| sorted[at]);
        let is_long = low < high && (greatest - centre).max(centre - least) > LONG_TAIL * (high - low);
        is_long.then_some(Self { centre, width: 0.5 * (high - low) })
    }

    fn bend(knee: Option<Self>, value: f64) -> f64 {
        knee.map_or(value, |Self { centre, width }| centre + width * libm::asinh((value - centre) / width))
    }

    pub fn unbend(knee: Option<Self>, value: f64) -> f64 {
        knee.map_or(value, |Self { centre, width }| centre + width * libm::sinh((value - centre) / width))
    }
}

/// An indicator for every class, from those of all but the first.
fn indicators(cells: &[f64]) -> impl Iterator<Item = f64> {
    std::iter::once(1.0 - cells.iter().sum::<f64>()).chain(cells.iter().copied())
}

impl Code {
    /// The code of `variable`, from its cells at the samples that have it.
    pub fn new(variable: &Variable, known: &[&[f64]]) -> Self {
        if variable.levels.is_empty() {
            return Self::of_numbers(known.iter().map(|cells| cells[0]).collect());
        }
        let mut shares = vec![0.0; variable.levels.len()];
        for cells in known {
            shares
                .iter_mut()
                .zip(indicators(cells))
                .for_each(|(share, is)| *share += is / known.len() as f64);
        }
        Self::Class { shares }
    }

    fn of_numbers(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let (knee, count) = (Knee::of(&values), values.len().max(1) as f64);
        values.iter_mut().for_each(|value| *value = Knee::bend(knee, *value));
        let mean = values.iter().sum::<f64>() / count;
        let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        let quantile = |step: usize| {
            let value = *values.get(step * values.len().saturating_sub(1) / (QUANTILES - 1))?;
            let ends =
                values.partition_point(|&own| own < value) + values.partition_point(|&own| own <= value);
            Some([value, 0.5 * ends as f64 / count])
        };
        let mut quantiles: Vec<[f64; 2]> = (0..QUANTILES).filter_map(quantile).collect();
        quantiles.dedup();
        Self::Number { mean, sd: if quantiles.len() > 1 { sd } else { 0.0 }, quantiles, knee }
    }

    /// Its columns among a site's covariates, and its inputs.
    pub fn widths(&self) -> [usize; 2] {
        match self {
            Self::Number { .. } => [1, 1],
            Self::Class { shares } => [shares.len() - 1, shares.len()],
        }
    }

    /// The sum of its lines' variances.
    pub fn variance(&self) -> f64 {
        match self {
            Self::Number { sd, .. } => f64::from(*sd > 0.0),
            Self::Class { shares } => shares.iter().map(|share| share * (1.0 - share)).sum(),
        }
    }

    /// A number's standard score, which is NaN if it is missing; and 0 for a class.
    pub fn score(&self, cells: &[f64]) -> f64 {
        match *self {
            Self::Number { mean, sd, knee, .. } if sd > 0.0 => (Knee::bend(knee, cells[0]) - mean) / sd,
            _ => 0.0,
        }
    }

    /// The inputs of a straight effect: the standard score, or the indicators less their shares.
    pub fn lines(&self, cells: &[f64]) -> Vec<f64> {
        match self {
            Self::Number { .. } => vec![self.score(cells)],
            Self::Class { shares } => indicators(cells).zip(shares).map(|(is, share)| is - share).collect(),
        }
    }

    /// The input of a curved effect that goes with the `line` of its input `number`.
    pub fn rank(&self, number: usize, line: f64) -> f64 {
        match self {
            Self::Class { shares } => CLASS_SIDE * (line + shares[number]),
            Self::Number { mean, sd, quantiles, .. } => {
                let value = mean + sd * line;
                let above = quantiles.partition_point(|own| own[0] < value);
                match (quantiles[..above].last(), quantiles.get(above)) {
                    (Some(low), Some(high)) => {
                        low[1] + (high[1] - low[1]) * (value - low[0]) / (high[0] - low[0])
                    }
                    (low, high) => low.or(high).map_or(0.0, |end| end[1]),
                }
            }
        }
    }

    /// Whether a stored code is one of `variable`.
    pub fn suits(&self, variable: &Variable) -> bool {
        match self {
            Self::Number { sd, quantiles, knee, .. } => {
                variable.levels.is_empty()
                    && *sd >= 0.0
                    && quantiles.is_sorted_by(|a, b| a[0] < b[0])
                    && knee.is_none_or(|knee| knee.width > 0.0)
            }
            Self::Class { shares } => !shares.is_empty() && shares.len() == variable.levels.len(),
        }
    }
}
