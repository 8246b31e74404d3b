//! Where a hole runs, by minimum curvature: between two stations it is the arc that has the directions of both.

use std::array::from_fn;

use super::DipSign;
use super::tables::Station;
use crate::error::{Error, Result};

/// A turn of more degrees than this between two stations is likelier a slip than a bend.
pub(super) const KINK: f64 = 30.0;

type Vector = [f64; 3];

/// A place on the hole at which its direction is known.
struct Knot {
    depth: f64,
    place: Vector,
    direction: Vector,
}

/// Above its first station and below its last, a hole is straight.
pub(super) struct Path(Vec<Knot>);

impl Path {
    /// `stations` are sorted by depth, and there is at least one. The lines of those after a kink join `kinks`.
    pub fn new(
        collar: Vector,
        stations: &[Station],
        dip_down: DipSign,
        kinks: &mut Vec<u64>,
    ) -> Result<Self> {
        let up = if dip_down == DipSign::Negative { 1.0 } else { -1.0 };
        let direction = |station: &Station| {
            let (east, north) = libm::sincos(station.azimuth.to_radians());
            // From the vertical, so that a vertical hole stays exactly below its collar.
            let (level, rise) = libm::sincos((90.0 - station.dip.abs()).to_radians());
            [level * east, level * north, up * rise.copysign(station.dip)]
        };
        let mut knots = vec![Knot { depth: 0.0, place: collar, direction: direction(&stations[0]) }];
        for station in stations.iter().filter(|station| station.depth > 0.0) {
            let (last, direction) = (&knots[knots.len() - 1], direction(station));
            let turn = angle(last.direction, direction).to_degrees();
            kinks.extend((turn > KINK).then_some(station.line));
            if turn > 179.0 {
                return Err(Error::new("the hole turns back on itself")
                    .at_line(station.line)
                    .remedy("check the sign of the dip"));
            }
            let place = last.towards(direction, station.depth - last.depth, 1.0);
            knots.push(Knot { depth: station.depth, place, direction });
        }
        Ok(Self(knots))
    }

    pub fn place(&self, depth: f64) -> Vector {
        let next = self.0.partition_point(|knot| knot.depth <= depth).max(1);
        let (last, run) = (&self.0[next - 1], depth - self.0[next - 1].depth);
        match self.0.get(next) {
            Some(next) => {
                last.towards(next.direction, next.depth - last.depth, run / (next.depth - last.depth))
            }
            None => last.towards(last.direction, run, 1.0),
        }
    }
}

impl Knot {
    /// The place at a `share` of the arc of this `length` that starts here and ends in the direction `goal`.
    fn towards(&self, goal: Vector, length: f64, share: f64) -> Vector {
        let turn = angle(self.direction, goal);
        // The integrals of the weights by which one direction turns evenly into the other.
        let [own, other] = if turn < 1e-7 {
            [share - share * share / 2.0, share * share / 2.0]
        } else {
            let half = share * turn / 2.0;
            let scale = 2.0 * libm::sin(half) / (turn * libm::sin(turn));
            [scale * libm::sin(turn - half), scale * libm::sin(half)]
        };
        from_fn(|axis| self.place[axis] + length * (own * self.direction[axis] + other * goal[axis]))
    }
}

/// The angle between unit vectors, which stays exact where it is small.
fn angle(one: Vector, other: Vector) -> f64 {
    let norm = |sign: f64| (0..3).map(|axis| (one[axis] + sign * other[axis]).powi(2)).sum::<f64>().sqrt();
    2.0 * libm::atan2(norm(-1.0), norm(1.0))
}
