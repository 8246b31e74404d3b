//! A covariance's cost as the optimiser sees it, with Fisher's information.
//!
//! A Gaussian likelihood is a product of normal laws, one for each sample given those before it. The differences that
//! measure its gradient also show how each law moves, and the information follows from that at no further cost.

use rayon::prelude::*;
use sklar_core::covariance::Covariance;
use sklar_core::optimize::Cost;

use crate::likelihood::{Assessment, Innovation};
use crate::linear::dot;

/// Added to each parameter's information. All are logarithms or angles, and where the samples say next to nothing
/// about one, this keeps its steps to a few units.
const STEADYING: f64 = 0.3;
/// The difference by which the prior's curvature is measured.
const PRIOR_STEP: f64 = 0.01;

/// A point of the search.
pub(super) struct Tried<'c> {
    pub x: Vec<f64>,
    pub covariance: Covariance<'c>,
    pub assessment: Assessment,
    /// The assessment's cost with the prior's penalty.
    pub cost: f64,
}

pub(super) struct Scoring<'a, 'c> {
    /// `None` where a matrix is singular.
    assess: &'a (dyn Fn(&[f64]) -> Option<Tried<'c>> + Sync),
    penalty: &'a dyn Fn(&[f64]) -> f64,
    /// The cheapest point so far, which is mostly the next to be asked about.
    best: Option<Tried<'c>>,
    pub met_singular: bool,
}

impl<'a, 'c> Scoring<'a, 'c> {
    pub fn new(
        assess: &'a (dyn Fn(&[f64]) -> Option<Tried<'c>> + Sync),
        penalty: &'a dyn Fn(&[f64]) -> f64,
    ) -> Self {
        Self { assess, penalty, best: None, met_singular: false }
    }

    pub fn take(&mut self, x: &[f64]) -> Option<Tried<'c>> {
        self.best.take_if(|best| best.x == x).or_else(|| (self.assess)(x))
    }

    fn prior_curvature(&self, x: &[f64], parameter: usize) -> f64 {
        let [below, here, above] =
            [-PRIOR_STEP, 0.0, PRIOR_STEP].map(|offset| (self.penalty)(&moved(x, parameter, offset)));
        ((below + above - 2.0 * here) / (PRIOR_STEP * PRIOR_STEP)).max(0.0)
    }
}

fn moved(x: &[f64], parameter: usize, offset: f64) -> Vec<f64> {
    let mut x = x.to_vec();
    x[parameter] += offset;
    x
}

/// How each term's law changes from `here` to `there`, `per` unit of a parameter: its mean in sds, and the logarithm
/// of its sd, weighted so that the information is a sum of products.
fn changes(here: &[Innovation], there: &[Innovation], per: f64) -> Vec<f64> {
    let change = |(here, there): (&Innovation, &Innovation)| {
        let widening = there.ln_sd - here.ln_sd;
        [per * (there.error - here.error + here.error * widening), per * std::f64::consts::SQRT_2 * widening]
    };
    here.iter().zip(there).flat_map(change).collect()
}

