//! The covariates' effects as a Gaussian process: shrunken slopes, and a curve for all that is not straight.
//!
//! Both are sums of features with standard normal coefficients. The samples turn that prior into a posterior, whose
//! mean is the field's, and whose spread widens each prediction.

mod code;
mod coding;
mod curve;
mod nearby;
mod shapes;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::code::Code;
#[cfg(test)]
pub(crate) use self::coding::Gap;
pub(crate) use self::coding::{Coded, Coding};
pub(crate) use self::curve::{Curve, matern};
use self::nearby::Nearby;
pub use self::shapes::{Effect, EffectPoint};
use crate::data::Samples;
use crate::geometry::Site;
use crate::linear::{Lower, dot, packed_entries, unit};
use crate::model::mean::Trend;

/// The features: a constant, a line for each input, and those of the curve.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Basis {
    pub coding: Coding,
    /// For each covariate, the sd of its slopes before the samples are seen.
    pub slope_sds: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub curve: Option<Curve>,
}

/// The features of samples.
pub(crate) struct Features {
    nearby: Nearby,
    rows: Vec<f64>,
    width: usize,
    /// For each sample, the variance of the effects that its features miss.
    pub missed: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Effects {
    #[serde(flatten)]
    pub(crate) basis: Basis,
    pub(crate) coefficients: Vec<f64>,
    /// The factor of their precision matrix.
    pub(crate) precision: Lower,
    /// For each covariate, the variance that it causes when the others are held.
    spreads: Vec<f64>,
}

impl std::fmt::Debug for Features {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Features").field("width", &self.width).finish_non_exhaustive()
    }
}

impl Features {
    pub fn row(&self, sample: usize) -> &[f64] {
        &self.rows[sample * self.width..][..self.width]
    }

    /// Adds what they miss to the samples' `noise`, which is empty if there is none.
    pub fn add_missed(&self, noise: &mut Vec<f64>) {
        if self.missed.iter().any(|&missed| missed > 0.0) {
            noise.resize(self.missed.len(), 0.0);
            noise.iter_mut().zip(&self.missed).for_each(|(noise, missed)| *noise += missed);
        }
    }
}

impl Basis {
    /// The number of features before those of the curve.
    pub fn straight_len(&self) -> usize {
        1 + self.coding.codes.iter().map(|code| code.widths()[1]).sum::<usize>()
    }

    pub fn len(&self) -> usize {
        self.straight_len() + self.curve.as_ref().map_or(0, Curve::len)
    }

    /// Writes the constant, the lines, and the correlations with the curve's knots.
    fn expand(&self, coded: &Coded, out: &mut [f64]) {
        let (straight, curved) = out.split_at_mut(1 + coded.lines.len());
        straight[0] = 1.0;
        for ((.., inputs), sd) in self.coding.spans().zip(&self.slope_sds) {
            inputs.for_each(|input| straight[1 + input] = sd * coded.lines[input]);
        }
        self.curve.iter().for_each(|curve| curve.correlate(coded, curved));
    }

    /// Writes the features of a `site` among `samples`, and returns the variance that they miss.
    fn evaluate(
        &self,
        site: Site<'_>,
        (samples, nearby): (&Samples, &Nearby),
        coded: &mut Coded,
        features: &mut [f64],
    ) -> f64 {
        self.coding.code(
            site.covariates,
            &|own| nearby.guess((&self.coding, samples), own, site.point),
            coded,
        );
        self.expand(coded, features);
        let of_gaps: f64 =
            coded.gaps.iter().map(|gap| self.slope_sds[gap.covariate].powi(2) * gap.line).sum();
        let curved = &mut features[1 + coded.lines.len()..];
        of_gaps + self.curve.as_ref().map_or(0.0, |curve| curve.to_features(curved))
    }

    pub fn features(&self, samples: &Samples) -> Features {
        let (width, nearby, sites) = (self.len(), self.coding.nearby(samples), samples.sites());
        let mut rows = vec![0.0; samples.len() * width];
        let evaluate = |coded: &mut Coded, (sample, row)| {
            self.evaluate(sites.at(sample), (samples, &nearby), coded, row)
        };
        let missed = rows.par_chunks_mut(width).enumerate().map_init(Coded::default, evaluate).collect();
        Features { nearby, rows, width, missed }
    }
}

impl Effects {
    /// The posterior with these `coefficients` and their `precision`, which `samples` gave.
    pub(crate) fn new(basis: Basis, coefficients: Vec<f64>, precision: Lower, samples: &Samples) -> Self {
        let effects = Self { basis, coefficients, precision, spreads: Vec::new() };
        Self { spreads: effects.vary_each(samples).iter().map(|own| own.variance).collect(), ..effects }
    }

