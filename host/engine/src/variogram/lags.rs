//! Which pairs count, and in which lag. The conventions are gstat's, down to the rounding at the edges.

use sklar_core::Point;

use crate::error::Error;
use crate::geometry::sweep::{diagonal, smallest_distance};
use crate::phrase;
use crate::words::rounded;

/// Equal lags up to a cut-off. A lag holds its far edge but not its near one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lags {
    pub cutoff: f64,
    pub count: usize,
    /// Only pairs in this direction count.
    pub direction: Option<Direction>,
}

/// A direction and its opposite, with tolerances. All angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
#[deny(missing_docs)]
pub struct Direction {
    /// Clockwise from north.
    pub azimuth: f64,
    /// Up from the horizontal.
    pub dip: f64,
    /// How far a pair may stray from the azimuth.
    pub tolerance: f64,
    /// How far it may stray from the dip.
    pub dip_tolerance: f64,
}

impl Lags {
    /// How many there may be.
    pub const COUNTS: std::ops::RangeInclusive<usize> = 1..=1000;

    /// Fifteen lags in all directions, up to a third of the diagonal of the box around `points`.
    pub fn covering(points: &[Point]) -> Self {
        Self { cutoff: 0.33333 * diagonal(points), count: 15, direction: None }
    }

    /// The lag of a pair, from 1, as a whole number; or 0 for a pair beyond the cut-off. It has no branches.
    #[inline(always)]
    pub(crate) fn number(&self, distance: f64) -> f64 {
        let count = self.count as f64;
        let number = (distance / (self.cutoff / count)).ceil();
        let number = if number > 1.0 { number } else { 1.0 };
        let number = if number > count { count } else { number };
        if distance <= self.cutoff { number } else { 0.0 }
    }

    /// The greatest distance that each lag holds.
    pub(super) fn far_edges(&self) -> Vec<f64> {
        let edge = |number: f64| {
            let above = (0..8)
                .fold(self.cutoff / self.count as f64 * number, |edge, _| edge.next_up())
                .min(self.cutoff);
            std::iter::successors(Some(above), |edge| Some(edge.next_down()))
                .find(|&edge| self.number(edge) <= number)
        };
        (1..self.count).filter_map(|number| edge(number as f64)).chain([self.cutoff]).collect()
    }

    /// Why no pair of `points` fell into any lag.
    pub(super) fn why_empty(&self, points: &[Point]) -> Error {
        match smallest_distance(points) {
            None => Error::new("all samples are at one place").remedy("check the coordinate columns"),
            Some(smallest) if smallest > self.cutoff => Error::new(format!(
                "no two samples are within the cut-off of {}: the smallest distance is {}",
                rounded(self.cutoff),
                rounded(smallest)
            ))
            .remedy(phrase!("raise ", [cutoff])),
            Some(_) => Error::new("no pair within the cut-off lies in a direction that was asked for")
                .remedy(phrase!("widen ", [tolerance], ", or raise ", [cutoff])),
        }
    }
}

impl Direction {
    /// Directions 45 degrees apart that share out all pairs: in the plane or, if `is_solid`, in space.
    pub(crate) fn compass(is_solid: bool) -> impl Iterator<Item = Self> {
        let dips: &[f64] = if is_solid { &[0.0, -45.0, 45.0] } else { &[0.0] };
        let around = |&dip: &f64| {
            [0.0, 45.0, 90.0, 135.0].map(|azimuth| Self {
                azimuth,
                dip,
                tolerance: 22.5,
                dip_tolerance: 22.5,
            })
        };
        let vertical = Self { azimuth: 0.0, dip: 90.0, tolerance: 90.0, dip_tolerance: 22.5 };
        dips.iter().flat_map(around).chain(is_solid.then_some(vertical))
    }

    /// The unit vector: east, north and up.
    pub fn axis(&self) -> [f64; 3] {
        let ((east, north), (up, level)) =
            (libm::sincos(self.azimuth.to_radians()), libm::sincos(self.dip.to_radians()));
        [east * level, north * level, up]
    }

    /// A test, without branches, of whether a lag of the given length lies in this direction.
    pub(crate) fn test(&self) -> impl Fn(Point, f64) -> bool + Copy + Sync + use<> {
        // A degree a hair too wide, as gstat has it, so that both place a grid's diagonals on the same side.
        let radians = |degrees: f64| degrees * (std::f64::consts::PI + 2.068e-13) / 180.0;
        let ((east, north), (up, level)) =
            (libm::sincos(radians(self.azimuth)), libm::sincos(radians(self.dip)));
        let least_cosine =
            |tolerance: f64| if tolerance < 90.0 { libm::cos(radians(tolerance)) } else { 0.0 };
        let (across, vertical) = (least_cosine(self.tolerance), least_cosine(self.dip_tolerance));
        #[inline(always)]
        move |lag: Point, length: f64| {
            let (along, flat) = (lag.x * east + lag.y * north, (lag.x * lag.x + lag.y * lag.y).sqrt());
            // A vertical pair has no azimuth: its quotient is NaN, and it strays from none.
            let strays = (along / flat).abs() < across;
            let tilts = ((flat.copysign(along) * level + lag.z * up) / length).abs() < vertical;
            !(strays | tilts)
        }
    }
}
