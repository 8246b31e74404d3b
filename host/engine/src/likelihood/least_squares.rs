//! How well a model follows an empirical variogram, by weighted least squares.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::special::ln;

use super::{Assessment, Objective};
use crate::variogram::{Direction, Lag};

/// Lags with their semivariances and weights: pairs over squared distance, as in gstat.
pub(crate) struct LeastSquares {
    pub lags: Vec<Point>,
    pub gammas: Vec<f64>,
    pub weights: Vec<f64>,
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

    /// One curve in space, with distances in `unit`s for its weights.
    pub fn in_units(lags: &[Lag], unit: f64) -> Self {
        let weights = lags.iter().map(|lag| lag.pairs as f64 * (unit / lag.distance).powi(2)).collect();
        Self { weights, ..Self::undirected(lags) }
    }

    pub fn undirected(lags: &[Lag]) -> Self {
        Self::new(&lags.iter().map(|&lag| (None, lag)).collect::<Vec<_>>())
    }

    /// The sum of `term` of each lag's weight, and its empirical and `model` semivariance.
    pub fn total(&self, model: &[f64], term: impl Fn(f64, f64, f64) -> f64) -> f64 {
        self.weights
            .iter()
            .zip(&self.gammas)
            .zip(model)
            .map(|((&weight, &gamma), &model)| term(weight, gamma, model))
            .sum()
    }

    fn sum(&self, model: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        self.total(model, |weight, gamma, model| weight * term(gamma, model))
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
}