impl Cost for Scoring<'_, '_> {
    fn at(&mut self, x: &[f64]) -> f64 {
        let Some(tried) = (self.assess)(x) else {
            self.met_singular = true;
            return f64::INFINITY;
        };
        let cost = tried.cost;
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(tried);
        }
        cost
    }

    fn score(&mut self, x: &[f64], offsets: &[f64], slopes: &mut [f64], information: &mut [f64]) -> bool {
        if self.best.as_ref().is_none_or(|best| best.assessment.innovations.is_empty()) {
            return false;
        }
        let (assess, Some(here)) = (self.assess, self.take(x)) else { return false };
        let along = |(parameter, &offset): (usize, &f64)| {
            let there = assess(&moved(x, parameter, offset))?;
            let per = if offset == 0.0 { 0.0 } else { offset.recip() };
            let changes = changes(&here.assessment.innovations, &there.assessment.innovations, per);
            Some((per * (there.cost - here.cost), changes))
        };
        let chords: Option<Vec<(f64, Vec<f64>)>> = offsets.par_iter().enumerate().map(along).collect();
        self.best.get_or_insert(here);
        let Some(chords) = chords else { return false };
        for (row, (slope, own)) in chords.iter().enumerate() {
            slopes[row] = *slope;
            for (column, (_, other)) in chords[..=row].iter().enumerate() {
                let entry = dot(own, other);
                (information[row * x.len() + column], information[column * x.len() + row]) = (entry, entry);
            }
            information[row * x.len() + row] += self.prior_curvature(x, row) + STEADYING;
        }
        slopes.iter().chain(&*information).all(|entry| entry.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use sklar_core::Parameter;
    use sklar_core::Point;
    use sklar_core::covariance::Structure;
    use sklar_core::covariance::families::Exponential;
    use sklar_core::special::{exp, ln};

    use super::*;
    use crate::context::Cancellation;
    use crate::geometry::Sites;
    use crate::geometry::search::SearchRules;
    use crate::likelihood::{Data, LikelihoodOptions, Objective, prepare};
    use crate::optimize::Settings;

    const COUNT: usize = 200;

    /// Scores a series with unit steps. The parameters are the logarithms of its variance and its scale.
    fn with_series(test: impl FnOnce(Scoring<'_, 'static>, &[f64])) {
        let points: Vec<Point> = (0..COUNT).map(|step| Point::planar(step as f64, 0.0)).collect();
        let values: Vec<f64> =
            points.iter().map(|at| (0.3 * at.x).sin() + 0.5 * (at.x * at.x).sin()).collect();
        let likelihood =
            prepare(&LikelihoodOptions::default(), Sites::plain(&points), &SearchRules::nearest(1)).unwrap();
        let data = Data::new(values.clone(), 1);
        let criterion = likelihood.bind(&data);
        let assess = |x: &[f64]| {
            let covariance = Covariance::new(0.0, 0.0, [Structure::new(&Exponential, exp(x[0]), exp(x[1]))])?;
            let assessment = criterion(&covariance, Objective { restricted: false, profiled: false })?;
            Some(Tried { x: x.to_vec(), cost: assessment.cost, covariance, assessment })
        };
        test(Scoring::new(&assess, &|_| 0.0), &values);
    }

    #[test]
    fn the_information_is_that_of_an_autoregression() {
        with_series(|mut scoring, values| {
            let (x, mut slopes, mut information) = ([ln(0.7), ln(3.0)], [0.0; 2], [0.0; 4]);
            scoring.at(&x);
            assert!(scoring.score(&x, &[1e-6, -1e-6], &mut slopes, &mut information));

            // Each later value has the mean rho times the last, and the variance 0.7 (1 - rho²).
            let (rho, later) = (exp(-1.0 / 3.0), (COUNT - 1) as f64);
            let (of_rho, left) = (rho / 3.0, 1.0 - rho * rho);
            let of_ln_sd = -rho * of_rho / left;
            let of_means = of_rho * of_rho * dot(&values[..COUNT - 1], &values[..COUNT - 1]) / (0.7 * left);
            let expected = [
                0.5 * COUNT as f64 + STEADYING,
                later * of_ln_sd,
                later * of_ln_sd,
                of_means + 2.0 * later * of_ln_sd * of_ln_sd + STEADYING,
            ];
            for (found, expected) in information.iter().zip(expected) {
                assert!((found / expected - 1.0).abs() < 1e-4, "{found} {expected}");
            }
        });
    }

    #[test]
    fn scoring_finds_the_same_optimum_with_fewer_evaluations() {
        with_series(|mut scoring, _| {
            let bounds = [Parameter::new("sill", -16.0, 12.0, 1.0), Parameter::new("scale", -8.0, 7.0, -0.5)];
            let settings = Settings::local(&Cancellation::default()).with_tolerance(1e-6);
            let scored = settings.minimize(&bounds, &mut scoring);
            let plain = settings.minimize(&bounds, &mut |x: &[f64]| scoring.at(x));
            assert!((scored.cost - plain.cost).abs() < 1e-5, "{scored:?} {plain:?}");
            assert!(scored.evaluations < plain.evaluations, "{scored:?} {plain:?}");
        });
    }
}
