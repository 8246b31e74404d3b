//! The range of dependence, from the best of three models of the robust variogram.

use sklar_core::Point;
use sklar_core::covariance::CovarianceFamily;
use sklar_core::covariance::families::{Exponential, Gaussian, Spherical};

use crate::context::Cancellation;
use crate::error::Result;
use crate::fit::BoundedVariogram;
use crate::fit::variogram::fit_within;
use crate::variogram::{Estimator, Lags, estimate};

/// The models, best first. Their practical range is at most half the extent of the samples.
pub(super) fn models(
    points: &[Point],
    values: &[f64],
    cancellation: &Cancellation,
) -> Result<Vec<BoundedVariogram>> {
    let ranked = |lags: &Lags| -> Result<Vec<BoundedVariogram>> {
        let variogram = estimate(points, values, lags, Estimator::Cressie, cancellation)?;
        let families: [&dyn CovarianceFamily; 3] = [&Exponential, &Gaussian, &Spherical];
        let mut models =
            Vec::from(families.map(|family| fit_within(&variogram, family, 1.5 * lags.cutoff, cancellation)));
        models.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        Ok(models)
    };
    let lags = Lags::covering(points);
    let models = ranked(&lags)?;
    // A range within the first few lags is hardly seen, so look again, closer. Sparse samples may have no pairs there.
    let closer = (models[0].range < 0.2 * lags.cutoff)
        .then(|| ranked(&Lags { cutoff: 3.0 * models[0].range, ..lags }));
    Ok(closer.and_then(Result::ok).unwrap_or(models))
}
