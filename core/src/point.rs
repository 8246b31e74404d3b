//! Places in space and time, and the projection that makes longitude and latitude Euclidean.

use core::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

use crate::simd::sqrt;
use crate::special::sin_cos;

/// The mean radius of the Earth in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;

/// A place and a time, or the lag between two. Coordinates that a data set lacks are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// East.
    pub x: f64,
    /// North.
    pub y: f64,
    /// Up.
    pub z: f64,
    /// Time, in the data set's unit.
    pub t: f64,
}

impl Point {
    /// A place in the plane.
    pub const fn planar(x: f64, y: f64) -> Self {
        Self { x, y, z: 0.0, t: 0.0 }
    }

    /// The length of the spatial part.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn length(self) -> f64 {
        sqrt(self.squared_length())
    }

    /// The square of [`length`](Self::length).
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn squared_length(self) -> f64 {
        self.x * self.x + self.y * self.y + self.z * self.z
    }
}

impl Add for Point {
    type Output = Self;

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z, t: self.t + other.t }
    }
}

impl Sub for Point {
    type Output = Self;

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z, t: self.t - other.t }
    }
}

/// How a table's coordinates become a [`Point`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Frame {
    /// Projected coordinates, taken as they are.
    Cartesian,
    /// Degrees on a sphere. Points lie in three dimensions, in kilometres, with axes east, north and up at
    /// the origin. Distances are thus chords, for which every covariance stays valid on the whole globe.
    Spherical {
        /// The longitude of the origin.
        longitude: f64,
        /// The latitude of the origin.
        latitude: f64,
    },
}

impl Frame {
    /// The point at `coordinates` (x, y, z; or longitude, latitude and an ignored third) and time `t`.
    pub fn place(&self, coordinates: [f64; 3], t: f64) -> Point {
        let [x, y, z] = coordinates;
        match *self {
            Self::Cartesian => Point { x, y, z, t },
            Self::Spherical { longitude, latitude } => {
                let (sin_east, cos_east) = sin_cos(libm::remainder(x - longitude, 360.0).to_radians());
                let (sin, cos) = sin_cos(y.to_radians());
                let (sin_origin, cos_origin) = sin_cos(latitude.to_radians());
                Point {
                    x: EARTH_RADIUS * cos * sin_east,
                    y: EARTH_RADIUS * (sin * cos_origin - cos * cos_east * sin_origin),
                    z: EARTH_RADIUS * (sin * sin_origin + cos * cos_east * cos_origin - 1.0),
                    t,
                }
            }
        }
    }
}
