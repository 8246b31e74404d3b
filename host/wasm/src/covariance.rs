//! A plugin as a covariance family.

use sklar_core::covariance::CovarianceFamily;
use sklar_core::{Parameter, Parameters};

use super::interface::{Column, Fault, Function, Points};
use super::loaded::{Loaded, member};
use crate::PluginKind;

/// How far from 1 rounding may put the correlation at the origin.
pub(super) const ORIGIN_TOLERANCE: f64 = 1e-9;

pub(super) struct PluginCovariance {
    pub plugin: Loaded,
}

impl PluginCovariance {
    pub fn points<'a>(&self, member: Parameters, distances: &'a [f64], time_lags: &'a [f64]) -> Points<'a> {
        let second = if self.is_space_time() { Column::Each(time_lags) } else { Column::Same(0.0) };
        Points {
            count: distances.len(),
            parameters: Column::Same(member),
            first: Column::Each(distances),
            second,
        }
    }

    fn correlations(&self, points: &Points<'_>) -> Result<Vec<f64>, Fault> {
        let values = self.plugin.evaluate(Function::Correlation, points)?;
        // A formula with a sill of its own would otherwise give wrong variances without a word.
        let is_wrong_origin = |&index: &usize| {
            points.first.at(index) == 0.0
                && points.second.at(index) == 0.0
                && (values[index] - 1.0).abs() > ORIGIN_TOLERANCE
        };
        match (0..points.count).find(is_wrong_origin) {
            Some(index) => Err(self.plugin.wrong_value(Function::Correlation, points, index, values[index])),
            None => Ok(values),
        }
    }
}

impl CovarianceFamily for PluginCovariance {
    fn name(&self) -> &str {
        self.plugin.name()
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        self.plugin.parameters()
    }

    fn is_space_time(&self) -> bool {
        self.plugin.manifest().kind == PluginKind::SpaceTime
    }

    fn correlate(&self, parameters: &[f64], distances: &mut [f64], time_lags: &[f64]) {
        // A NaN that was passed in, as after another plugin's fault, is not this one's doing.
        let is_valid = !parameters.iter().chain(&*distances).fold(false, |any, x| any | x.is_nan());
        let points = self.points(member(parameters), distances, time_lags);
        match is_valid.then(|| self.plugin.health.unless_failed(|| self.correlations(&points)).ok()).flatten()
        {
            Some(values) => distances.copy_from_slice(&values),
            None => distances.fill(f64::NAN),
        }
    }
}
