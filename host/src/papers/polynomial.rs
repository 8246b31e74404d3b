//! Cotrina-Teatino and others' model: each family fitted in each lag, and a polynomial theta(h) through the fits.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use rayon::prelude::*;
use sklar_core::copula::Copula;
use sklar_core::lagged::{Knot, MAX_KNOTS};

use super::lags::{Division, Lag};
use super::search::{Fit, Search, rough_tau, warn_if_strongest};
use crate::optimize::Settings;
use crate::spec::copula::label;
use crate::summary::{Summary, SummaryTable, row};

const PUBLISHED_DEGREE: usize = 5;

/// One family over all lags.
struct Curve {
    family: Copula<'static>,
    fits: Vec<Fit>,
    /// For each parameter, the coefficients of the powers of distance over range, lowest first.
    polynomials: Vec<Vec<f64>>,
}

/// The knots of the family with the least AIC over all lags.
pub(super) fn fit(
    division: &Division,
    families: &[Copula<'static>],
    degree: Option<usize>,
    settings: &Settings,
    summary: &mut Summary,
) -> Vec<Knot<'static>> {
    let lags = &division.lags;
    let wanted = degree.unwrap_or(PUBLISHED_DEGREE);
    let degree = wanted.min(lags.len() - 1);
    if degree < wanted {
        summary.warn(format!(
            "only {} lags have enough pairs, so theta(h) has degree {degree}, not {wanted}",
            lags.len()
        ));
    }
    let mut curves: Vec<Curve> =
        families.iter().map(|&family| Curve::fit(family, division, degree, settings)).collect();
    curves.sort_by(|a, b| a.total(Fit::aic).total_cmp(&b.total(Fit::aic)));
    let knots = curves[0].knots(division);
    curves[0].fits.iter().for_each(|fit| warn_if_strongest(&fit.members[0], summary));
    report(&curves, division, &knots, summary);
    knots
}

impl Curve {
    fn fit(
        family: Copula<'static>,
        Division { range, lags }: &Division,
        degree: usize,
        settings: &Settings,
    ) -> Self {
        let search = Search::new(family, true);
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

    fn total(&self, measure: impl Fn(&Fit) -> f64) -> f64 {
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

    /// The polynomial between the first lag and the last, held within the fitted values and made to fall.
    fn knots(&self, Division { range, lags }: &Division) -> Vec<Knot<'static>> {
        let (first, last) = (lags[0].median, lags[lags.len() - 1].median.min(range * (1.0 - 1e-9)));
        let knot = |index: usize| {
            // Closer together at the start, where theta changes fastest and most neighbours are.
            let share = index as f64 / (MAX_KNOTS - 1) as f64;
            let distance = first + (last - first) * share * share.sqrt();
            let held = |parameter: usize| {
                let [least, most] = crate::variogram::sweep::extent(self.thetas(parameter));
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

fn report(curves: &[Curve], division: &Division, knots: &[Knot], summary: &mut Summary) {
    let ln_likelihood = |curve: &Curve| curve.total(|fit| fit.ln_likelihood);
    summary.fact("family", label(&curves[0].family));
    summary.fact("log_likelihood", ln_likelihood(&curves[0]));
    summary.fact("likelihood", "composite, over the pairs' uniform values");
    let rows = curves.iter().map(|curve| {
        let (aic, coefficients) = (curve.total(Fit::aic), curve.polynomials[0].clone());
        row![label(&curve.family), ln_likelihood(curve), aic, curve.r_squared(division), coefficients]
    });
    let title = "Families, best first, with theta(h) in rising powers of h / lag range";
    let columns = ["family", "log_likelihood", "aic", "r_squared", "coefficients"];
    summary.table("polynomials", SummaryTable::new(title, &columns, rows));

    let each_fit = || {
        curves.iter().flat_map(|curve| division.lags.iter().zip(&curve.fits).map(move |pair| (curve, pair)))
    };
    let rows = each_fit().map(|(curve, (lag, fit))| {
        let (theta, smooth) =
            (fit.members[0].parameters()[0], curve.evaluate(0, lag.median / division.range));
        row![
            label(&curve.family),
            lag.number,
            lag.median,
            lag.count,
            lag.rho,
            theta,
            smooth,
            fit.ln_likelihood
        ]
    });
    let columns = ["family", "lag", "distance", "pairs", "rho_data", "theta", "polynomial", "log_likelihood"];
    summary.detail("lags", SummaryTable::new("Each family in each lag", &columns, rows));
    let rows = knots.iter().map(|knot| row![knot.distance, knot.copula.parameters()[0], knot.copula.tau()]);
    summary
        .detail("theta", SummaryTable::new("theta(h), as it predicts", &["distance", "theta", "tau"], rows));
    summary.detail("trace", curves[0].fits[0].outcome.trace_table());
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rise_is_pooled_with_what_came_before() {
        assert_eq!(super::nearest_falling([5.0, 2.0, 1.0, 6.0, 0.0].into_iter()), [5.0, 3.0, 3.0, 3.0, 0.0]);
    }
}
