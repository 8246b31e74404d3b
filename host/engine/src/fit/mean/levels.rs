//! Each station's own level, estimated from its record.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::covariance::families::Exponential;

use super::with_terms;
use crate::context::Cancellation;
use crate::error::Result;
use crate::fit::covariance::{Estimate, Estimator};
use crate::fit::space::Start;
use crate::geometry::Sites;
use crate::geometry::record::Record;
use crate::geometry::search::SearchRules;
use crate::likelihood;
use crate::likelihood::{Data, Likelihood, LikelihoodOptions};
use crate::model::mean::{FittedTerm, Levels, Term, sum_at};
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};

/// With fewer stations than this, their levels are taken to be independent.
const FEWEST_FOR_A_RANGE: usize = 6;
/// Rounds of alternating means. Ordinary networks settle in a handful.
const ROUNDS: usize = 40;

/// The level of each of the stations of `record`, in the model value = level + effect of the time.
///
/// A plain mean would make a well that was read only in dry years look low.
pub(crate) fn station_effects(points: &[Point], record: &Record, values: &[f64]) -> Vec<f64> {
    // Samples are in order of time, so those of one step are adjacent.
    let step = |point: &Point| ((point.t - points[0].t) / record.usual_step).round();
    let sizes: Vec<usize> = points.chunk_by(|a, b| step(a) == step(b)).map(<[Point]>::len).collect();
    let (mut levels, mut residuals) = (vec![0.0; record.stations.len()], values.to_vec());
    let mut effects = vec![0.0; sizes.len()];
    for _ in 0..ROUNDS {
        for (level, series) in levels.iter_mut().zip(record.all_series()) {
            let change = series.iter().map(|&sample| residuals[sample]).sum::<f64>() / series.len() as f64;
            series.iter().for_each(|&sample| residuals[sample] -= change);
            *level += change;
        }
        let mut rest = &mut residuals[..];
        for (effect, &size) in effects.iter_mut().zip(&sizes) {
            let now = rest.split_off_mut(..size).unwrap_or_default();
            // Half a sample of no effect steadies the times at which few stations were read.
            let change = (now.iter().sum::<f64>() - 0.5 * *effect) / (size as f64 + 0.5);
            now.iter_mut().for_each(|residual| *residual -= change);
            *effect += change;
        }
    }
    levels
}

/// A nugget and an exponential term for `values` at `points`, by a quick fit.
pub(crate) fn rough_covariance(
    points: &[Point],
    values: &[f64],
    cancellation: &Cancellation,
) -> Result<Covariance<'static>> {
    Ok(LevelField::new(points, values, cancellation)?.estimate(&[])?.covariance)
}

/// The stations' levels as a spatial data set of their own.
pub(crate) struct LevelField<'a> {
    stations: &'a [Point],
    levels: &'a [f64],
    pub likelihood: Box<dyn Likelihood + 'a>,
    cancellation: &'a Cancellation,
}

impl<'a> LevelField<'a> {
    pub fn new(stations: &'a [Point], levels: &'a [f64], cancellation: &'a Cancellation) -> Result<Self> {
        let likelihood = likelihood::prepare(
            &LikelihoodOptions::default(),
            Sites::plain(stations),
            &SearchRules::nearest(1),
        )?;
        Ok(Self { stations, levels, likelihood, cancellation })
    }

    /// The levels, regressed on a constant and `terms`.
    pub fn data(&self, terms: &[Term]) -> Data {
        let rows = self.levels.iter().flat_map(|&level| [1.0, level]).collect();
        with_terms(&Data::new(rows, 2), terms, self.stations)
    }

    pub fn estimate(&self, terms: &[Term]) -> Result<Estimate<'static>> {
        let continuous = (self.stations.len() >= FEWEST_FOR_A_RANGE).then(|| TermSpec::free(&Exponential));
        let (spec, data) = (CovarianceSpec::nugget_and(continuous), self.data(terms));
        Estimator::rough(&*self.likelihood, &data, self.stations, self.cancellation)
            .estimate(&spec, &Start::default())
    }

    /// What `trend` leaves of the levels, ready to be kriged with `covariance`.
    pub fn into_levels(self, trend: &[FittedTerm], covariance: &Covariance<'_>) -> Levels {
        let levels =
            self.stations.iter().zip(self.levels).map(|(&station, level)| level - sum_at(trend, station));
        Levels::new(self.stations, levels, covariance)
    }
}
