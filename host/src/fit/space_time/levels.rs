//! Each station's own level, and the level that a new place is expected to have.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::families::Exponential;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::predict::{Law, Neighbourhood, System, neighbour_key};

use super::baseline::{FittedTerm, Term, sum_at};
use super::mean::with_terms;
use super::rough_estimator;
use crate::error::Result;
use crate::fit::FitOptions;
use crate::fit::covariance::Estimate;
use crate::fit::likelihood::{self, Data, Likelihood};
use crate::fit::space::Start;
use crate::search::{Search, coincidence_tolerance, unpack};
use crate::spacetime::record::{Record, by_position, place};
use crate::spec::covariance::{CovarianceSpec, TermSpec};

/// A new place's level is kriged from so many stations.
const NEIGHBOURS: usize = 24;
/// With fewer stations than this, their levels are taken to be independent.
const FEWEST_FOR_A_RANGE: usize = 6;
/// Rounds of alternating means. Ordinary networks settle in a handful.
const ROUNDS: usize = 40;

/// The level of each of the stations of `record`, in the model value = level + effect of the time.
///
/// A plain mean would make a well that was read only in dry years look low.
pub(super) fn station_effects(points: &[Point], record: &Record, values: &[f64]) -> Vec<f64> {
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

/// The stations' levels as a spatial data set of their own.
pub(super) struct LevelField<'a> {
    stations: &'a [Point],
    levels: &'a [f64],
    pub likelihood: Box<dyn Likelihood + 'a>,
}

impl<'a> LevelField<'a> {
    pub fn new(stations: &'a [Point], levels: &'a [f64]) -> Result<Self> {
        Ok(Self {
            stations,
            levels,
            likelihood: likelihood::prepare(&FitOptions::default(), stations, &Search::nearest(1))?,
        })
    }

    /// The levels, regressed on a constant and `terms`.
    pub fn data(&self, terms: &[Term]) -> Data {
        let rows = self.levels.iter().flat_map(|&level| [1.0, level]).collect();
        with_terms(&Data { rows, width: 2, noise: Vec::new() }, terms, self.stations)
    }

    pub fn estimate(&self, terms: &[Term]) -> Result<Estimate> {
        let continuous = (self.stations.len() >= FEWEST_FOR_A_RANGE).then(|| TermSpec::free(&Exponential));
        let (spec, data) = (CovarianceSpec::nugget_and(continuous), self.data(terms));
        rough_estimator(&*self.likelihood, &data, self.stations).estimate(&spec, &Start::default())
    }

    /// What `trend` leaves of the levels, ready to be kriged with `covariance`.
    pub fn into_levels(self, trend: &[FittedTerm], covariance: &Covariance<'_>) -> Levels {
        let station = |(&Point { x, y, z, .. }, level): (&Point, &f64)| Station {
            x,
            y,
            z,
            level: level - sum_at(trend, Point { x, y, z, t: 0.0 }),
        };
        let continuous = covariance.structures().first();
        Levels {
            stations: self.stations.iter().zip(self.levels).map(station).collect(),
            tolerance: coincidence_tolerance(self.stations),
            nugget: covariance.nugget,
            sill: continuous.map_or(0.0, |structure| structure.sill),
            scale: continuous.map_or(1.0, |structure| structure.scale),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Station {
    x: f64,
    y: f64,
    z: f64,
    level: f64,
}

impl Station {
    fn place(&self) -> Point {
        Point { x: self.x, y: self.y, z: self.z, t: 0.0 }
    }
}

/// Known levels, with the nugget and exponential covariance that they have among themselves.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Levels {
    /// In order of position.
    stations: Vec<Station>,
    /// A place this near a station is the station.
    tolerance: f64,
    pub nugget: f64,
    pub sill: f64,
    pub scale: f64,
}

impl Levels {
    /// The level at the place of `point`, and its variance: exact at a station, unless that is `withheld`, and
    /// by ordinary kriging elsewhere.
    pub fn at(&self, point: Point, withheld: bool) -> (f64, f64) {
        let target = place(point);
        let exact = self.stations.binary_search_by(|station| by_position(&station.place(), &target));
        if let (Ok(station), false) = (exact, withheld) {
            return (self.stations[station].level, 0.0);
        }
        let distance = |station: &Station| (station.place() - target).length();
        let visible =
            (0..).zip(&self.stations).filter(|(_, station)| !withheld || distance(station) > self.tolerance);
        let mut keys: Vec<u64> =
            visible.map(|(index, station)| neighbour_key(distance(station).powi(2), index)).collect();
        if keys.len() > NEIGHBOURS {
            keys.select_nth_unstable(NEIGHBOURS);
            keys.truncate(NEIGHBOURS);
        }
        keys.sort_unstable();
        let near: Vec<&Station> = keys.iter().map(|&key| &self.stations[unpack(key).0 as usize]).collect();
        match near.first() {
            Some(station) if distance(station) <= self.tolerance => (station.level, 0.0),
            _ => self.krige(&near, target).unwrap_or((0.0, self.nugget + self.sill)),
        }
    }

    fn krige(&self, near: &[&Station], target: Point) -> Option<(f64, f64)> {
        let covariance =
            Covariance::new(self.nugget, 0.0, [Structure::new(&Exponential, self.sill, self.scale)])?;
        let (size, variance) = (near.len().checked_sub(1)? + 1, covariance.variance());
        let pairs =
            (0..size).flat_map(|row| near[..=row].iter().map(move |other| near[row].place() - other.place()));
        let lags: Vec<Point> = near.iter().map(|station| station.place() - target).chain(pairs).collect();
        let mut covariances = vec![0.0; lags.len()];
        covariance.continuous(&lags, &mut covariances);

        let mut memory = [[0.0]; System::<1>::memory(NEIGHBOURS, 1)];
        let mut system = System::new(&mut memory, size, 1)?;
        for ((entry, &between), &lag) in
            system.matrix_mut().iter_mut().zip(&covariances[size..]).zip(&lags[size..])
        {
            *entry = [if lag == Point::default() { variance } else { between }];
        }
        system.factorise();
        let neighbourhood = Neighbourhood {
            residuals: &near.iter().map(|station| station.level).collect::<Vec<_>>(),
            variances: &[variance; NEIGHBOURS][..size],
            target_covariances: &covariances[..size],
            target_variance: variance,
            trend: 0.0,
            drift: &[1.0; NEIGHBOURS + 1][..=size],
        };
        let [level] = Law::Gaussian.condition(&mut system, &[neighbourhood]);
        Some((level.kriging_mean(), level.kriging_sd().powi(2)))
    }

    pub fn is_valid(&self) -> bool {
        let is_size = |size: &f64| (0.0..1e200).contains(size);
        [self.tolerance, self.nugget, self.sill, self.scale].iter().all(is_size)
            && self.nugget + self.sill > 0.0
            && self.scale > 1e-100
            && self.stations.iter().all(|station| is_size(&(station.place().length() + station.level.abs())))
            && self.stations.is_sorted_by(|a, b| by_position(&a.place(), &b.place()).is_lt())
    }
}
