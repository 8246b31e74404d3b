//! Cross-variograms, from the variograms of sums and of joined samples.

use super::{Estimator, Lag, Lags, estimate};
use crate::choices;
use crate::context::Cancellation;
use crate::data::Samples;
use crate::error::Result;

/// With fewer places in common, two variables get the pseudo cross-variogram.
const FEWEST_IN_COMMON: usize = 10;

choices! {
    /// What a variogram averages.
    pub enum VariogramKind {
        /// Half the squared difference of one variable
        Direct = "direct",
        /// Half the product of two variables' differences, between places that have both
        Cross = "cross",
        /// Half the squared difference between two variables that share too few places, each less its mean
        PseudoCross = "pseudo-cross",
    }
}

/// Two variables, or one twice.
pub(crate) struct Pair<'a> {
    pub variables: [&'a Samples; 2],
    pub kind: VariogramKind,
    /// The index in each of two variables of the places that they have in common.
    common: Vec<[usize; 2]>,
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// Each variable of `samples` with itself, and then each with each later one.
pub(crate) fn pairs(samples: &Samples) -> Vec<Pair<'_>> {
    let all: Vec<&Samples> = samples.variables().filter(|own| !own.is_empty()).collect();
    let direct = |&own| Pair { variables: [own; 2], kind: VariogramKind::Direct, common: Vec::new() };
    let mut pairs: Vec<Pair<'_>> = all.iter().map(direct).collect();
    for (a, b) in
        (0..all.len()).flat_map(|a| (a + 1..all.len()).map(move |b| (a, b))).map(|(a, b)| (all[a], all[b]))
    {
        let common: Vec<_> = (0..a.len()).filter_map(|own| Some([own, b.find(a.points()[own])?])).collect();
        let kind =
            if common.len() >= FEWEST_IN_COMMON { VariogramKind::Cross } else { VariogramKind::PseudoCross };
        pairs.push(Pair { variables: [a, b], kind, common });
    }
    pairs
}

impl Pair<'_> {
    /// Half the mean product of the two variables' differences, over pairs of their common places.
    ///
    /// That is a quarter of the variogram of their sum less that of their difference, which makes any estimator serve
    /// (Gnanadesikan and Kettenring 1972).
    pub fn cross(&self, lags: &Lags, estimator: Estimator, cancellation: &Cancellation) -> Result<Vec<Lag>> {
        let Self { variables, common, .. } = self;
        let points: Vec<_> = common.iter().map(|own| variables[0].points()[own[0]]).collect();
        let [a, b] = [0, 1].map(|side| {
            centred(&common.iter().map(|own| variables[side].values()[own[side]]).collect::<Vec<_>>())
        });
        // In like units, lest one be lost in the other's rounding.
        let [unit_a, unit_b] =
            [&a, &b].map(|own| own.iter().map(|value| value * value).sum::<f64>().sqrt().max(1e-150));
        let [sum, difference] = [1.0, -1.0].map(|sign| {
            let values: Vec<f64> = a.iter().zip(&b).map(|(a, b)| a / unit_a + sign * b / unit_b).collect();
            estimate(&points, &values, lags, estimator, cancellation)
        });
        let combine = |(sum, difference): (Lag, Lag)| Lag {
            gamma: 0.25 * (sum.gamma - difference.gamma) * unit_a * unit_b,
            ..sum
        };
        Ok(sum?.into_iter().zip(difference?).map(combine).collect())
    }

    /// Half the mean squared difference between one variable and the other, each less its mean (Myers 1991).
    ///
    /// Those pairs are all pairs of the joined samples, less those within either variable.
    pub fn pseudo_cross(&self, lags: &Lags, cancellation: &Cancellation) -> Result<Vec<Lag>> {
        let variables = self.variables;
        let (points, values) = (variables.map(Samples::points), variables.map(|own| centred(own.values())));
        let mut between =
            estimate(&points.concat(), &values.concat(), lags, Estimator::Matheron, cancellation)?;
        for (points, values) in points.iter().zip(&values) {
            for within in
                estimate(points, values, lags, Estimator::Matheron, cancellation).unwrap_or_default()
            {
                let Some(all) = between.iter_mut().find(|all| all.number == within.number) else { continue };
                let pairs = all.pairs.saturating_sub(within.pairs);
                let rest = |of_all: f64, of_within: f64| {
                    (of_all * all.pairs as f64 - of_within * within.pairs as f64) / pairs as f64
                };
                *all = Lag {
                    pairs,
                    distance: rest(all.distance, within.distance),
                    gamma: rest(all.gamma, within.gamma),
                    ..*all
                };
            }
        }
        between.retain(|lag| lag.pairs > 0);
        Ok(between)
    }
}
