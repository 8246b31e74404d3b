//! How far places lie from the nearest sample, and withholding samples so that they lie as far.
//!
//! On lines and clusters a sample has another right beside it, and a target has none. A buffer about each withheld
//! sample makes the two distributions of distances agree (Milà and others 2022).

use rayon::prelude::*;
use sklar_core::Point;

use super::evenly_spread;
use super::search::{Position, Space, Tree, coarse_to_fine, shuffle, squared_distance, unpack};

/// Places between the samples lie on the lines from each of so many spread samples to the nearest few others.
const CORNERS: usize = 40;
const LINES_FROM_EACH: usize = 4;
/// A buffer hides at most this many samples, and at most half of them.
const MOST_HIDDEN: usize = 20_000;

/// Samples, with a measure of distance.
pub(crate) struct Gaps<'a> {
    points: &'a [Point],
    space: Space,
    positions: Vec<Position>,
    tree: Tree,
}

/// What is withheld with a sample.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Buffer {
    /// All that are nearer than this. It is 0 if none need be.
    pub radius: f64,
    /// The distance of the nearest sample that is left.
    pub distance: f64,
}

impl Buffer {
    /// A radius of this many times a sample's distance leaves it in, though that was rounded to single precision.
    pub const JUST_SHORT: f64 = 1.0 - 1e-6;
}

/// Places that stand for a map's targets before those are known: evenly spread, and amid `points`.
pub(crate) fn places_between(points: &[Point], space: Space) -> Vec<Point> {
    let few: Vec<Point> = evenly_spread(points.len(), 100 * CORNERS, 0).map(|index| points[index]).collect();
    let order = coarse_to_fine(&space.positions(&few), CORNERS);
    let corners: Vec<Point> = order.iter().take(CORNERS).map(|&index| few[index as usize]).collect();
    let (tree, mut keys, mut places) =
        (Tree::new((0..).zip(space.positions(&corners))), Vec::new(), Vec::new());
    for (number, &from) in (0..).zip(&corners) {
        tree.nearest(&space.position(from), LINES_FROM_EACH, |other| other != number, &mut keys);
        let ends: Vec<Point> = keys.iter().map(|&key| corners[unpack(key).0 as usize]).collect();
        // Towards two at once, lest all places lie on the very lines that were surveyed.
        for (&first, &second) in ends.iter().zip(ends.iter().cycle().skip(1)) {
            let [a, b] =
                [0.754_877_666_2, 0.569_840_291].map(|step| (step * (places.len() + 1) as f64).fract());
            let [a, b] = if a + b > 1.0 { [1.0 - a, 1.0 - b] } else { [a, b] };
            let (u, v) = (first - from, second - from);
            places.push(
                from + Point { x: a * u.x + b * v.x, y: a * u.y + b * v.y, z: a * u.z + b * v.z, t: 0.0 },
            );
        }
    }
    places
}

impl<'a> Gaps<'a> {
    pub fn new(points: &'a [Point], space: Space) -> Self {
        let positions = space.positions(points);
        Self { points, space, tree: Tree::new((0..).zip(positions.iter().copied())), positions }
    }

    fn nearest(&self, position: &Position, admits: impl Fn(u32) -> bool) -> Option<f64> {
        let mut keys = Vec::new();
        self.tree.nearest(position, 1, admits, &mut keys);
        keys.first().map(|&key| unpack(key).1.sqrt())
    }

    /// The distances from `places` to their nearest samples, in ascending order.
    pub fn around(&self, places: &[Point]) -> Vec<f64> {
        let mut distances: Vec<f64> =
            places.iter().filter_map(|&place| self.nearest(&self.space.position(place), |_| true)).collect();
        distances.sort_by(f64::total_cmp);
        distances
    }

    /// Those of [`places_between`] the samples, as far as a withheld sample could be as near to another. On a grid
    /// with holes, that leaves the holes.
    pub fn between(&self) -> Vec<f64> {
        let spacing = |sample: usize| self.nearest(&self.positions[sample], |other| other as usize != sample);
        let spacings = evenly_spread(self.points.len(), 64, 0).filter_map(spacing);
        let least = spacings.fold(f64::INFINITY, f64::min);
        let mut distances = self.around(&places_between(self.points, self.space));
        distances.retain(|&distance| distance >= least);
        distances
    }

    /// A buffer for each of the `withheld` samples, such that their distances are like the ascending `wanted`.
    /// `sees` says whether the first sample could be predicted from the second anyway.
    pub fn buffers(
        &self,
        withheld: &[usize],
        wanted: &[f64],
        sees: impl Fn(usize, usize) -> bool + Sync,
    ) -> Vec<Buffer> {
        let bare = |&sample: &usize| Buffer {
            radius: 0.0,
            distance: self
                .nearest(&self.positions[sample], |other| sees(sample, other as usize))
                .unwrap_or(0.0),
        };
        let mut buffers: Vec<Buffer> = withheld.par_iter().map(bare).collect();
        if wanted.is_empty() {
            return buffers;
        }
        // The loneliest samples stand for the loneliest targets.
        let mut ranked: Vec<u32> = (0..withheld.len() as u32).collect();
        shuffle(&mut ranked);
        ranked.sort_by(|&a, &b| buffers[a as usize].distance.total_cmp(&buffers[b as usize].distance));
        let widen = |(rank, &case): (usize, &u32)| {
            let (sample, aim) =
                (withheld[case as usize], wanted[(2 * rank + 1) * wanted.len() / (2 * ranked.len())]);
            self.widened(sample, buffers[case as usize], aim, |other| sees(sample, other as usize))
        };
        let widened: Vec<Buffer> = ranked.par_iter().enumerate().map(widen).collect();
        ranked.iter().zip(widened).for_each(|(&case, buffer)| buffers[case as usize] = buffer);
        buffers
    }

    /// The buffer that brings the nearest sample that is left closest to the distance `aim`.
    fn widened(&self, sample: usize, bare: Buffer, aim: f64, sees: impl Fn(u32) -> bool) -> Buffer {
        if aim <= bare.distance {
            return bare;
        }
        let centre = &self.positions[sample];
        let distance = |other: usize| squared_distance(centre, &self.positions[other]).sqrt();
        let mut spread: Vec<f64> = evenly_spread(self.points.len(), 128, 0).map(distance).collect();
        let widest = (spread.len() / 2).min(spread.len() * MOST_HIDDEN / self.points.len());
        let aim = aim.min(*spread.select_nth_unstable_by(widest, f64::total_cmp).1);
        let mut inside = bare.distance;
        self.tree.within(centre, aim, |other, _| {
            inside = if sees(other) { inside.max(distance(other as usize)) } else { inside };
        });
        let outside = self.nearest(centre, |other| sees(other) && distance(other as usize) > aim);
        let distance = outside.filter(|outside| outside - aim < aim - inside).unwrap_or(inside);
        let radius = distance * Buffer::JUST_SHORT;
        if radius > bare.distance { Buffer { radius, distance } } else { bare }
    }
}
