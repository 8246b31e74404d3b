//! Covariance models fitted to an empirical variogram by weighted least squares.

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::Point;
use sklar_core::covariance::{Covariance, CovarianceFamily};
use sklar_core::special::ln;

use super::{Direction, Lag};
use crate::catalog::Catalog;
use crate::fit::covariance::Estimator;
use crate::fit::likelihood::{Assessment, Objective};
use crate::fit::space::{Scales, Start};
use crate::optimize::Settings;
use crate::spec::covariance::{CovarianceSpec, TermSpec, format_with};
use crate::summary::{rounded, row};

/// The columns of [`rank`]'s rows.
pub(crate) const COLUMNS: [&str; 7] = ["model", "rss", "nugget", "sill", "scale", "range", "covariance"];

/// Lags with their semivariances and weights: pairs over squared distance, as in gstat.
pub(crate) struct LeastSquares {
    lags: Vec<Point>,
    gammas: Vec<f64>,
    weights: Vec<f64>,
    has_directions: bool,
}

impl LeastSquares {
    pub fn new(lags: &[(Option<Direction>, Lag)]) -> Self {
        let greatest = |of: fn(&Lag) -> f64| lags.iter().map(|(_, lag)| of(lag)).fold(0.0, f64::max);
        // In a weight, the longest time lag counts as much as the longest distance.
        let pace = greatest(|lag| lag.distance) / greatest(|lag| lag.time_lag);
        let pace = if pace.is_normal() { pace } else { 1.0 };
        let weight = |lag: &Lag| lag.pairs as f64 / (lag.distance.powi(2) + (pace * lag.time_lag).powi(2));
        let vector = |(direction, lag): &(Option<Direction>, Lag)| {
            let [x, y, z] = direction
                .map_or([1.0, 0.0, 0.0], |direction| direction.axis())
                .map(|part| part * lag.distance);
            Point { x, y, z, t: lag.time_lag }
        };
        Self {
            lags: lags.iter().map(vector).collect(),
            gammas: lags.iter().map(|(_, lag)| lag.gamma).collect(),
            weights: lags.iter().map(|(_, lag)| weight(lag)).collect(),
            has_directions: lags.iter().any(|(direction, _)| direction.is_some()),
        }
    }

    /// The weighted sum of `term` of each lag's empirical and model semivariance.
    fn sum(&self, model: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        self.weights
            .iter()
            .zip(&self.gammas)
            .zip(model)
            .map(|((weight, &gamma), &model)| weight * term(gamma, model))
            .sum()
    }

    fn semivariances(&self, covariance: &Covariance<'_>) -> Vec<f64> {
        let mut model = vec![0.0; self.lags.len()];
        covariance.continuous(&self.lags, &mut model);
        model.iter_mut().for_each(|value| *value = covariance.sample_variance() - *value);
        model
    }

    /// The weighted residual sum of squares.
    pub fn rss(&self, covariance: &Covariance<'_>) -> f64 {
        self.sum(&self.semivariances(covariance), |gamma, model| (gamma - model).powi(2))
    }

    /// The cost is that of normal errors in the lags, so that a parameter has the same price as in a likelihood.
    pub fn assess(&self, covariance: &Covariance<'_>, objective: Objective) -> Option<Assessment> {
        if !self.has_directions && covariance.structures().iter().any(|term| !term.anisotropy().is_none()) {
            return None;
        }
        let model = self.semivariances(covariance);
        let best =
            self.sum(&model, |gamma, model| gamma * model) / self.sum(&model, |_, model| model * model);
        let factor = if objective.profiled { best } else { 1.0 };
        let unexplained = self.sum(&model, |gamma, model| (gamma - factor * model).powi(2))
            / self.sum(&model, |gamma, _| gamma * gamma);
        Assessment::without_mean(0.5 * self.lags.len() as f64 * ln(unexplained + 1e-14), factor, None)
    }

    /// The best fit of a nugget and `family`, unless there are too few lags for its parameters.
    pub fn fit(&self, family: &'static dyn CovarianceFamily) -> Option<Covariance<'static>> {
        let spec = CovarianceSpec::nugget_and([TermSpec::free(family)]);
        let ends: Vec<Point> = self.lags.iter().copied().chain([Point::default()]).collect();
        let estimator = Estimator {
            criterion: Box::new(|covariance, objective| self.assess(covariance, objective)),
            scales: Scales::new(&ends, &[0.0]),
            optimizer: Settings::default(),
            is_steadied: false,
            has_noise: false,
        };
        // A sum of squares over a few lags often has more than one dip.
        let fits = [0.15, 0.5, 1.0, 3.0].map(|share| estimator.estimate(&spec, &Start::reaching(share)).ok());
        let best = fits.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        (self.lags.len() > best.outcome.x.len()).then_some(best.covariance)
    }
}

/// A row for each family that suits `lags`, in order of the residual sum of squares.
pub(crate) fn rank(lags: &[Lag], catalog: &Catalog) -> Vec<Vec<Value>> {
    let has_time = lags.iter().any(|lag| lag.time_lag > 0.0);
    let problem = LeastSquares::new(&lags.iter().map(|&lag| (None, lag)).collect::<Vec<_>>());
    let families: Vec<_> =
        catalog.covariances().filter(|family| family.is_space_time() == has_time).collect();
    let mut fits: Vec<_> = families.into_par_iter().filter_map(|family| problem.fit(family)).collect();
    fits.sort_by(|a, b| problem.rss(a).total_cmp(&problem.rss(b)));
    let line = |fit: &Covariance<'_>| {
        let term = &fit.structures()[0];
        let [scale, range] = [term.scale, term.practical_range()].map(|length| (!has_time).then_some(length));
        row![
            term.family.name(),
            problem.rss(fit),
            fit.nugget,
            term.sill,
            scale,
            range,
            format_with(fit, rounded)
        ]
    };
    fits.iter().map(line).collect()
}
