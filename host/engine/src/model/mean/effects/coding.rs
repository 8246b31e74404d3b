//! Covariates on common scales, with their gaps filled.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::data::{Samples, Variable};
use crate::geometry::evenly_spread;
use crate::linear::{Lower, add_scaled, dot, unit};

/// Ranks are interpolated between so many quantiles.
const QUANTILES: usize = 33;
/// This puts two classes half the range of a number's ranks apart.
const CLASS_SIDE: f64 = 0.5 * std::f64::consts::FRAC_1_SQRT_2;
/// The correlations of the numbers come from at most so many samples, in so many rounds of filling their gaps.
const MOST_CORRELATED: usize = 3000;
const ROUNDS: usize = 8;

/// How one covariate becomes inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    /// One input. A constant has no `sd`, and no effect.
    Number { mean: f64, sd: f64, quantiles: Vec<[f64; 2]> },
    /// An input for each class, so that none is a reference that the others are shrunk towards.
    Class { shares: Vec<f64> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Coding {
    pub codes: Vec<Code>,
    /// The inverse of the covariates' correlation matrix, in which a class is correlated with nothing.
    precision: Vec<Vec<f64>>,
}

/// The covariates of one site.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coded {
    /// The inputs of straight effects: standard scores, and indicators less their shares.
    pub lines: Vec<f64>,
    /// The inputs of curved ones, which no wild value can dominate.
    pub ranks: Vec<f64>,
    pub gaps: Vec<Gap>,
}

/// A covariate that was filled in, with the variance that this leaves in its line and its rank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub covariate: usize,
    pub line: f64,
    pub rank: f64,
}

impl Code {
    fn of_numbers(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let count = values.len().max(1) as f64;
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
        Self::Number { mean, sd: if quantiles.len() > 1 { sd } else { 0.0 }, quantiles }
    }

    /// Its columns among a site's covariates, and its inputs.
    pub fn widths(&self) -> [usize; 2] {
        match self {
            Self::Number { .. } => [1, 1],
            Self::Class { shares } => [shares.len() - 1, shares.len()],
        }
    }
}

fn rank(quantiles: &[[f64; 2]], value: f64) -> f64 {
    let above = quantiles.partition_point(|own| own[0] < value);
    match (quantiles[..above].last(), quantiles.get(above)) {
        (Some(low), Some(high)) => low[1] + (high[1] - low[1]) * (value - low[0]) / (high[0] - low[0]),
        (low, high) => low.or(high).map_or(0.0, |end| end[1]),
    }
}

/// An indicator for every class, from those of all but the first.
fn indicators(columns: &[f64]) -> impl Iterator<Item = f64> {
    std::iter::once(1.0 - columns.iter().sum::<f64>()).chain(columns.iter().copied())
}

impl Coding {
    pub fn new(samples: &Samples) -> Self {
        let mut first = 0;
        let code = |variable: &Variable| {
            let columns = first..first + variable.width();
            first = columns.end;
            let rows = (0..samples.len()).map(|sample| &samples.covariates(sample)[columns.clone()]);
            let known: Vec<&[f64]> = rows.filter(|own| !own.iter().any(|cell| cell.is_nan())).collect();
            if variable.levels.is_empty() {
                return Code::of_numbers(known.iter().map(|own| own[0]).collect());
            }
            let mut shares = vec![0.0; variable.levels.len()];
            for own in &known {
                shares
                    .iter_mut()
                    .zip(indicators(own))
                    .for_each(|(share, is)| *share += is / known.len() as f64);
            }
            Code::Class { shares }
        };
        let codes: Vec<Code> = samples.schema().covariates.iter().map(code).collect();
        let precision = (0..codes.len()).map(|row| unit(codes.len(), row)).collect();
        let mut coding = Self { codes, precision };
        (0..if samples.has_gaps() { ROUNDS } else { 1 }).for_each(|_| coding.correlate(samples));
        coding
    }

    /// One round of expectation and maximisation (Dempster, Laird and Rubin 1977).
    fn correlate(&mut self, samples: &Samples) {
        let (size, count) = (self.codes.len(), samples.len().min(MOST_CORRELATED) as f64);
        let mut sums = vec![vec![0.0; size]; size];
        for sample in evenly_spread(samples.len(), MOST_CORRELATED, 0) {
            let (scores, gaps) = self.filled_scores(samples.covariates(sample));
            sums.iter_mut().zip(&scores).for_each(|(row, &score)| add_scaled(row, score, &scores));
            gaps.iter().for_each(|&(covariate, variance)| sums[covariate][covariate] += variance);
        }
        // Uncorrelated samples, one for each covariate, keep few samples from promising an exact filling.
        let entry = |row: usize, column: usize| {
            (sums[row][column] + if row == column { size as f64 } else { 0.0 }) / (count + size as f64)
        };
        if let Some(factor) = Lower::cholesky(size, entry) {
            for (number, row) in self.precision.iter_mut().enumerate() {
                *row = unit(size, number);
                factor.solve(row);
            }
        }
    }

