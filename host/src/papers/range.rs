//! The range of dependence, from the best of three models of the robust variogram.

use sklar_core::covariance::CovarianceFamily;
use sklar_core::covariance::families::{Exponential, Gaussian, Spherical};
use sklar_core::{Parameter, Point};

use crate::error::Result;
use crate::optimize::Settings;
use crate::summary::{Summary, SummaryTable, row};
use crate::variogram::{Estimator, Lag, Lags, estimate};

struct Model {
    name: &'static str,
    nugget: f64,
    sill: f64,
    range: f64,
    residual_sum: f64,
}

/// The practical range, which is at most half the extent of the samples.
pub(super) fn fit(points: &[Point], values: &[f64], summary: &mut Summary) -> Result<f64> {
    let ranked = |lags: &Lags| -> Result<Vec<Model>> {
        let variogram = estimate(points, values, lags, Estimator::Cressie)?;
        let families: [&'static dyn CovarianceFamily; 3] = [&Exponential, &Gaussian, &Spherical];
        let mut models = Vec::from(families.map(|family| Model::fit(family, &variogram, 1.5 * lags.cutoff)));
        models.sort_by(|a, b| a.residual_sum.total_cmp(&b.residual_sum));
        Ok(models)
    };
    let lags = Lags::covering(points);
    let mut models = ranked(&lags)?;
    // A range within the first few lags is hardly seen, so look again, closer. Sparse samples may have no pairs there.
    if models[0].range < 0.2 * lags.cutoff
        && let Ok(closer) = ranked(&Lags { cutoff: 3.0 * models[0].range, ..lags })
    {
        models = closer;
    }
    let rows = models
        .iter()
        .map(|model| row![model.name, model.nugget, model.sill, model.range, model.residual_sum]);
    let columns = ["model", "nugget", "sill", "range", "rss"];
    summary.table(
        "robust_variograms",
        SummaryTable::new("Models of the robust variogram, best first", &columns, rows),
    );
    Ok(models[0].range)
}

impl Model {
    /// Least squares with the weights pairs / distance², which favour the lags that matter for prediction.
    fn fit(family: &'static dyn CovarianceFamily, variogram: &[Lag], longest: f64) -> Self {
        let unit = variogram.iter().map(|lag| lag.gamma).fold(f64::MIN_POSITIVE, f64::max);
        let weights: Vec<f64> =
            variogram.iter().map(|lag| lag.pairs as f64 * (longest / lag.distance).powi(2)).collect();
        let total: f64 = weights.iter().sum();
        let scales_per_range = family.practical_range(&[]);
        let mut cost = |x: &[f64]| {
            let scale = x[2] * longest / scales_per_range;
            let mut correlations: Vec<f64> = variogram.iter().map(|lag| lag.distance / scale).collect();
            family.correlate(&[], &mut correlations, &[]);
            let misses =
                variogram.iter().zip(correlations).map(|(lag, r)| x[0] + x[1] * (1.0 - r) - lag.gamma / unit);
            misses.zip(&weights).map(|(miss, weight)| weight * miss * miss).sum::<f64>() / total
        };
        let shortest = variogram[0].distance / longest;
        let outcomes = [0.1, 0.5].map(|range: f64| {
            let bounds = [
                Parameter::new("nugget", 0.0, 1.0, 0.1),
                Parameter::new("sill", 0.0, 3.0, 0.8),
                Parameter::new("range", shortest, 1.0, range.max(shortest)),
            ];
            Settings::default().with_tolerance(1e-14).minimize(&bounds, &mut cost)
        });
        let best = &outcomes[usize::from(outcomes[1].cost < outcomes[0].cost)];
        Self {
            name: family.name(),
            nugget: best.x[0] * unit,
            sill: best.x[1] * unit,
            range: best.x[2] * longest,
            residual_sum: best.cost * unit * unit * variogram.len() as f64,
        }
    }
}
