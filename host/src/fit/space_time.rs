//! Fitting a field in space and time.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::covariance::families::SpaceTime;

use super::field::{Dependence, Design, Job, Stage};
use super::space::{Scales, Start};
use crate::data::Samples;
use crate::error::Result;
use crate::spec::covariance::{CovarianceSpec, TermSpec};
use crate::summary::Summary;

#[derive(Clone, Default)]
pub(crate) struct SpaceTimeOptions {
    pub trend: Option<Vec<Axis>>,
    pub seasons: Option<usize>,
    pub period: Option<f64>,
    pub station_levels: Option<bool>,
    pub pairs: super::likelihood::PairOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub(crate) enum Axis {
    X,
    Y,
    Z,
    T,
}

/// What is chosen once, for all margins.
pub(crate) struct Plan {
    pub distance_per_time: f64,
}

impl Plan {
    pub fn new(samples: &Samples, _options: &super::FitOptions) -> Result<Self> {
        Ok(Self { distance_per_time: distance_per_time(samples, None) })
    }
}

/// A mean that depends on place and time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Baseline {}

impl Baseline {
    /// The mean at `point`, and the variance of its error. A `withheld` station counts as unknown.
    pub fn at(&self, _point: Point, _withheld: bool) -> (f64, f64) {
        (0.0, 0.0)
    }

    /// Whether a stored baseline can be used.
    pub fn is_valid(&self) -> bool {
        true
    }
}

/// The distance that one unit of time counts as in a search, before or after a covariance is known.
pub(crate) fn distance_per_time(samples: &Samples, _covariance: Option<&Covariance<'_>>) -> f64 {
    if samples.schema().time.is_none() {
        return 0.0;
    }
    let scales = Scales::new(samples.points(), samples.values());
    scales.extent / scales.duration
}

pub(crate) fn fit(
    job: &Job<'_>,
    values: &[f64],
    noise: Vec<f64>,
    _stage: Stage,
    start: &Start,
) -> Result<Dependence> {
    let design = Design::new(job.samples, values, noise, job.options.mean);
    let spec = job
        .options
        .covariance
        .clone()
        .unwrap_or(CovarianceSpec::nugget_and([TermSpec::free(&SpaceTime::St1)]));
    let estimate = job.estimator(&design.data).estimate(&spec, start)?;
    let mut summary = Summary::default();
    let trend = design.trend(&estimate.assessment, job.samples, &mut summary);
    Ok(Dependence { estimate, trend, baseline: None, summary })
}
