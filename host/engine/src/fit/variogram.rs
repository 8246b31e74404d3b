//! Models of an empirical variogram, by weighted least squares.
//!
//! A sum of squares over a few lags often has more than one dip, so every search has several starts.

use rayon::prelude::*;
use sklar_core::covariance::{Covariance, CovarianceFamily};
use sklar_core::{Parameter, Point};

use super::covariance::Estimator;
use super::space::{Scales, Start};
use crate::context::{Cancellation, Catalog};
use crate::likelihood::least_squares::LeastSquares;
use crate::model::CovarianceDescription;
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};
use crate::optimize::{Outcome, Settings};
use crate::variogram::Lag;

/// A nugget and one family, fitted to an empirical variogram.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariogramModel {
    /// The model.
    pub covariance: CovarianceDescription,
    /// The residual sum of squares, weighted by pairs over squared distance.
    pub rss: f64,
}

/// A nugget and one family, with a range that is held within the lags' reach.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundedVariogram {
    /// The family's name.
    pub family: String,
    /// The nugget.
    pub nugget: f64,
    /// The family's own sill.
    pub sill: f64,
    /// The practical range.
    pub range: f64,
    /// The residual sum of squares, with weights whose mean is 1.
    pub rss: f64,
}

/// Each family that suits `lags`, in order of the residual sum of squares.
pub(crate) fn rank(lags: &[Lag], catalog: &Catalog, cancellation: &Cancellation) -> Vec<VariogramModel> {
    let (problem, has_time) = (LeastSquares::undirected(lags), lags.iter().any(|lag| lag.time_lag > 0.0));
    let families: Vec<_> =
        catalog.covariances().filter(|family| family.is_space_time() == has_time).collect();
    let model = |fit: Covariance<'_>| VariogramModel {
        rss: problem.rss(&fit),
        covariance: CovarianceDescription::new(&fit),
    };
    let mut models: Vec<_> = families
        .into_par_iter()
        .filter_map(|family| fit(&problem, family, cancellation).map(model))
        .collect();
    models.sort_by(|a, b| a.rss.total_cmp(&b.rss));
    models
}

/// The best fit of a nugget and `family`, unless there are too few lags for its parameters.
fn fit<'c>(
    problem: &LeastSquares,
    family: &'c dyn CovarianceFamily,
    cancellation: &Cancellation,
) -> Option<Covariance<'c>> {
    let spec = CovarianceSpec::nugget_and([TermSpec::free(family)]);
    let ends: Vec<Point> = problem.lags.iter().copied().chain([Point::default()]).collect();
    let estimator = Estimator {
        criterion: Box::new(|kernel, objective| problem.assess(kernel.of_lags()?, objective)),
        scales: Scales::new(&ends, &[0.0]),
        optimizer: Settings::local(cancellation),
        is_steadied: false,
        has_noise: false,
        is_frame_open: false,
        is_named: true,
    };
    let fits = [0.15, 0.5, 1.0, 3.0].map(|share| estimator.estimate(&spec, &Start::reaching(share)).ok());
    let best = fits.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    (problem.lags.len() > best.outcome.x.len()).then_some(best.covariance)
}

/// The best fit of a nugget and `family` whose range lies between the first of `lags` and `longest`.
///
/// The published methods cut their lags from this range, so it must not run off where there is a trend.
pub(super) fn fit_within(
    lags: &[Lag],
    family: &dyn CovarianceFamily,
    longest: f64,
    cancellation: &Cancellation,
) -> BoundedVariogram {
    let problem = LeastSquares::in_units(lags, longest);
    let unit = problem.gammas.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let (total, scales_per_range) = (problem.weights.iter().sum::<f64>(), family.practical_range(&[]));
    let mut cost = |x: &[f64]| {
        let scale = x[2] * longest / scales_per_range;
        let mut correlations: Vec<f64> = lags.iter().map(|lag| lag.distance / scale).collect();
        family.correlate(&[], &mut correlations, &[]);
        let square = |weight: f64, gamma: f64, correlation: f64| {
            let miss = x[0] + x[1] * (1.0 - correlation) - gamma / unit;
            weight * miss * miss
        };
        problem.total(&correlations, square) / total
    };
    let shortest = lags[0].distance / longest;
    let [near, far] = [0.1, 0.5].map(|range: f64| {
        let bounds = [
            Parameter::new("nugget", 0.0, 1.0, 0.1),
            Parameter::new("sill", 0.0, 3.0, 0.8),
            Parameter::new("range", shortest, 1.0, range.max(shortest)),
        ];
        Settings::local(cancellation).with_tolerance(1e-14).minimize(&bounds, &mut cost)
    });
    let Outcome { x, cost, .. } = if far.cost < near.cost { far } else { near };
    BoundedVariogram {
        family: family.name().to_owned(),
        nugget: x[0] * unit,
        sill: x[1] * unit,
        range: x[2] * longest,
        rss: cost * unit * unit * lags.len() as f64,
    }
}
