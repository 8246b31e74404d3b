//! Learning how much each covariate may matter, straight or curved.
//!
//! The result is a prior: features with standard normal coefficients. They join the regressors of the mean, and
//! the spatial covariance is then chosen as it is without them.

mod kernel;
mod knots;
mod prior;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use sklar_core::Parameter;

use self::kernel::{CovariateKernel, Inputs};
use super::mean::{Design, with_terms};
use super::space::Scales;
use super::survey::Survey;
use crate::context::Cancellation;
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::geometry::search::SearchRules;
use crate::likelihood::{Blocks, Data, typical_variance};
use crate::model::mean::effects::{Basis, Coded, Coding};
use crate::optimize::descend;
use crate::phrase;

/// Relevance is learnt from at most so many blocks of so many samples. The effects themselves come from all.
const MOST_BLOCKS: usize = 4;
const BLOCK: usize = 400;
/// A search ends when it gains less log-likelihood than this, and a curve has to gain the second number.
const TOLERANCE: f64 = 0.05;
const CURVE_PRICE: f64 = 1.0;

/// A curve gets knots until it misses only this share of the nugget.
const MISSED: f64 = 0.03;
/// It may have between these, as far as the features of all samples stay within so many numbers.
const KNOTS: [usize; 2] = [16, 96];
const MOST_NUMBERS: usize = 20_000_000;

/// What all margins share in the search for effects.
pub(crate) struct Relevance {
    coding: Coding,
    inputs: Inputs,
    blocks: Blocks,
    /// The mean's constant and terms, standardised, beside values that are yet to come.
    regressors: Data,
}

fn standardise(column: &mut [f64], sd: f64) {
    let mean = column.iter().sum::<f64>() / column.len() as f64;
    column.iter_mut().for_each(|entry| *entry = (*entry - mean) / sd);
}

/// `samples` with one covariate that stands for all: a ridge regression of `values` on them. A first look can take
/// that as a plain regressor, however many they are and whatever gaps they have.
pub(super) fn summarised(samples: &Samples, values: &[f64]) -> Samples {
    let coding = Coding::new(samples);
    let (coded, scale) = (coding.code_all(samples), (coding.codes.len() as f64).sqrt().recip());
    let row = |(coded, &value): (&Coded, &f64)| -> Vec<f64> {
        [1.0].into_iter().chain(coded.lines.iter().map(|line| scale * line)).chain([value]).collect()
    };
    let shrunk = coded[0].lines.len();
    let data = Data { shrunk, ..Data::new(coded.iter().zip(values).flat_map(row).collect(), shrunk + 2) };
    samples.with_sole_covariate(
        values.iter().zip(data.residuals().1).map(|(value, rest)| value - rest).collect(),
    )
}

impl Relevance {
    pub(super) fn new(samples: &Samples, survey: &Survey<'_>, metric: &SearchRules) -> Self {
        let (coding, points) = (Coding::new(samples).with_patterns(samples, survey.metric), samples.points());
        let space = metric.space(points[0]);
        let extent = Scales::in_frame(points, &[0.0], survey.metric).extent / survey.metric.ratio.sqrt();
        let positions: Vec<_> =
            points.iter().map(|&own| space.position(own).map(|axis| axis / extent)).collect();
        let blocks = Blocks::dealt(&positions, BLOCK, MOST_BLOCKS);
        let (coded, owners) = (coding.code_all(samples), coding.owners());
        let constant = Data::new([1.0, 0.0].repeat(points.len()), 2);
        let mut regressors = with_terms(&constant, &survey.mean.terms, points);
        for term in 1..regressors.width - 1 {
            let mut column = regressors.column(term);
            let sd = typical_variance(&column).sqrt();
            standardise(&mut column, sd);
            regressors.set_column(term, &column);
        }
        Self {
            inputs: Inputs { positions, coded, owners, covariates: coding.codes.len() },
            coding,
            blocks,
            regressors,
        }
    }

    /// The features for latent `values` with their own `noise`. They have a curve if they may, and it earns its price.
    pub fn design(
        &self,
        samples: &Samples,
        (values, noise): (&[f64], &[f64]),
        may_curve: bool,
        cancellation: &Cancellation,
    ) -> Result<Arc<Design>> {
        let mut data = Data { noise: noise.to_vec(), ..self.regressors.clone() };
        let mut values = values.to_vec();
        data.set_column(data.width - 1, &values);
        let sd = typical_variance(&data.surest_values()).sqrt();
        standardise(&mut values, sd);
        data.set_column(data.width - 1, &values);
        data.noise.iter_mut().for_each(|noise| *noise /= sd * sd);

        let count = self.inputs.covariates;
        let search = |bounds: &[Parameter<'_>]| {
            descend(bounds, TOLERANCE, cancellation, &mut |x, gradient| {
                let cost = self.blocks.cost(&CovariateKernel::new(&self.inputs, x), &data, gradient)?;
                Some(cost + prior::penalty(x, count, gradient))
            })
        };
        let straight = search(&prior::bounds(count, None));
        let curved =
            straight.as_ref().filter(|_| may_curve).and_then(|(x, _)| search(&prior::bounds(count, Some(x))));
        cancellation.check()?;
        let (x, _) = match (straight, curved) {
            (Some(straight), Some(curved)) if curved.1 + CURVE_PRICE < straight.1 => curved,
            (straight, _) => straight.ok_or_else(|| {
                Error::new("the covariates' effects have no finite likelihood")
                    .remedy(phrase!("check their values, or use ", [effects = "linear"]))
            })?,
        };

        let kernel = CovariateKernel::new(&self.inputs, &x);
        let curve = kernel.curve().map(|(own, sharpness)| {
            let most = (MOST_NUMBERS / samples.len()).clamp(KNOTS[0], KNOTS[1]);
            let tolerated = MISSED * kernel.nugget() * sd * sd;
            knots::pin((sd * own, sharpness), &self.inputs.owners, &self.inputs.coded, most, tolerated)
        });
        let slope_sds = kernel.slope_sds().iter().map(|own| sd * own).collect();
        let basis = Basis { coding: self.coding.clone(), slope_sds, curve };
        Ok(Arc::new(Design { features: Arc::new(basis.features(samples)), basis }))
    }
}
