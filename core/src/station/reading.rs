//! One reading of one station.

use super::pack::CHECKSUM;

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
    /// More than this limit, as from a sensor at the end of its scale.
    Above(f64),
}

const BELOW: u8 = 1;
const ABOVE: u8 = 1 << 1;
const MISSING: u8 = 1 << 2;
const FLAGGED: u8 = 1 << 3;

/// Packed, since padding would be a quarter of the station's largest array. Any bytes are a valid one.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct Reading {
    pub time: f64,
    /// The measurement or its limit; NaN if it is missing.
    pub number: f64,
    station: u8,
    marks: u8,
}

impl Reading {
    pub const BLANK: Self = Self { time: 0.0, number: 0.0, station: 0, marks: 0 };

    pub fn new(station: usize, time: f64, value: Value) -> Self {
        let (number, marks) = match value {
            Value::Measured(number) => (number, 0),
            Value::Below(limit) => (limit, BELOW),
            Value::Above(limit) => (limit, ABOVE),
            Value::Missing => (f64::NAN, MISSING),
        };
        Self { time, number, station: station as u8, marks }
    }

    pub fn station(&self) -> usize {
        self.station.into()
    }

    pub fn is_below(&self) -> bool {
        self.marks & BELOW != 0
    }

    pub fn is_above(&self) -> bool {
        self.marks & ABOVE != 0
    }

    pub fn is_limit(&self) -> bool {
        self.is_below() || self.is_above()
    }

    pub fn is_missing(&self) -> bool {
        self.marks & MISSING != 0
    }

    /// Whether its last screening found fault with it.
    pub fn is_flagged(&self) -> bool {
        self.marks & FLAGGED != 0
    }

    pub fn with_flag(self, is_flagged: bool) -> Self {
        Self { marks: self.marks & !FLAGGED | if is_flagged { FLAGGED } else { 0 }, ..self }
    }

    pub fn has_value_of(&self, other: &Self) -> bool {
        self.number == other.number && (self.marks ^ other.marks) & !FLAGGED == 0
    }

    pub fn key(&self) -> (f64, u8) {
        (self.time, self.station)
    }

    pub fn checksum(&self) -> u32 {
        let marks = u64::from(self.station) << 8 | u64::from(self.marks);
        let words = [self.time.to_bits(), self.number.to_bits(), marks];
        CHECKSUM.checksum(words.map(u64::to_le_bytes).as_flattened())
    }
}
