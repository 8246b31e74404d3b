//! Coordinate systems, as far as the engine needs them. What their codes and definitions mean is a [`Geodesy`]'s
//! to know.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::Result;

/// The EPSG codes that a GeoTIFF has room for.
pub const CODES: std::ops::RangeInclusive<u32> = 1024..=32766;

/// A coordinate system. Whatever its definition says of axes, x or longitude comes first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Crs {
    Epsg(u32),
    /// One without an EPSG code. Its definition is well-known text, or another authority's code.
    Defined {
        name: String,
        definition: String,
    },
}

impl Crs {
    /// Longitude and latitude on WGS 84.
    pub const WGS84: Self = Self::Epsg(4326);

    pub fn epsg(&self) -> Option<u32> {
        if let Self::Epsg(code) = *self { Some(code) } else { None }
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Epsg(code) => write!(f, "EPSG:{code}"),
            Self::Defined { name, .. } => f.write_str(name),
        }
    }
}

/// Knowledge of coordinate systems.
pub trait Geodesy: Sync {
    /// Whether `crs` is in longitude and latitude, if that is known.
    fn is_geographic(&self, crs: &Crs) -> Option<bool>;

    /// The way between two systems; `None` if they are one system in two spellings.
    ///
    /// A datum's shift varies by region, so it is chosen for the place `near`, which is in `from` or is NaN.
    fn conversion(&self, from: &Crs, to: &Crs, near: [f64; 2]) -> Result<Option<Conversion>>;
}

/// The way from one coordinate system to another.
#[derive(Clone)]
pub struct Conversion {
    /// Gives NaN for a place that either system lacks.
    pub convert: Arc<dyn Fn([f64; 2]) -> [f64; 2] + Send + Sync>,
    pub shift: DatumShift,
    /// Whether lengths are in another unit afterwards. Heights beside degrees count as metres.
    pub changes_unit: bool,
    /// How the second system stretches distances about the place that was given, along the axis where it does so
    /// most; NaN if that is not known.
    pub scale: f64,
}

/// How well a [`Conversion`] gets from one datum to the other, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum DatumShift {
    /// There is only one datum, or a file has defined the shift.
    Exact,
    /// It is good to about so many metres.
    Approximate(f64),
    /// None is known, but both datums seem to follow the Earth's centre, so none is made.
    Assumed,
    /// It was measured in another part of the datum's area.
    Borrowed,
    /// None is known, so none is made.
    Unknown,
}

impl DatumShift {
    /// That of this shift and the `next` together.
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Approximate(one), Self::Approximate(other)) => Self::Approximate(one + other),
            // The metre or two that is assumed does not hide a greater error that is known.
            (Self::Approximate(metres), Self::Assumed) | (Self::Assumed, Self::Approximate(metres))
                if metres > 2.0 =>
            {
                Self::Approximate(metres + 2.0)
            }
            _ if next > self => next,
            _ => self,
        }
    }
}
