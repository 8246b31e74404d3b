//! The numbers that are reported of each predictive distribution.

#![deny(missing_docs)]

use sklar_core::predict::{Distribution, Moments, score_of};

use super::Belief;
use crate::data::{Schema, ValueKind, wrap};
use crate::error::{Error, Result};
use crate::phrase;

const MOST_COLUMNS: usize = 1000;

/// The index of the greatest of `chances`, and of the first among equals.
pub(crate) fn likeliest(chances: &[f64]) -> usize {
    (0..chances.len()).rev().max_by(|&a, &b| chances[a].total_cmp(&chances[b])).unwrap_or(0)
}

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
    ///
    /// Classes have `class` instead, and then such as `p_clay` for each.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec!["mean".to_owned(), "sd".to_owned()];
        names.extend(self.probabilities.iter().map(|p| format!("q{p}")));
        names.extend(self.thresholds.iter().map(|threshold| format!("p_gt_{threshold}")));
        names
    }

    /// The column names for values of `schema`.
    pub(crate) fn columns(&self, schema: &Schema) -> Vec<String> {
        if schema.kind != ValueKind::Class {
            return self.names();
        }
        std::iter::once("class".to_owned())
            .chain(schema.classes.iter().map(|class| format!("p_{class}")))
            .collect()
    }

    /// Those of them that values of `kind` have.
    pub(crate) fn for_kind(&self, kind: ValueKind) -> Self {
        match kind {
            ValueKind::Class => Self::default(),
            _ if kind.is_ordered() => self.clone(),
            _ => Self { thresholds: Vec::new(), ..self.clone() },
        }
    }

    /// Refuses those that values of `kind` do not have.
    pub(crate) fn check(&self, kind: ValueKind) -> Result<()> {
        let own = self.for_kind(kind);
        let option = match (own.thresholds == self.thresholds, own.scores == self.scores) {
            (true, true) => return Ok(()),
            (false, _) => phrase!([exceed]),
            (_, false) => phrase!([quantiles]),
        };
        Err(Error::usage(phrase!(("{} have no order, and so no use for ", kind.plural()), { option }))
            .remedy("leave it out"))
    }

    pub(crate) fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    pub(crate) fn thresholds(&self) -> &[f64] {
        &self.thresholds
    }

    /// Fills `row`, which has the [`columns`](Self::columns). Classes have these `codes`.
    pub(crate) fn read(&self, belief: Belief<'_>, codes: &[f64], row: &mut [f64]) {
        match belief {
            Belief::Number(distribution) => self.describe(distribution, row),
            Belief::Class(chances) => {
                row[0] = codes[likeliest(chances)];
                row[1..].copy_from_slice(chances);
            }
            Belief::Direction(bearing) => {
                self.describe(&bearing, row);
                row[2..].iter_mut().for_each(|quantile| *quantile = wrap(*quantile, bearing.period));
            }
        }
    }

    fn describe(&self, distribution: &dyn Distribution, row: &mut [f64]) {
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
