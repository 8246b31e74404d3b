//! The criteria that see only differences between pairs: composite likelihoods, and least squares on the
//! variogram. They cannot estimate a mean, so they work on the residuals of ordinary least squares.

use std::ops::ControlFlow;

use sklar_core::Point;

use super::composite::Composite;
use super::least_squares::LeastSquares;
use super::{Assessment, Criterion, Data, Likelihood, LikelihoodKind, LikelihoodOptions};
use crate::context::Cancellation;
use crate::error::{Error, Result};
use crate::geometry::record::Record;
use crate::variogram::classes::{Cutoffs, LagKind, Pairs, no_pairs};
use crate::variogram::{
    Direction, Estimator, Lags, TimeLags, {self},
};
use crate::{limits, phrase};

/// Choices for the weighted and the variogram likelihood. The data decide whatever is `None`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PairOptions {
    /// The greatest distance of a pair.
    pub cutoff: Option<f64>,
    /// The greatest time lag of a pair.
    pub time_cutoff: Option<f64>,
    /// The number of the variogram's lags in space.
    pub variogram_lags: Option<usize>,
    /// How its semivariances are estimated.
    pub estimator: Option<Estimator>,
}

impl PairOptions {
    /// Refuses a choice that is out of bounds, or that `likelihood` would ignore.
    pub(crate) fn validate(&self, likelihood: Option<LikelihoodKind>) -> Result<()> {
        let is_variogram = likelihood == Some(LikelihoodKind::Variogram);
        let has_cutoffs = is_variogram || likelihood == Some(LikelihoodKind::Weighted);
        let unused = [
            (phrase!([cutoff]), self.cutoff.is_some() && !has_cutoffs, "weighted or variogram"),
            (phrase!([time_cutoff]), self.time_cutoff.is_some() && !has_cutoffs, "weighted or variogram"),
            (phrase!([variogram_lags]), self.variogram_lags.is_some() && !is_variogram, "variogram"),
            (phrase!([estimator]), self.estimator.is_some() && !is_variogram, "variogram"),
        ];
        if let Some((option, _, owner)) = unused.into_iter().find(|(_, is_unused, _)| *is_unused) {
            return Err(Error::usage(phrase!("this likelihood has no use for ", { option }))
                .remedy(phrase!("leave it out, or use ", [likelihood = "{owner}"])));
        }
        limits::positive("cutoff", self.cutoff)?;
        limits::positive("time_cutoff", self.time_cutoff)?;
        limits::within("variogram_lags", self.variogram_lags, Lags::COUNTS)
    }
}

pub(super) struct OfPairs<'a> {
    points: &'a [Point],
    record: Record,
    kind: LikelihoodKind,
    lag_kind: LagKind,
    lags: Lags,
    time_lags: TimeLags,
    estimator: Estimator,
    cancellation: Cancellation,
}

impl<'a> OfPairs<'a> {
    pub fn new(
        points: &'a [Point],
        kind: LikelihoodKind,
        lag_kind: LagKind,
        LikelihoodOptions { pairs: options, cancellation, .. }: &LikelihoodOptions,
    ) -> Result<Self> {
        let (record, usual) = (Record::new(points), Lags::covering(points));
        let lags = Lags {
            cutoff: options.cutoff.unwrap_or(usual.cutoff),
            count: options.variogram_lags.unwrap_or(usual.count),
            ..usual
        };
        let time_lags = TimeLags::new(options.time_cutoff, None, &record);
        let (estimator, cancellation) = (options.estimator.unwrap_or_default(), cancellation.clone());
        let own = Self { points, record, kind, lag_kind, lags, time_lags, estimator, cancellation };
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
        Box::new(move |kernel, objective| {
            let composite = composite.as_ref()?;
            let sums = composite.sums(kernel.of_lags()?);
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
                    &self.cancellation,
                )
            } else {
                variogram::estimate(self.points, residuals, &lags, self.estimator, &self.cancellation)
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
        Box::new(move |kernel, objective| fit.assess(kernel.of_lags()?, objective))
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
        Box::new(move |kernel, objective| {
            let (coefficients, standard_errors) = (coefficients.clone(), vec![f64::NAN; coefficients.len()]);
            Some(Assessment { coefficients, standard_errors, ..criterion(kernel, objective)? })
        })
    }
}
