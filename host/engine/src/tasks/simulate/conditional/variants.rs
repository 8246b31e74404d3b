//! How far from the fitted covariance the true one may lie.
//!
//! Standardised errors do not depend on its size, which leaves the nugget's share and the reach. Their posterior is
//! tabulated, since it is far from normal: few samples allow any nugget from nothing up to some bound.

use rayon::prelude::*;
use sklar_core::special::{exp, ln};

use crate::data::Samples;
use crate::geometry::search::SearchRules;
use crate::likelihood::{self, Data, Objective};
use crate::model::{Estimated, Field, varied};

/// With more samples, both are known too well to change an interval.
pub(super) const MOST_SAMPLES: usize = 1000;
/// The steps between the logarithms of the factors on the nugget and on the ranges.
const STEPS: [f64; 2] = [0.8, 0.45];
/// With more samples than this the steps shrink, as the posterior does.
const FEW_SAMPLES: f64 = 150.0;
/// How many steps the table reaches down and up from the fitted values.
const REACHES: [[i32; 2]; 2] = [[-5, 3], [-3, 3]];
/// The prior sd of the logarithm of the factor on the ranges.
const RANGE_SD: f64 = 1.0;

pub(super) struct Posterior {
    /// The step of each logarithm; 0 if it is held.
    steps: [f64; 2],
    /// For each nugget, the probability of each range, but for a factor.
    masses: Vec<Vec<f64>>,
}

impl Posterior {
    /// `None` if the covariance of `field` was given, or may as well have been.
    pub fn new(samples: &Samples, field: &Field<'_>, metric: &SearchRules) -> Option<Self> {
        let (Estimated { sills, ranges, .. }, covariance) = (field.estimated, &field.covariance);
        let is_free = [sills && covariance.nugget > 0.0, ranges];
        if is_free == [false; 2] || covariance.structures().is_empty() || samples.len() > MOST_SAMPLES {
            return None;
        }
        let shrinkage = (FEW_SAMPLES / samples.len() as f64).sqrt().min(1.0);
        let steps = [0, 1].map(|own| f64::from(is_free[own]) * shrinkage * STEPS[own]);
        let rows = field.residuals[..samples.len()].iter().flat_map(|&residual| [1.0, residual]).collect();
        let data = Data { noise: field.noise.clone(), ..Data::new(rows, 2) };
        let likelihood = likelihood::portable(samples.sites(), metric);
        let cost = |[nugget, range]: [f64; 2]| {
            let variant = varied(covariance, [nugget, range].map(exp));
            let fit = likelihood
                .whiten(&variant, &data)?
                .assess(Objective { restricted: true, profiled: sills }, 0)?;
            let share = variant.nugget / variant.variance();
            // The prior is that of the fit, but for leaving the field a continuous part.
            let of_share = if is_free[0] { 0.5 * ln(share) + ln(1.0 - share) } else { 0.0 };
            Some(fit.cost - of_share + 0.5 * (range / RANGE_SD).powi(2)).filter(|cost| cost.is_finite())
        };
        let [nuggets, ranges] = [0, 1].map(|own| {
            (REACHES[own][0]..=REACHES[own][1]).map(|step| f64::from(step) * steps[own]).collect::<Vec<_>>()
        });
        let row = |&nugget: &f64| ranges.iter().map(|&range| cost([nugget, range])).collect();
        let costs: Vec<Vec<Option<f64>>> = nuggets.par_iter().map(row).collect();
        let least = costs.iter().flatten().flatten().copied().reduce(f64::min)?;
        let masses = |costs: &Vec<Option<f64>>| {
            costs.iter().map(|own| own.map_or(0.0, |own| exp(least - own))).collect()
        };
        Some(Self { steps, masses: costs.iter().map(masses).collect() })
    }

    /// The factors on the nugget and the ranges in variant `number` of `count`, which together stand for the posterior.
    pub fn factors(&self, number: usize, count: usize) -> [f64; 2] {
        // The ranges take the same levels in another order, so that each goes with low and high nuggets alike.
        let shuffled = if number.is_multiple_of(2) {
            count.div_ceil(2) - 1 - number / 2
        } else {
            count - 1 - number / 2
        };
        let [first, second] = [number, shuffled].map(|own| (own as f64 + 0.5) / count as f64);
        let nugget = position_at(&self.masses.iter().map(|row| row.iter().sum()).collect::<Vec<_>>(), first);
        let range = position_at(&self.masses[(nugget as usize).min(self.masses.len() - 1)], second);
        [(nugget, 0), (range, 1)]
            .map(|(position, own)| exp((position - 0.5 + f64::from(REACHES[own][0])) * self.steps[own]))
    }
}

/// The quantile at `p` of a histogram with these `masses`, whose bins start at whole numbers.
fn position_at(masses: &[f64], p: f64) -> f64 {
    let mut rest = p * masses.iter().sum::<f64>();
    for (bin, &mass) in masses.iter().enumerate() {
        if rest < mass {
            return bin as f64 + rest / mass;
        }
        rest -= mass;
    }
    masses.len() as f64
}
