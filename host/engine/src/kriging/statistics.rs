//! The numbers that are reported of each predictive distribution.

#![deny(missing_docs)]

use sklar_core::predict::{Distribution, Moments, score_of};

use crate::error::{Error, Result};

const MOST_COLUMNS: usize = 1000;

/// The quantiles and exceedance probabilities to report beside the mean and the standard deviation.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    probabilities: Vec<f64>,
    scores: Vec<f64>,
    thresholds: Vec<f64>,
}

impl Statistics {
    /// Quantiles at `probabilities`, which lie between 0 and 1, and the chances of exceeding `thresholds`.
    pub fn new(probabilities: &[f64], thresholds: &[f64]) -> Result<Self> {
        if let Some(wrong) = probabilities.iter().find(|&&p| !(p > 0.0 && p < 1.0)) {
            let remedy = "give probabilities between 0 and 1, such as 0.05,0.5,0.95";
            return Err(Error::usage(format!("there is no quantile at {wrong}"))
                .about("quantiles")
                .remedy(remedy));
        }
        if let Some(wrong) = thresholds.iter().find(|threshold| !threshold.is_finite()) {
            return Err(Error::usage(format!("{wrong} is not a threshold"))
                .about("exceed")
                .remedy("give finite numbers"));
        }
        if probabilities.len() + thresholds.len() > MOST_COLUMNS {
            return Err(Error::usage(format!("more than {MOST_COLUMNS} quantiles and thresholds"))
                .remedy("ask for fewer"));
        }
        let scores = probabilities.iter().map(|&p| score_of(p)).collect();
        Ok(Self { probabilities: probabilities.to_vec(), scores, thresholds: thresholds.to_vec() })
    }

    /// The column names, in order: `mean`, `sd`, such as `q0.05`, and such as `p_gt_500`.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec!["mean".to_owned(), "sd".to_owned()];
        names.extend(self.probabilities.iter().map(|p| format!("q{p}")));
        names.extend(self.thresholds.iter().map(|threshold| format!("p_gt_{threshold}")));
        names
    }

    pub(crate) fn width(&self) -> usize {
        2 + self.scores.len() + self.thresholds.len()
    }

    pub(crate) fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    pub(crate) fn thresholds(&self) -> &[f64] {
        &self.thresholds
    }

    /// Fills the first [`width`](Self::width) numbers of `row`.
    pub(crate) fn read(&self, distribution: &dyn Distribution, row: &mut [f64]) {
        let Moments { mean, sd } = distribution.moments();
        row[..2].copy_from_slice(&[mean, sd]);
        let (quantiles, exceedances) = row[2..].split_at_mut(self.scores.len());
        quantiles.copy_from_slice(&self.scores);
        distribution.quantiles_at_scores(quantiles);
        for (exceedance, &threshold) in exceedances.iter_mut().zip(&self.thresholds) {
            *exceedance = distribution.exceedance(threshold);
        }
    }
}
