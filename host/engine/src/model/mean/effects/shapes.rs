//! How much each covariate matters, and what it does: partial dependence (Friedman 2001).

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::margin::Margin;

use super::{Code, Coded, Effects};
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
    /// The share of the latent values' variance that varying it alone would cause. Covariates that say the same
    /// divide their effect among them, so the shares need not add up.
    pub importance: f64,
    /// The part of that share which depends on other covariates.
    pub interaction: f64,
    /// The effect from its least to its greatest value, or in each class.
    pub shape: Vec<EffectPoint>,
}

impl Effect {
    /// Whether it causes at least half a percent of the variance.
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
        Code::Number { quantiles, .. } => {
            let (count, last) = (STEPS.min(quantiles.len()), quantiles.len().saturating_sub(1));
            let picked: Vec<_> = (0..count).map(|step| quantiles[step * last / (count - 1).max(1)]).collect();
            let edge = |after: usize| match after {
                0 => 0.0,
                _ if after == count => 1.0,
                _ => picked[after - 1][1].midpoint(picked[after][1]),
            };
            (0..count).map(|step| (picked[step][0], edge(step + 1) - edge(step))).collect()
        }
    }
}

fn variance(weighted: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let mean: f64 = weighted.clone().map(|(value, weight)| value * weight).sum();
    weighted.map(|(value, weight)| weight * (value - mean).powi(2)).sum()
}

impl Effects {
    /// The effect of each of the covariates of `samples`, the most important first.
    pub(crate) fn describe(&self, samples: &Samples, margin: &Margin) -> Vec<Effect> {
        let share = (samples.len() as f64).recip();
        let total = variance((0..samples.len()).map(|sample| (score(samples, margin, sample), share)));
        let covariates: Vec<_> = samples.schema().covariates.iter().zip(self.basis.coding.spans()).collect();
        let describe = |(variable, (code, columns, _)): (_, (_, _, _))| {
            let effect = self.vary(samples, margin, variable, columns, &steps(code));
            Effect {
                importance: effect.importance / total,
                interaction: effect.interaction / total,
                ..effect
            }
        };
        let mut effects: Vec<Effect> = covariates.into_par_iter().map(describe).collect();
        effects.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        effects
    }

    /// The effect of `variable`, whose importance is as yet a variance.
    fn vary(
        &self,
        samples: &Samples,
        margin: &Margin,
        variable: &Variable,
        columns: Range<usize>,
        steps: &[(f64, f64)],
    ) -> Effect {
        let (basis, straight) = (&self.basis, self.basis.straight_len());
        let mut weights = self.coefficients.clone();
        basis.curve.iter().for_each(|curve| curve.to_knot_weights(&mut weights[straight..]));
        let (share, shares) = ((samples.len().min(SETTINGS) as f64).recip(), steps.iter().map(|step| step.1));

        // Features are linear in what is expanded, so each step's can be averaged before they are made.
        let (mut averages, mut importance) = (vec![vec![0.0; basis.len()]; steps.len()], 0.0);
        let (mut coded, mut expanded, mut cells) = (Coded::default(), vec![0.0; basis.len()], Vec::new());
        for sample in evenly_spread(samples.len(), SETTINGS, 0) {
            let (mut covariates, mut means) = (samples.covariates(sample).to_vec(), Vec::new());
            for (&(code, _), average) in steps.iter().zip(&mut averages) {
                variable.expand(code, &mut cells);
                covariates.splice(columns.clone(), cells.drain(..));
                basis.coding.code(&covariates, &mut coded);
                basis.expand(&coded, &mut expanded);
                add_scaled(average, share, &expanded);
                means.push(dot(&weights, &expanded));
            }
            importance += share * variance(means.into_iter().zip(shares.clone()));
        }
        let mut centre = vec![0.0; basis.len()];
        for (average, share) in averages.iter_mut().zip(shares.clone()) {
            basis.curve.as_ref().map(|curve| curve.to_features(&mut average[straight..]));
            add_scaled(&mut centre, share, average);
        }
        let alone = variance(averages.iter().map(|average| self.mean(average)).zip(shares));
        let point = |(mut average, &(code, _)): (Vec<f64>, &(f64, f64))| {
            let mean = self.mean(&average);
            add_scaled(&mut average, -1.0, &centre);
            let (sd, class) = (self.variance(average).sqrt(), variable.levels.get(code as usize).cloned());
            let typical = |latent: f64| {
                // The median of presence is 0 or 1, and says less than its chance.
                if margin.is_presence() {
                    sklar_core::special::normal_cdf(latent)
                } else {
                    margin.value(latent)
                }
            };
            let interval = [-BAND, BAND].map(|score| typical(mean + score * sd));
            EffectPoint {
                at: if class.is_some() { f64::NAN } else { code },
                class,
                typical: typical(mean),
                interval,
            }
        };
        Effect {
            covariate: variable.column.clone(),
            importance,
            interaction: (importance - alone).max(0.0),
            shape: averages.into_iter().zip(steps).map(point).collect(),
        }
    }
}
