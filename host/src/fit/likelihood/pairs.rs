//! The criteria that see only differences between pairs: composite likelihoods, and least squares on the
//! variogram. They cannot estimate a mean, so they work on the residuals of ordinary least squares.

use std::ops::ControlFlow;

use sklar_core::Point;

use super::{Assessment, Criterion, Data, Likelihood, LikelihoodKind};
use crate::error::Result;
use crate::spacetime::classes::{Cutoffs, LagKind, Pairs};
use crate::spacetime::composite::{Composite, no_pairs};
use crate::spacetime::record::Record;
use crate::variogram::least_squares::LeastSquares;
use crate::variogram::{self, Direction, Estimator, Lags, TimeLags};

/// The user's choices for these criteria. The data decide whatever is `None`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PairOptions {
    pub cutoff: Option<f64>,
    pub time_cutoff: Option<f64>,
    pub lags: Option<usize>,
    pub estimator: Estimator,
}

pub(super) struct OfPairs<'a> {
    points: &'a [Point],
    record: Record,
    kind: LikelihoodKind,
    lag_kind: LagKind,
    lags: Lags,
    time_lags: TimeLags,
    estimator: Estimator,
}

impl<'a> OfPairs<'a> {
    pub fn new(
        points: &'a [Point],
        kind: LikelihoodKind,
        lag_kind: LagKind,
        options: PairOptions,
    ) -> Result<Self> {
        let (record, usual) = (Record::new(points), Lags::covering(points));
        let lags = Lags {
            cutoff: options.cutoff.unwrap_or(usual.cutoff),
            count: options.lags.unwrap_or(usual.count),
            ..usual
        };
        let time_lags = TimeLags::new(options.time_cutoff, None, &record);
        let own = Self { points, record, kind, lag_kind, lags, time_lags, estimator: options.estimator };
        let (record, values) = (&own.record, &vec![0.0; points.len()]);
        let pairs = Pairs { points, record, values, cutoffs: own.cutoffs(), estimator: own.estimator };
        if pairs.try_for_each(|_, _, _| ControlFlow::Break(())).is_continue() {
            return Err(no_pairs(record));
        }
        Ok(own)
    }

    fn cutoffs(&self) -> Cutoffs {
        let within = Cutoffs { space: self.lags.cutoff, time: self.time_lags.cutoff };
        if self.kind == LikelihoodKind::Composite { Cutoffs::NONE } else { within }
    }

    fn composite(&self, residuals: &[f64]) -> Criterion<'static> {
        let composite =
            Composite::new(self.points, &self.record, residuals, self.cutoffs(), self.lag_kind).ok();
        let samples = self.points.len() as f64;
        Box::new(move |covariance, objective| {
            let composite = composite.as_ref()?;
            let sums = composite.sums(covariance);
            let factor = if objective.profiled { sums.best_factor() } else { 1.0 };
            let log_likelihood = sums.log_likelihood(factor);
            // On the scale of one term per sample, so that tolerances and prices mean what they do elsewhere.
            let cost = -log_likelihood * samples / composite.pairs;
            Assessment::without_mean(cost, factor, Some(log_likelihood))
        })
    }

    fn least_squares(&self, residuals: &[f64]) -> Criterion<'static> {
        let has_time = self.points.iter().any(|point| point.t != self.points[0].t);
        let curve = |direction| {
            let lags = Lags { direction, ..self.lags };
            let found = if has_time {
                variogram::estimate_in_time(
                    self.points,
                    &self.record,
                    residuals,
                    (&lags, self.time_lags),
                    self.estimator,
                )
            } else {
                variogram::estimate(self.points, residuals, &lags, self.estimator)
            };
            found.unwrap_or_default().into_iter().map(move |lag| (direction, lag))
        };
        let directions = match self.lag_kind {
            LagKind::Distance => vec![None],
            LagKind::Vector => {
                Direction::compass(self.points.iter().any(|point| point.z != 0.0)).map(Some).collect()
            }
        };
        let fit = LeastSquares::new(&directions.into_iter().flat_map(curve).collect::<Vec<_>>());
        Box::new(move |covariance, objective| fit.assess(covariance, objective))
    }
}

impl Likelihood for OfPairs<'_> {
    fn kind(&self) -> LikelihoodKind {
        self.kind
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        let (coefficients, residuals) = data.residuals();
        let is_variogram = self.kind == LikelihoodKind::Variogram;
        let criterion =
            if is_variogram { self.least_squares(&residuals) } else { self.composite(&residuals) };
        Box::new(move |covariance, objective| {
            let (coefficients, standard_errors) = (coefficients.clone(), vec![f64::NAN; coefficients.len()]);
            Some(Assessment { coefficients, standard_errors, ..criterion(covariance, objective)? })
        })
    }
}