    /// Writes the features of a `target` among `samples` that have `theirs`, and returns the variance that they miss.
    pub(crate) fn evaluate(
        &self,
        target: Site<'_>,
        (samples, theirs): (&Samples, &Features),
        coded: &mut Coded,
        features: &mut [f64],
    ) -> f64 {
        let by_prior = self.basis.evaluate(target, (samples, &theirs.nearby), coded, features);
        // The effect of a covariate that is missing may have turned out stronger than the prior expected.
        let of_gap = |gap: &coding::Gap| {
            self.spreads[gap.covariate] * gap.line / self.basis.coding.codes[gap.covariate].variance()
        };
        by_prior.max(coded.gaps.iter().map(of_gap).sum())
    }

    /// Whether a slope in each covariate is all there is to them.
    pub fn are_straight(&self) -> bool {
        let is_bent = |code: &Code| matches!(code, Code::Number { knee: Some(_), .. });
        self.basis.curve.is_none() && !self.basis.coding.codes.iter().any(is_bent)
    }
    pub(crate) fn mean(&self, features: &[f64]) -> f64 {
        dot(&self.coefficients, features)
    }

    /// The variance of the error in [`mean`](Self::mean).
    pub(crate) fn variance(&self, features: impl AsMut<[f64]>) -> f64 {
        self.precision.inverse_form(features)
    }

    /// How many coefficients the samples have in effect decided, beside the constant.
    pub(crate) fn freedom(&self) -> f64 {
        let count = self.coefficients.len();
        (1..count).map(|feature| 1.0 - self.variance(unit(count, feature))).sum()
    }

    /// For each covariate column its centre, and the factors on the coefficients whose sum is its slope. A class counts
    /// against the first, and a number with a long tail has its slope at the median.
    fn contrasts(&self) -> Vec<(f64, Vec<f64>)> {
        let mut contrasts = Vec::new();
        for ((code, _, inputs), sd) in self.basis.coding.spans().zip(&self.basis.slope_sds) {
            let first = 1 + inputs.start;
            let mut add = |centre: f64, terms: &[(usize, f64)]| {
                let mut contrast = vec![0.0; self.coefficients.len()];
                terms.iter().for_each(|&(feature, factor)| contrast[feature] = factor * sd);
                contrasts.push((centre, contrast));
            };
            match code {
                &Code::Number { mean, sd, .. } if sd > 0.0 => add(mean, &[(first, sd.recip())]),
                &Code::Number { mean, .. } => add(mean, &[]),
                Code::Class { shares } => {
                    (1..shares.len())
                        .for_each(|class| add(shares[class], &[(first + class, 1.0), (first, -1.0)]));
                }
            }
        }
        contrasts
    }

    /// Their straight part, and the standard error of each slope. That of a constant is NaN.
    pub(crate) fn trend(&self) -> (Trend, Vec<f64>) {
        let (centres, contrasts): (_, Vec<_>) = self.contrasts().into_iter().unzip();
        let slopes = contrasts.iter().map(|contrast| self.mean(contrast)).collect();
        let error = |contrast: Vec<f64>| match contrast.iter().all(|&factor| factor == 0.0) {
            true => f64::NAN,
            false => self.variance(contrast).sqrt(),
        };
        (Trend { level: self.coefficients[0], slopes, centres }, contrasts.into_iter().map(error).collect())
    }

    /// The covariances of the errors in the level and the slopes of their straight part: a lower triangle, by rows.
    pub fn trend_covariances(&self) -> Vec<f64> {
        let slopes = self.contrasts().into_iter().map(|(_, contrast)| contrast);
        let mut all: Vec<_> = [unit(self.coefficients.len(), 0)].into_iter().chain(slopes).collect();
        all.iter_mut().for_each(|contrast| self.precision.whiten(contrast));
        packed_entries(all.len()).map(|(row, column)| dot(&all[row], &all[column])).collect()
    }

    /// Whether stored effects can be used with `samples`.
    pub(crate) fn suit(&self, samples: &Samples) -> bool {
        let Basis { coding, slope_sds, curve } = &self.basis;
        coding.suits(samples)
            && [slope_sds.len(), self.spreads.len()] == [coding.codes.len(); 2]
            && curve.as_ref().is_none_or(|curve| curve.suits(&coding.owners()))
            && self.coefficients.len() == self.basis.len()
            && self.precision.has_size(self.basis.len())
    }
}
