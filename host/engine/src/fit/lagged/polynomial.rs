//! Cotrina-Teatino and others' model: each family fitted in each lag, and a polynomial theta(h) through the fits.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use rayon::prelude::*;
use sklar_core::copula::Copula;
use sklar_core::lagged::{Knot, MAX_KNOTS};

use super::lags::{Division, Lag};
use super::{LagFit, LaggedRecord, PolynomialFit};
use crate::error::Warnings;
use crate::fit::pair::{FamilySpace, Fit, rough_tau, warn_if_strongest};
use crate::geometry::sweep::extent;
use crate::model::spec::copula::label;
use crate::optimize::Settings;

const PUBLISHED_DEGREE: usize = 5;

/// One family over all lags.
struct Curve<'c> {
    family: Copula<'c>,
    fits: Vec<Fit<'c>>,
    /// For each parameter, the coefficients of the powers of distance over range, lowest first.
    polynomials: Vec<Vec<f64>>,
}

/// The knots of the family with the least AIC over all lags.
pub(super) fn fit<'c>(
    division: &Division,
    families: &[Copula<'c>],
    degree: Option<usize>,
    settings: &Settings,
    record: &mut LaggedRecord,
    warnings: &mut Warnings,
) -> Vec<Knot<'c>> {
    let lags = &division.lags;
    let wanted = degree.unwrap_or(PUBLISHED_DEGREE);
    let degree = wanted.min(lags.len() - 1);
    if degree < wanted {
        warnings.add(format!(
            "only {} lags have enough pairs, so theta(h) has degree {degree}, not {wanted}",
            lags.len()
        ));
    }
    let mut curves: Vec<Curve> =
        families.iter().map(|&family| Curve::fit(family, division, degree, settings)).collect();
    curves.sort_by(|a, b| a.total(Fit::aic).total_cmp(&b.total(Fit::aic)));
    let knots = curves[0].knots(division);
    curves[0].fits.iter().for_each(|fit| warn_if_strongest(&fit.members[0], warnings));
    record.polynomials = curves.iter().map(|curve| curve.describe(division)).collect();
    record.log_likelihood = record.polynomials[0].log_likelihood;
    record.trace.clone_from(&curves[0].fits[0].outcome.trace);
    knots
}

impl<'c> Curve<'c> {
    fn fit(
        family: Copula<'c>,
        Division { range, lags }: &Division,
        degree: usize,
        settings: &Settings,
    ) -> Self {
        let search = FamilySpace::new(family, true);
        let fit = |lag: &Lag| Fit::of_pairs(search.starting_at(rough_tau(lag.rho)), &lag.u, &lag.v, settings);
        let fits: Vec<Fit> = lags.par_iter().map(fit).collect();
        let powers =
            Mat::from_fn(lags.len(), degree + 1, |lag, power| (lags[lag].median / range).powi(power as i32));
        let thetas = Mat::from_fn(lags.len(), family.parameters().len(), |lag, i| {
            fits[lag].members[0].parameters()[i]
        });
        let solution = powers.qr().solve_lstsq(&thetas);
        let polynomials = solution.col_iter().map(|column| column.iter().copied().collect()).collect();
        Self { family, fits, polynomials }
    }

    fn total(&self, measure: impl Fn(&Fit<'c>) -> f64) -> f64 {
        self.fits.iter().map(measure).sum()
    }

    fn thetas(&self, parameter: usize) -> impl Iterator<Item = f64> + Clone {
        self.fits.iter().map(move |fit| fit.members[0].parameters()[parameter])
    }

    fn evaluate(&self, parameter: usize, share_of_range: f64) -> f64 {
        self.polynomials[parameter].iter().rfold(0.0, |sum, coefficient| sum * share_of_range + coefficient)
    }

    /// The share of the first parameter's variance that its polynomial explains.
    fn r_squared(&self, Division { range, lags }: &Division) -> f64 {
        let mean = self.thetas(0).sum::<f64>() / lags.len() as f64;
        let misses = self
            .thetas(0)
            .zip(lags)
            .map(|(theta, lag)| (theta - self.evaluate(0, lag.median / range)).powi(2));
        1.0 - misses.sum::<f64>() / self.thetas(0).map(|theta| (theta - mean).powi(2)).sum::<f64>()
    }

    fn describe(&self, division: &Division) -> PolynomialFit {
        let of_lag = |(lag, fit): (&Lag, &Fit)| LagFit {
            theta: fit.members[0].parameters()[0],
            polynomial: self.evaluate(0, lag.median / division.range),
            log_likelihood: fit.ln_likelihood,
        };
        PolynomialFit {
            family: label(&self.family),
            log_likelihood: self.total(|fit| fit.ln_likelihood),
            aic: self.total(Fit::aic),
            r_squared: self.r_squared(division),
            coefficients: self.polynomials[0].clone(),
            lags: division.lags.iter().zip(&self.fits).map(of_lag).collect(),
        }
    }

    /// The polynomial between the first lag and the last, held within the fitted values and made to fall.
    fn knots(&self, Division { range, lags }: &Division) -> Vec<Knot<'c>> {
        let (first, last) = (lags[0].median, lags[lags.len() - 1].median.min(range * (1.0 - 1e-9)));
        let knot = |index: usize| {
            // Closer together at the start, where theta changes fastest and most neighbours are.
            let share = index as f64 / (MAX_KNOTS - 1) as f64;
            let distance = first + (last - first) * share * share.sqrt();
            let held = |parameter: usize| {
                let [least, most] = extent(self.thetas(parameter));
                self.evaluate(parameter, distance / range).max(least).min(most)
            };
            let values: Vec<f64> = (0..self.polynomials.len()).map(held).collect();
            let member =
                Copula::new(self.family.family(), &values).map(|new| new.rotated(self.family.rotation()));
            Knot { distance, copula: member.unwrap_or(self.family) }
        };
        let mut knots: Vec<Knot> = (0..MAX_KNOTS).map(knot).collect();
        knots.dedup_by(|later, earlier| later.distance <= earlier.distance);
        let taus = nearest_falling(knots.iter().map(|knot| knot.copula.tau()));
        knots.iter_mut().zip(taus).for_each(|(knot, tau)| knot.copula = knot.copula.with_tau(tau.max(0.0)));
        knots
    }
}

/// The sequence nearest to `values` that never rises, by pooling adjacent violators.
fn nearest_falling(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for value in values {
        let (mut sum, mut count) = (value, 1);
        while let Some(pool) = pools.pop_if(|pool| pool.0 / (pool.1 as f64) < sum / count as f64) {
            (sum, count) = (sum + pool.0, count + pool.1);
        }
        pools.push((sum, count));
    }
    pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rise_is_pooled_with_what_came_before() {
        assert_eq!(super::nearest_falling([5.0, 2.0, 1.0, 6.0, 0.0].into_iter()), [5.0, 3.0, 3.0, 3.0, 0.0]);
    }
}
