//! Fitting a field in space and time.
//!
//! A [`Plan`] settles the form of the mean and of the covariance once, on a cheap likelihood. [`fit`] then
//! estimates their parameters under each margin.

mod baseline;
mod candidates;
mod levels;
mod mean;
mod metric;
mod plan;

pub(crate) use self::baseline::{Axis, Baseline, Term};
pub(crate) use self::metric::distance_per_time;
pub(crate) use self::plan::Plan;
use super::FitOptions;
use super::covariance::Estimator;
use super::field::{Dependence, Job, Stage};
use super::likelihood::{Data, Likelihood, PairOptions};
use super::space::{Scales, Start};
use crate::error::{Error, Result};
use crate::optimize::Settings;

/// The user's choices for the mean. Whatever is `None` is used where it helps, unless a covariance is named.
#[derive(Clone, Default)]
pub(crate) struct SpaceTimeOptions {
    pub trend: Option<Vec<Axis>>,
    /// The number of harmonics.
    pub seasons: Option<usize>,
    pub period: Option<f64>,
    pub station_levels: Option<bool>,
    pub pairs: PairOptions,
}

/// A fit that only guides a choice stops when it gains less log-likelihood than this.
const ROUGH: f64 = 0.25;

/// Fits `values` in the form that the job's plan has chosen.
pub(crate) fn fit(
    job: &Job<'_>,
    values: &[f64],
    noise: Vec<f64>,
    stage: Stage,
    start: &Start,
) -> Result<Dependence> {
    let form = job.plan.form.as_ref().ok_or_else(|| Error::usage("the data have no time"))?;
    let regression = form.mean.regression(job.samples, &form.record, values, noise, job.options.mean);
    let mut estimator = job.estimator(&regression.data);
    if stage == Stage::Draft {
        estimator.optimizer = Settings::default().with_tolerance(100.0 * ROUGH);
    } else if is_left_to_us(job.options) {
        estimator.optimizer = estimator.optimizer.with_tolerance(ROUGH);
    }
    let estimate = estimator.estimate(&form.covariance, &start.or(&form.start))?;
    let mut summary = form.summary.clone();
    let (trend, baseline) = regression.conclude(&estimate.assessment, job.samples, &mut summary)?;
    Ok(Dependence { estimate, trend, baseline, summary })
}

/// Whether the user has named neither a covariance nor a way to fit one, and so wants a good model soon rather
/// than an exact maximum.
fn is_left_to_us(options: &FitOptions) -> bool {
    options.covariance.is_none() && options.likelihood.is_none() && options.optimizer.is_local()
}

/// The quick estimator, for the choices of a plan and for station levels.
fn rough_estimator<'a>(
    likelihood: &'a dyn Likelihood,
    data: &'a Data,
    points: &[sklar_core::Point],
) -> Estimator<'a> {
    Estimator {
        criterion: likelihood.bind(data),
        scales: Scales::new(points, &data.column(data.width - 1)),
        optimizer: Settings::default().with_tolerance(ROUGH),
        is_steadied: true,
        has_noise: false,
    }
}
