//! How predictions of classes compare with the truth.

#![deny(missing_docs)]

use sklar_core::special::ln;

use super::{Case, average};

/// What a prediction said of a withheld sample's class.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClassChances {
    /// The probability of the class that was observed.
    pub observed: f64,
    /// That of the likeliest.
    pub likeliest: f64,
}

/// How well one method predicted classes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClassScores {
    /// The share of the samples whose class was the likeliest.
    pub accuracy: f64,
    /// The share that the probabilities promised.
    pub expected_accuracy: f64,
    /// The mean of minus the natural logarithm of the observed class's probability. Lower is better.
    pub log_score: f64,
    /// For each observed class, how often each class was the likeliest.
    pub confusion: Vec<Vec<usize>>,
}

impl Case {
    /// 1 if the likeliest class is not the one observed, and otherwise 0.
    pub(super) fn miss(&self) -> f64 {
        f64::from(self.mean != self.observed)
    }

    /// A class that was ruled out counts as one in a million, so that a mean stays finite.
    pub(super) fn log_score(&self) -> f64 {
        self.chances.map_or(f64::NAN, |chances| -ln(chances.observed.max(1e-6)))
    }
}

impl ClassScores {
    /// The scores of `cases`, among so many `classes`.
    pub(super) fn new(cases: &[Case], classes: usize) -> Self {
        let mut confusion = vec![vec![0; classes]; classes];
        cases.iter().for_each(|case| confusion[case.observed as usize][case.mean as usize] += 1);
        Self {
            accuracy: 1.0 - average(cases, Case::miss),
            expected_accuracy: average(cases, |case| case.chances.map_or(f64::NAN, |own| own.likeliest)),
            log_score: average(cases, Case::log_score),
            confusion,
        }
    }
}