    /// Each covariate's code, its columns among a site's covariates, and its inputs.
    pub fn spans(&self) -> impl Iterator<Item = (&Code, Range<usize>, Range<usize>)> {
        self.codes.iter().scan([0; 2], |ends, code| {
            let (starts, widths) = (*ends, code.widths());
            *ends = [starts[0] + widths[0], starts[1] + widths[1]];
            Some((code, starts[0]..ends[0], starts[1]..ends[1]))
        })
    }

    /// The covariate that each input belongs to.
    pub fn owners(&self) -> Vec<usize> {
        self.spans()
            .enumerate()
            .flat_map(|(covariate, (.., inputs))| inputs.map(move |_| covariate))
            .collect()
    }

    /// Each number's standard score, with a missing one regressed on the others; and the variance of each such.
    fn filled_scores(&self, covariates: &[f64]) -> (Vec<f64>, Vec<(usize, f64)>) {
        let score = |(code, columns, _): (&Code, Range<usize>, _)| match *code {
            Code::Number { mean, sd, .. } if sd > 0.0 => (covariates[columns.start] - mean) / sd,
            _ => 0.0,
        };
        let mut scores: Vec<f64> = self.spans().map(score).collect();
        let missing: Vec<usize> = (0..scores.len()).filter(|&covariate| scores[covariate].is_nan()).collect();
        missing.iter().for_each(|&covariate| scores[covariate] = 0.0);
        let among =
            Lower::cholesky(missing.len(), |row, column| self.precision[missing[row]][missing[column]]);
        let Some(among) = among else { return (scores, missing.into_iter().map(|own| (own, 1.0)).collect()) };
        let pull = |&covariate: &usize| -dot(&self.precision[covariate], &scores);
        let mut filled: Vec<f64> = missing.iter().map(pull).collect();
        among.solve(&mut filled);
        missing.iter().zip(filled).for_each(|(&covariate, score)| scores[covariate] = score);
        let doubt =
            |(at, &covariate): (usize, &usize)| (covariate, among.inverse_form(unit(missing.len(), at)));
        (scores, missing.iter().enumerate().map(doubt).collect())
    }

    /// Fills `coded` from a site's `covariates`, of which a missing one is NaN.
    pub fn code(&self, covariates: &[f64], coded: &mut Coded) {
        let Coded { lines, ranks, gaps } = coded;
        lines.clear();
        ranks.clear();
        gaps.clear();
        let (scores, doubts) = self.filled_scores(covariates);
        for (covariate, (code, columns, _)) in self.spans().enumerate() {
            let columns = &covariates[columns];
            match code {
                Code::Number { mean, sd, quantiles } => {
                    let rank_at = |score: f64| rank(quantiles, mean + sd * score);
                    let score = scores[covariate];
                    lines.push(score);
                    if let Some(&(_, line)) = doubts.iter().find(|own| own.0 == covariate) {
                        let [low, high] = [-1.0, 1.0].map(|side| rank_at(score + side * line.sqrt()));
                        ranks.push(low.midpoint(high));
                        gaps.push(Gap { covariate, line, rank: (0.5 * (high - low)).powi(2) });
                    } else {
                        ranks.push(rank_at(score));
                    }
                }
                Code::Class { shares } if columns.iter().any(|cell| cell.is_nan()) => {
                    lines.extend(shares.iter().map(|_| 0.0));
                    ranks.extend(shares.iter().map(|share| CLASS_SIDE * share));
                    let line = shares.iter().map(|share| share * (1.0 - share)).sum();
                    gaps.push(Gap { covariate, line, rank: CLASS_SIDE * CLASS_SIDE * line });
                }
                Code::Class { shares } => {
                    lines.extend(indicators(columns).zip(shares).map(|(is, share)| is - share));
                    ranks.extend(indicators(columns).map(|is| CLASS_SIDE * is));
                }
            }
        }
    }

    /// Whether a stored coding is that of covariates with the `samples`' columns.
    pub fn suits(&self, samples: &Samples) -> bool {
        let (variables, size) = (&samples.schema().covariates, self.codes.len());
        let suits = |(code, variable): (&Code, &Variable)| match code {
            Code::Number { sd, quantiles, .. } => {
                variable.levels.is_empty() && *sd >= 0.0 && quantiles.is_sorted_by(|a, b| a[0] < b[0])
            }
            Code::Class { shares } => !shares.is_empty() && shares.len() == variable.levels.len(),
        };
        size == variables.len()
            && self.codes.iter().zip(variables).all(suits)
            && self.precision.len() == size
            && self.precision.iter().all(|row| row.len() == size)
    }
}
