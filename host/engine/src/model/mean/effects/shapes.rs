//! How much each covariate matters, and what it does: partial dependence (Friedman 2001).

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::margin::Margin;
use sklar_core::special::normal_cdf;

use super::code::{Code, Knee};
use super::{Coded, Effects};
use crate::data::{Samples, Variable};
use crate::geometry::evenly_spread;
use crate::linear::{add_scaled, dot};
use crate::model::score;

/// A covariate is varied at so many samples, whose other covariates stay as they are.
const SETTINGS: usize = 48;
/// A number is varied through so many of its quantiles.
const STEPS: usize = 12;
/// The normal score of 0.95.
const BAND: f64 = 1.644_853_626_951_472_2;

/// What one covariate does to the value, when the others are held.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Effect {
    /// Its column.
    pub covariate: String,
    /// The variance that varying it alone would cause, over that of the latent values. Covariates that say the same
    /// divide their effect among them, and those that offset each other can exceed 1.
    pub importance: f64,
    /// The part of that which depends on other covariates.
    pub interaction: f64,
    /// The effect from its least to its greatest value, or in each class.
    pub shape: Vec<EffectPoint>,
}

impl Effect {
    /// Whether its importance is at least 0.005.
    pub fn matters(&self) -> bool {
        self.importance >= 0.005
    }
}

/// The value that is typical where a covariate has one value or class.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct EffectPoint {
    /// The covariate's value; NaN for a class.
    pub at: f64,
    /// Its class, if it is not a number.
    pub class: Option<String>,
    /// The median, in the values' unit.
    pub typical: f64,
    /// A 90 % interval for that, which leaves out the uncertainty of the overall level.
    pub interval: [f64; 2],
}

/// The numbers or class indices through which a covariate is varied, each with its share of the samples.
fn steps(code: &Code) -> Vec<(f64, f64)> {
    match code {
        Code::Class { shares } => {
            (0..).map(f64::from).zip(shares.iter().copied()).filter(|&(_, share)| share > 0.0).collect()
        }
        Code::Number { quantiles, knee, .. } => {
            let (count, last) = (STEPS.min(quantiles.len()), quantiles.len().saturating_sub(1));
            let picked: Vec<_> = (0..count).map(|step| quantiles[step * last / (count - 1).max(1)]).collect();
            let edge = |after: usize| match after {
                0 => 0.0,
                _ if after == count => 1.0,
                _ => picked[after - 1][1].midpoint(picked[after][1]),
            };
            (0..count)
                .map(|step| (Knee::unbend(*knee, picked[step][0]), edge(step + 1) - edge(step)))
                .collect()
        }
    }
}

fn variance(weighted: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let mean: f64 = weighted.clone().map(|(value, weight)| value * weight).sum();
    weighted.map(|(value, weight)| weight * (value - mean).powi(2)).sum()
}

/// What varying one covariate does.
pub(super) struct Variation {
    /// Its [`steps`].
    steps: Vec<(f64, f64)>,
    /// The mean features at each.
    features: Vec<Vec<f64>>,
    /// The variance of the effect across them, averaged over the settings of the other covariates.
    pub variance: f64,
}

impl Effects {
    /// The effect of each of the covariates of `samples`, the most important first.
    pub(crate) fn describe(&self, samples: &Samples, margin: &Margin) -> Vec<Effect> {
        let share = (samples.len() as f64).recip();
        let total = variance((0..samples.len()).map(|sample| (score(samples, margin, sample), share)));
        let describe = |(variable, own): (&Variable, Variation)| {
            let alone =
                variance(own.features.iter().zip(&own.steps).map(|(own, step)| (self.mean(own), step.1)));
            Effect {
                covariate: variable.column.clone(),
                importance: own.variance / total,
                interaction: (own.variance - alone).max(0.0) / total,
                shape: self.shape(variable, own, margin),
            }
        };
        let mut effects: Vec<Effect> =
            samples.schema().covariates.iter().zip(self.vary_each(samples)).map(describe).collect();
        effects.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        effects
    }

    fn shape(
        &self,
        variable: &Variable,
        Variation { steps, features, .. }: Variation,
        margin: &Margin,
    ) -> Vec<EffectPoint> {
        let mut centre = vec![0.0; self.basis.len()];
        features.iter().zip(&steps).for_each(|(own, step)| add_scaled(&mut centre, step.1, own));
        // The median of presence is 0 or 1, and says less than its chance.
        let typical =
            |latent: f64| if margin.is_presence() { normal_cdf(latent) } else { margin.value(latent) };
        let point = |(mut features, (code, _)): (Vec<f64>, (f64, f64))| {
            let mean = self.mean(&features);
            add_scaled(&mut features, -1.0, &centre);
            let (sd, class) = (self.variance(features).sqrt(), variable.levels.get(code as usize).cloned());
            let interval = [-BAND, BAND].map(|score| typical(mean + score * sd));
            EffectPoint {
                at: if class.is_some() { f64::NAN } else { code },
                class,
                typical: typical(mean),
                interval,
            }
        };
        features.into_iter().zip(steps).map(point).collect()
    }

    pub(super) fn vary_each(&self, samples: &Samples) -> Vec<Variation> {
        let covariates: Vec<_> = samples.schema().covariates.iter().zip(self.basis.coding.spans()).collect();
        covariates
            .into_par_iter()
            .map(|(variable, (code, columns, _))| self.vary(samples, variable, columns, steps(code)))
            .collect()
    }

    fn vary(
        &self,
        samples: &Samples,
        variable: &Variable,
        columns: Range<usize>,
        steps: Vec<(f64, f64)>,
    ) -> Variation {
        let (basis, straight) = (&self.basis, self.basis.straight_len());
        let mut weights = self.coefficients.clone();
        basis.curve.iter().for_each(|curve| curve.to_knot_weights(&mut weights[straight..]));
        let share = (samples.len().min(SETTINGS) as f64).recip();

        // Features are linear in what is expanded, so each step's can be averaged before they are made.
        let (mut features, mut mean_variance) = (vec![vec![0.0; basis.len()]; steps.len()], 0.0);
        let (mut coded, mut expanded, mut cells) = (Coded::default(), vec![0.0; basis.len()], Vec::new());
        for sample in evenly_spread(samples.len(), SETTINGS, 0) {
            let (mut covariates, mut means) = (samples.covariates(sample).to_vec(), Vec::new());
            for (&(code, weight), average) in steps.iter().zip(&mut features) {
                variable.expand(code, &mut cells);
                covariates.splice(columns.clone(), cells.drain(..));
                basis.coding.code(&covariates, &|_| None, &mut coded);
                basis.expand(&coded, &mut expanded);
                add_scaled(average, share, &expanded);
                means.push((dot(&weights, &expanded), weight));
            }
            mean_variance += share * variance(means.into_iter());
        }
        if let Some(curve) = &basis.curve {
            for average in &mut features {
                curve.to_features(&mut average[straight..]);
            }
        }
        Variation { steps, features, variance: mean_variance }
    }
}
