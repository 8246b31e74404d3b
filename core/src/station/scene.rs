//! A model with its readings, and what is asked of them.

use super::error::require;
use super::pack::{Field, Model, Network};
use super::reading::Reading;
use super::stand_ins::Settled;
use super::{Error, Memory};
use crate::margin::Evidence;
use crate::{Frame, Point};

/// Where to estimate. Without a `time` it is the clock's; only a model of space and time takes another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target<'a> {
    /// A station of the pack. A fresh reading there is returned as it is, and a gap is filled.
    Station {
        /// Its number.
        station: usize,
        /// When.
        time: Option<f64>,
    },
    /// Any place.
    Point {
        /// As the model's data had them: x, y and perhaps z, or longitude and latitude.
        coordinates: &'a [f64],
        /// The model's covariates there.
        covariates: &'a [f64],
        /// When.
        time: Option<f64>,
    },
}

pub(super) struct Scene<'a> {
    pub network: &'a Network<'a>,
    pub model: &'a Model<'a>,
    pub memory: &'a Memory,
    /// What all estimates share, if it has been worked out for these readings.
    pub settled: Option<&'a Settled>,
}

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub point: Point,
    /// The station at the point, whose covariates then count.
    pub station: Option<usize>,
    covariates: &'a [f64],
    /// The time at which readings have to be fresh.
    pub now: f64,
    /// Whether to predict the station's measurement, with its error, from the unflagged readings of the others.
    pub is_check: bool,
    /// Further stations that a check leaves out.
    pub doubted: &'a [usize],
}

impl Query<'_> {
    /// The query for the field at `station`.
    pub fn at(network: &Network<'_>, station: usize, time: f64, now: f64) -> Self {
        let point = network.point(station, time);
        Self { point, station: Some(station), covariates: &[], now, is_check: false, doubted: &[] }
    }

    /// The query for what should have been measured in place of `reading`.
    pub fn check(network: &Network<'_>, reading: &Reading, now: f64) -> Self {
        Self { is_check: true, ..Self::at(network, reading.station(), reading.time, now) }
    }

    pub fn covariate(&self, network: &Network<'_>, column: usize) -> f64 {
        self.station.map_or_else(|| self.covariates[column], |station| network.covariate(station, column))
    }
}

impl Scene<'_> {
    pub fn reading(&self, index: u16) -> &Reading {
        &self.memory.all()[usize::from(index)]
    }

    pub fn point_of(&self, index: u16) -> Point {
        let reading = self.reading(index);
        self.network.point(reading.station(), reading.time)
    }

    pub fn now(&self) -> Result<f64, Error> {
        self.memory.now().ok_or(Error::TooFewReadings(self.model.search.min_neighbours))
    }

    pub fn query<'a>(&self, target: Target<'a>) -> Result<Query<'a>, Error> {
        let (Target::Station { time, .. } | Target::Point { time, .. }) = target;
        let Network { frame, dimensions, clock, .. } = self.network;
        require(time.is_none() || clock.is_space_time, Error::Usage("no time, since the model is spatial"))?;
        require(time.is_none_or(f64::is_finite), Error::Time)?;
        let now = self.now()?;
        let time = if clock.is_space_time { time.unwrap_or(now) } else { 0.0 };
        match target {
            Target::Station { station, .. } => {
                self.network.require(station).map(|()| Query::at(self.network, station, time, now))
            }
            Target::Point { coordinates, covariates, .. } => {
                let are = |numbers: &[f64], count| {
                    numbers.len() == count && numbers.iter().all(|x| x.abs() < 1e100)
                };
                let is_on_globe = || coordinates[0].abs() <= 360.0 && coordinates[1].abs() <= 90.0;
                let is_place = are(coordinates, *dimensions) && (*frame == Frame::Cartesian || is_on_globe());
                require(is_place, Error::Coordinates(*dimensions))?;
                require(
                    are(covariates, self.network.covariates),
                    Error::Covariates(self.network.covariates),
                )?;
                let axis = |axis| coordinates.get(axis).copied().unwrap_or(0.0);
                let point = frame.place(core::array::from_fn(axis), time);
                Ok(Query { point, station: None, covariates, now, is_check: false, doubted: &[] })
            }
        }
    }

    /// Shows `visit` the readings that `query` may rest on, newest first, with their indices.
    pub fn each_seen(&self, query: &Query<'_>, visit: &mut dyn FnMut(u16, &Reading)) {
        self.memory.each_fresh(&self.network.clock, query.now, &mut |index, reading| {
            let is_out = |station: usize| query.station == Some(station) || query.doubted.contains(&station);
            if !(query.is_check && (reading.is_flagged() || is_out(reading.station()))) {
                visit(index, reading);
            }
        });
    }

    /// The mean of `field` at a reading.
    pub fn mean_at(&self, field: &Field<'_>, index: u16) -> f64 {
        let station = self.reading(index).station();
        let level = field.levels.as_ref().map_or(0.0, |levels| levels.of(station));
        field.trend(&|column| self.network.covariate(station, column))
            + (field.terms_at(self.point_of(index)) + level)
    }

    /// What a reading says of `field`, less a mean that has risen by `rise`.
    pub fn residual(&self, field: &Field<'_>, rise: f64, index: u16) -> Evidence {
        self.model.evidence(&field.margin, self.reading(index)).less(self.mean_at(field, index) + rise)
    }

    pub fn lies_on(&self, query: &Query<'_>, index: u16) -> bool {
        let lag = self.point_of(index) - query.point;
        lag.t == 0.0 && lag.length() <= self.network.tolerance
    }
}
