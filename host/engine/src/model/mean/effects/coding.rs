//! Covariates on common scales, with their gaps filled.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sklar_core::covariance::Anisotropy;

use super::code::{CLASS_SIDE, Code};
use super::nearby::{Guess, Nearby, Pattern};

use crate::data::{Samples, Variable};
use crate::geometry::evenly_spread;
use crate::geometry::search::SearchRules;
use crate::linear::{Lower, add_scaled, dot, unit};

/// The correlations of the numbers come from at most so many samples, in so many rounds of filling their gaps.
const MOST_CORRELATED: usize = 3000;
const ROUNDS: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Coding {
    pub codes: Vec<Code>,
    /// The inverse of the covariates' correlation matrix, in which a class is correlated with nothing.
    precision: Vec<Vec<f64>>,
    /// Each covariate's pattern in space, and the anisotropy that those are measured in.
    pub(super) patterns: Vec<Option<Pattern>>,
    pub(super) anisotropy: Anisotropy,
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

/// The mean and variance of a score by the better of two guesses, or between them where they are about as good.
/// Their errors may be the same, so the variance is no less for having both.
fn better(guesses: [(f64, f64); 2]) -> (f64, f64) {
    let [first, second] = guesses.map(|(_, left)| (left.recip() - 1.0).max(1e-6).powi(2));
    let (share, [a, b]) = (second / (first + second), guesses);
    (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1))
}

impl Coding {
    /// A coding that knows nothing of places.
    pub fn new(samples: &Samples) -> Self {
        let mut first = 0;
        let code = |variable: &Variable| {
            let columns = first..first + variable.width();
            first = columns.end;
            let rows = (0..samples.len()).map(|sample| &samples.covariates(sample)[columns.clone()]);
            let known: Vec<&[f64]> = rows.filter(|own| !own.iter().any(|cell| cell.is_nan())).collect();
            Code::new(variable, &known)
        };
        let codes: Vec<Code> = samples.schema().covariates.iter().map(code).collect();
        let precision = (0..codes.len()).map(|row| unit(codes.len(), row)).collect();
        let mut coding = Self { codes, precision, patterns: Vec::new(), anisotropy: Anisotropy::NONE };
        (0..if samples.has_gaps() { ROUNDS } else { 1 }).for_each(|_| coding.correlate(samples));
        coding
    }

    /// The same coding, which also knows how each covariate of `samples` varies in space under `anisotropy`.
    pub fn with_patterns(self, samples: &Samples, anisotropy: Anisotropy) -> Self {
        let nearby = Nearby::new(samples, anisotropy);
        let patterns = (0..self.codes.len()).into_par_iter().map(|own| nearby.pattern((&self, samples), own));
        Self { patterns: patterns.collect(), anisotropy, ..self }
    }

    pub fn nearby(&self, samples: &Samples) -> Nearby {
        Nearby::new(samples, self.anisotropy)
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
        let mut scores: Vec<f64> =
            self.spans().map(|(code, columns, _)| code.score(&covariates[columns])).collect();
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

    /// Fills `coded` from a site's `covariates`, of which a missing one is NaN. `guess` says what is known of that nearby.
    pub fn code(&self, covariates: &[f64], guess: &dyn Fn(usize) -> Option<Guess>, coded: &mut Coded) {
        let Coded { lines, ranks, gaps } = coded;
        lines.clear();
        ranks.clear();
        gaps.clear();
        let (scores, doubts) = self.filled_scores(covariates);
        for (covariate, (code, columns, inputs)) in self.spans().enumerate() {
            let cells = &covariates[columns];
            if let Some(&(_, left)) = doubts.iter().find(|own| own.0 == covariate) {
                let regressed = (scores[covariate], left);
                let (score, line) =
                    guess(covariate).map_or(regressed, |own| better([regressed, (own.lines[0], own.left)]));
                let [low, high] = [-1.0, 1.0].map(|side| code.rank(0, score + side * line.sqrt()));
                lines.push(score);
                ranks.push(low.midpoint(high));
                gaps.push(Gap { covariate, line, rank: (0.5 * (high - low)).powi(2) });
                continue;
            }
            match code {
                Code::Number { .. } => lines.push(scores[covariate]),
                Code::Class { .. } if cells.iter().any(|cell| cell.is_nan()) => {
                    let guess =
                        guess(covariate).unwrap_or(Guess { lines: vec![0.0; inputs.len()], left: 1.0 });
                    let line = guess.left * code.variance();
                    lines.extend(guess.lines);
                    gaps.push(Gap { covariate, line, rank: CLASS_SIDE * CLASS_SIDE * line });
                }
                Code::Class { .. } => lines.extend(code.lines(cells)),
            }
            ranks.extend(lines[inputs].iter().enumerate().map(|(number, &line)| code.rank(number, line)));
        }
    }

    /// Every one of `samples`.
    pub fn code_all(&self, samples: &Samples) -> Vec<Coded> {
        let nearby = self.nearby(samples);
        let code = |(sample, &point): (usize, _)| {
            let mut coded = Coded::default();
            self.code(
                samples.covariates(sample),
                &|own| nearby.guess((self, samples), own, point),
                &mut coded,
            );
            coded
        };
        samples.points().par_iter().enumerate().map(code).collect()
    }

    /// Whether a stored coding is that of covariates with the `samples`' columns.
    pub fn suits(&self, samples: &Samples) -> bool {
        let (variables, size) = (&samples.schema().covariates, self.codes.len());
        size == variables.len()
            && self.patterns.iter().flatten().all(|own| own.is_valid())
            && SearchRules { anisotropy: self.anisotropy, ..SearchRules::nearest(1) }.validate().is_ok()
            && self.codes.iter().zip(variables).all(|(code, variable)| code.suits(variable))
            && self.precision.len() == size
            && self.precision.iter().all(|row| row.len() == size)
    }
}
