//! Each station's own level, and the level that a new place is expected to have.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::families::Exponential;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::predict::neighbour_key;
use sklar_core::station::{LEVEL_NEIGHBOURS, krige_level};

use crate::geometry::record::{by_position, place};
use crate::geometry::search::{coincidence_tolerance, unpack};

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
pub struct Levels {
    /// In order of position.
    stations: Vec<Station>,
    /// A place this near a station is the station.
    tolerance: f64,
    pub nugget: f64,
    pub sill: f64,
    pub scale: f64,
}

impl Levels {
    /// The `levels` of `stations`, which are in order of position. `covariance` has one exponential term or none.
    pub(crate) fn new(
        stations: &[Point],
        levels: impl Iterator<Item = f64>,
        covariance: &Covariance<'_>,
    ) -> Self {
        let continuous = covariance.structures().first();
        Self {
            stations: stations
                .iter()
                .zip(levels)
                .map(|(&Point { x, y, z, .. }, level)| Station { x, y, z, level })
                .collect(),
            tolerance: coincidence_tolerance(stations),
            nugget: covariance.nugget,
            sill: continuous.map_or(0.0, |structure| structure.sill),
            scale: continuous.map_or(1.0, |structure| structure.scale),
        }
    }

    /// The stations' places, in order of position, and their levels.
    pub(crate) fn known(&self) -> (Vec<Point>, Vec<f64>) {
        self.stations.iter().map(|station| (station.place(), station.level)).unzip()
    }

    pub(crate) fn covariance(&self) -> Covariance<'static> {
        let term = (self.sill > 0.0).then(|| Structure::new(&Exponential, self.sill, self.scale));
        Covariance::new(self.nugget, 0.0, term).expect("one term fits")
    }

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
        if keys.len() > LEVEL_NEIGHBOURS {
            keys.select_nth_unstable(LEVEL_NEIGHBOURS);
            keys.truncate(LEVEL_NEIGHBOURS);
        }
        keys.sort_unstable();
        let near: Vec<&Station> = keys.iter().map(|&key| &self.stations[unpack(key).0 as usize]).collect();
        if let Some(station) = near.first().filter(|station| distance(station) <= self.tolerance) {
            return (station.level, 0.0);
        }
        let (places, levels): (Vec<Point>, Vec<f64>) =
            near.iter().map(|station| (station.place(), station.level)).unzip();
        krige_level(&places, &levels, target, [self.nugget, self.sill, self.scale])
            .unwrap_or((0.0, self.nugget + self.sill))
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
