//! Samples with other covariates, for what cannot take theirs as they are.

use std::sync::Arc;

use super::{Samples, Variable};

impl Samples {
    /// Whether a covariate is missing at some sample, which then has NaN for it.
    pub fn has_gaps(&self) -> bool {
        self.variables().any(|own| own.covariates.iter().any(|cell| cell.is_nan()))
    }

    /// How many samples lack a covariate.
    pub fn with_gaps(&self) -> usize {
        (0..self.len()).filter(|&sample| self.covariates(sample).iter().any(|cell| cell.is_nan())).count()
    }

    /// The same samples, with the mean that a covariate has in `others` wherever it is missing.
    pub(crate) fn filled_from(&self, others: &Self) -> Self {
        let mean = |column: usize| {
            let known =
                || (0..others.len()).map(|own| others.covariates(own)[column]).filter(|own| !own.is_nan());
            known().sum::<f64>() / known().count().max(1) as f64
        };
        let (means, mut filled): (Vec<f64>, _) =
            ((0..self.schema.covariate_count()).map(mean).collect(), self.clone());
        let cells = filled.covariates.iter_mut().zip(means.iter().cycle());
        cells.filter(|(cell, _)| cell.is_nan()).for_each(|(cell, &mean)| *cell = mean);
        filled.with_secondaries(self.secondaries().iter().map(|own| Arc::new(own.filled_from(others))))
    }

    pub(crate) fn without_covariates(&self) -> Self {
        let mut bare = self.clone();
        (bare.schema.covariates, bare.covariates) = (Vec::new(), Vec::new());
        bare.with_secondaries(self.secondaries().iter().map(|own| Arc::new(own.without_covariates())))
    }

    /// The value alone, with one covariate that has these `numbers`.
    pub(crate) fn with_sole_covariate(&self, numbers: Vec<f64>) -> Self {
        let mut sole = self.clone().with_secondaries([]);
        sole.schema.covariates = vec![Variable { column: "covariates".to_owned(), levels: Vec::new() }];
        Self { covariates: numbers, ..sole }
    }
}
