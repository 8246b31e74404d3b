//! The stations of a pack, and how it counts time.

use super::{Reader, Writer, element};
use crate::station::error::require;
use crate::station::{Error, MAX_COVARIATES, MAX_STATIONS};
use crate::{Frame, Point};

/// How dates become times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    /// The moment of time 0, in seconds since 1970.
    pub origin: f64,
    /// The unit of time, in seconds.
    pub unit: f64,
}

/// What times mean.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// Whether the model weighs readings by their times. Otherwise a time only tells whether one is fresh.
    pub is_space_time: bool,
    /// An older reading is stale.
    pub max_age: f64,
    /// Without one, times can only be given as numbers.
    pub calendar: Option<Calendar>,
}

/// The stations, in the desktop's order of places.
#[derive(Clone, Copy, Debug)]
pub struct Network<'a> {
    /// Words of the form `name=value` that tell a person what the model is.
    pub label: &'a str,
    /// How coordinates become points.
    pub frame: Frame,
    /// The number of coordinates.
    pub dimensions: usize,
    /// The number of covariates.
    pub covariates: usize,
    /// A target this near a station lies on it.
    pub tolerance: f64,
    /// What times mean.
    pub clock: Clock,
    /// The length of the longest name.
    pub name_width: usize,
    /// What [`write_station`](Self::write_station) makes of each station.
    pub records: &'a [u8],
}

impl<'a> Network<'a> {
    /// Writes one record. A place on the globe is stored as a point too, which spares the device its sines.
    pub fn write_station(
        &self,
        name: &str,
        group: usize,
        coordinates: [f64; 3],
        covariates: &[f64],
        writer: &mut Writer<'_>,
    ) {
        writer.bytes(name.as_bytes());
        (name.len()..self.name_width).for_each(|_| writer.bytes(b" "));
        writer.byte(group);
        writer.numbers(&coordinates[..self.dimensions]);
        writer.numbers(covariates);
        if self.frame != Frame::Cartesian {
            let Point { x, y, z, .. } = self.frame.place(coordinates, 0.0);
            writer.numbers(&[x, y, z]);
        }
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.text(self.label);
        writer.optional(match self.frame {
            Frame::Cartesian => None,
            Frame::Spherical { longitude, latitude } => Some([longitude, latitude]),
        });
        [self.dimensions, self.covariates, self.clock.is_space_time.into()]
            .into_iter()
            .for_each(|byte| writer.byte(byte));
        writer.numbers(&[self.tolerance, self.clock.max_age]);
        writer.optional(self.clock.calendar.map(|Calendar { origin, unit }| [origin, unit]));
        writer.byte(self.name_width);
        writer.short(self.len());
        writer.bytes(self.records);
    }

    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let (label, origin) = (reader.text()?, reader.optional(Reader::numbers)?);
        let frame =
            origin.map_or(Frame::Cartesian, |[longitude, latitude]| Frame::Spherical { longitude, latitude });
        let dimensions = reader.up_to(3).filter(|&dimensions| dimensions >= 2)?;
        let (covariates, is_space_time) = (reader.up_to(MAX_COVARIATES)?, reader.flag()?);
        let (tolerance, max_age) = (reader.non_negative()?, reader.non_negative()?);
        let calendar = reader
            .optional(|reader| Some(Calendar { origin: reader.number()?, unit: reader.positive()? }))?;
        let clock = Clock { is_space_time, max_age, calendar };
        let network = Self {
            label,
            frame,
            dimensions,
            covariates,
            tolerance,
            clock,
            name_width: reader.byte()?,
            records: &[],
        };
        let count = reader.short().filter(|count| (1..=MAX_STATIONS).contains(count))?;
        Some(Self { records: reader.bytes(count * network.record_len())?, ..network })
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let is_valid = |station: usize| {
            let name = self.name(station);
            (0..self.number_count()).all(|position| self.number(station, position).is_finite())
                && !name.is_empty()
                && !name.bytes().any(|byte| byte <= b' ')
        };
        require((0..self.len()).all(is_valid), Error::Malformed("station"))
    }

    pub(super) fn has_stations_of(&self, other: &Network<'_>) -> bool {
        let place = |network: &Network<'_>, station| [0, 1].map(|axis| network.coordinate(station, axis));
        let is_same = |station| {
            self.name(station) == other.name(station) && place(self, station) == place(other, station)
        };
        self.len() == other.len() && (0..self.len()).all(is_same)
    }
}

impl Network<'_> {
    fn number_count(&self) -> usize {
        self.dimensions + self.covariates + if self.frame == Frame::Cartesian { 0 } else { 3 }
    }

    fn record_len(&self) -> usize {
        self.name_width + 1 + size_of::<f64>() * self.number_count()
    }

    fn record(&self, station: usize) -> &[u8] {
        &self.records[station * self.record_len()..]
    }

    fn number(&self, station: usize, position: usize) -> f64 {
        f64::from_le_bytes(element(&self.record(station)[self.name_width + 1..], position))
    }

    pub(in crate::station) fn len(&self) -> usize {
        self.records.len() / self.record_len()
    }

    pub(in crate::station) fn require(&self, station: usize) -> Result<(), Error> {
        require(station < self.len(), Error::UnknownStation)
    }

    pub(in crate::station) fn name(&self, station: usize) -> &str {
        str::from_utf8(self.record(station)[..self.name_width].trim_ascii_end()).unwrap_or_default()
    }

    pub(in crate::station) fn find(&self, name: &str) -> Result<usize, Error> {
        (0..self.len()).find(|&station| self.name(station) == name).ok_or(Error::UnknownStation)
    }

    pub(in crate::station) fn group(&self, station: usize) -> u8 {
        self.record(station)[self.name_width]
    }

    pub(in crate::station) fn coordinate(&self, station: usize, axis: usize) -> f64 {
        if axis < self.dimensions { self.number(station, axis) } else { 0.0 }
    }

    pub(in crate::station) fn covariate(&self, station: usize, column: usize) -> f64 {
        self.number(station, self.dimensions + column)
    }

    /// The station's place, with `time` if the model has any use for it.
    pub(in crate::station) fn point(&self, station: usize, time: f64) -> Point {
        let first = if self.frame == Frame::Cartesian { 0 } else { self.dimensions + self.covariates };
        let numbers = &self.record(station)[self.name_width + 1..].as_chunks().0[first..];
        let (x, y) = (f64::from_le_bytes(numbers[0]), f64::from_le_bytes(numbers[1]));
        let z = if first > 0 || self.dimensions == 3 { f64::from_le_bytes(numbers[2]) } else { 0.0 };
        Point { x, y, z, t: if self.clock.is_space_time { time } else { 0.0 } }
    }
}
