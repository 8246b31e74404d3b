//! The recent readings of a network, and which of them count.

use heapless::Vec;

use super::error::require;
use super::pack::Clock;
use super::{Error, MAX_READINGS, MAX_STATIONS};

/// What a sensor reported.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A measurement.
    Measured(f64),
    /// Less than this detection limit.
    Below(f64),
    /// Nothing. In a spatial model the station's earlier readings then do not count either.
    Missing,
}

/// Packed, since padding would be a quarter of the station's largest array.
#[derive(Clone, Copy)]
#[repr(Rust, packed(2))]
pub(super) struct Reading {
    pub time: f64,
    /// NaN if it is missing.
    pub number: f64,
    pub is_limit: bool,
    station: u8,
}

impl Reading {
    pub fn new(station: usize, time: f64, value: Value) -> Self {
        let (number, is_limit) = match value {
            Value::Measured(number) => (number, false),
            Value::Below(limit) => (limit, true),
            Value::Missing => (f64::NAN, false),
        };
        Self { time, number, is_limit, station: station as u8 }
    }

    pub fn station(&self) -> usize {
        self.station.into()
    }

    pub fn value(&self) -> Value {
        match (self.number, self.is_limit) {
            (number, _) if number.is_nan() => Value::Missing,
            (limit, true) => Value::Below(limit),
            (number, false) => Value::Measured(number),
        }
    }

    fn key(&self) -> (f64, u8) {
        (self.time, self.station)
    }
}

/// Sorted by time and station. That is the desktop's order of samples, so ties break alike.
pub(super) struct Readings {
    list: Vec<Reading, MAX_READINGS>,
    pub now: Option<f64>,
}

impl Readings {
    pub const fn new() -> Self {
        Self { list: Vec::new(), now: None }
    }

    pub fn all(&self) -> &[Reading] {
        &self.list
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.now = None;
    }

    pub fn retain(&mut self, keep: impl FnMut(&Reading) -> bool) {
        self.list.retain(keep);
    }

    pub fn insert(&mut self, reading: Reading) -> Result<(), Error> {
        let mut place = self.list.partition_point(|other| other.key() < reading.key());
        if self.list.get(place).is_some_and(|other| other.key() == reading.key()) {
            self.list[place] = reading;
        } else {
            if self.list.is_full() {
                let oldest = self.oldest_superseded().ok_or(Error::TooOld)?;
                let has_later = self.list[place..].iter().any(|other| other.station == reading.station);
                require(oldest < place || !has_later, Error::TooOld)?;
                self.list.remove(oldest);
                place -= usize::from(oldest < place);
            }
            self.list.insert(place, reading).map_err(|_| Error::TooOld)?;
        }
        self.now = Some(self.now.map_or(reading.time, |now| now.max(reading.time)));
        Ok(())
    }

    /// The oldest reading that is not its station's latest: a talkative station must not push out a quiet one.
    fn oldest_superseded(&self) -> Option<usize> {
        let mut is_seen = [false; MAX_STATIONS];
        let newest_first = self.list.iter().enumerate().rev();
        let superseded =
            newest_first.filter(|(_, reading)| core::mem::replace(&mut is_seen[reading.station()], true));
        superseded.map(|(index, _)| index).min()
    }

    /// The readings that count at `now`, newest first, with their indices. A model of space and time takes all
    /// that are fresh, and a spatial one each station's latest.
    pub fn fresh(&self, clock: &Clock, now: f64) -> impl Iterator<Item = (usize, &Reading)> {
        let (oldest, takes_all) = (now - clock.max_age, clock.is_space_time);
        let until_now = &self.list[..self.list.partition_point(|reading| reading.time <= now)];
        let stale = until_now.partition_point(|reading| reading.time < oldest);
        let mut is_seen = [false; MAX_STATIONS];
        until_now.iter().enumerate().skip(stale).rev().filter(move |(_, reading)| {
            let is_latest = !core::mem::replace(&mut is_seen[reading.station()], true);
            (takes_all || is_latest) && reading.value() != Value::Missing
        })
    }
}
