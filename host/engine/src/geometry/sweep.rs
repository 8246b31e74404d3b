//! Finds all pairs of points within a distance, as runs of neighbours in memory and without listing them.
//!
//! The points are cut into thin strips along x and sorted within each. The partners that a point has in
//! another strip are then one run, whose ends only move forward as the point does.

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::Point;

/// Strips per reach, across y and across z. Thinner strips fit the ball better but make shorter runs.
const STRIPS_PER_REACH: [f64; 2] = [24.0, 3.0];

/// Points in an order of their own, which does not depend on the order they came in.
pub(crate) struct Sweep {
    x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
    /// Each point's position in the input.
    pub order: Vec<usize>,
    reach: f64,
    strips: Vec<Strip>,
}

struct Strip {
    cell: [i64; 2],
    members: Range<usize>,
    /// The least and greatest y, and z.
    extent: [[f64; 2]; 2],
}

impl Sweep {
    pub fn new(points: &[Point], reach: f64) -> Self {
        let [south, bottom] = [extent(points.iter().map(|p| p.y))[0], extent(points.iter().map(|p| p.z))[0]];
        let cell = |point: &Point| {
            let across = [point.y - south, point.z - bottom];
            [0, 1].map(|axis| (across[axis] / reach * STRIPS_PER_REACH[axis]).floor() as i64)
        };
        let mut keyed: Vec<_> = points.iter().map(cell).zip(0..).collect();
        keyed.par_sort_unstable_by(|&(cell_a, a), &(cell_b, b): &(_, usize)| {
            let (a, b) = (points[a], points[b]);
            cell_a.cmp(&cell_b).then(a.x.total_cmp(&b.x)).then(a.y.total_cmp(&b.y)).then(a.z.total_cmp(&b.z))
        });
        let order: Vec<usize> = keyed.iter().map(|&(_, index)| index).collect();
        let column =
            |part: fn(&Point) -> f64| order.iter().map(|&index| part(&points[index])).collect::<Vec<_>>();
        let (x, y, z) = (column(|p| p.x), column(|p| p.y), column(|p| p.z));
        let mut end = 0;
        let strips = keyed.chunk_by(|a, b| a.0 == b.0).map(|strip| {
            let members = end..end + strip.len();
            end = members.end;
            Strip {
                cell: strip[0].0,
                extent: [&y, &z].map(|axis| extent(axis[members.clone()].iter().copied())),
                members,
            }
        });
        Self { strips: strips.collect(), x, y, z, order, reach }
    }

    /// The lag from point `i` to point `j`.
    pub fn lag(&self, i: usize, j: usize) -> Point {
        Point { x: self.x[j] - self.x[i], y: self.y[j] - self.y[i], z: self.z[j] - self.z[i], t: 0.0 }
    }

    /// Calls `visit` with each point of `block` and runs of later points. The runs hold every later point
    /// within reach, once, and some that are a little further.
    pub fn for_each_run(&self, block: Range<usize>, mut visit: impl FnMut(usize, Range<usize>)) {
        let first = self.strips.partition_point(|strip| strip.members.end <= block.start);
        for home in self.strips[first..].iter().take_while(|strip| strip.members.start < block.end) {
            let anchors = home.members.start.max(block.start)..home.members.end.min(block.end);
            for (members, half_width) in self.partners(home) {
                let behind = |x: &f64| self.x[anchors.start] - x > half_width;
                let mut start = members.start + self.x[members.clone()].partition_point(behind);
                let mut end = start;
                for i in anchors.clone() {
                    while start < members.end && self.x[i] - self.x[start] > half_width {
                        start += 1;
                    }
                    while end < members.end && self.x[end] - self.x[i] <= half_width {
                        end += 1;
                    }
                    if start.max(i + 1) < end {
                        visit(i, start.max(i + 1)..end);
                    }
                }
            }
        }
    }

    /// The strips from `home` on that are within reach of it, each with how far apart along x a pair can be.
    fn partners(&self, home: &Strip) -> Vec<(Range<usize>, f64)> {
        let [rows, layers] = STRIPS_PER_REACH.map(|strips| strips as i64 + 1);
        let [row, layer] = home.cell;
        let mut partners = Vec::new();
        for row in row..=row.saturating_add(rows) {
            let (from, to) =
                ([row, layer.saturating_sub(layers)].max(home.cell), [row, layer.saturating_add(layers)]);
            let first = self.strips.partition_point(|strip| strip.cell < from);
            for strip in self.strips[first..].iter().take_while(|strip| strip.cell <= to) {
                let [gap_y, gap_z] = [0, 1].map(|axis| {
                    let ([low, high], [home_low, home_high]) = (strip.extent[axis], home.extent[axis]);
                    (low - home_high).max(home_low - high).max(0.0) / self.reach
                });
                // The margin keeps a pair at exactly the reach, however its distance rounds.
                let room = 1.0 + 1e-12 - gap_y * gap_y - gap_z * gap_z;
                if room >= 0.0 {
                    partners.push((strip.members.clone(), self.reach * room.sqrt()));
                }
            }
        }
        partners
    }
}

/// The least and the greatest of `values`.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The spatial diagonal of the box around `points`.
pub fn diagonal(points: &[Point]) -> f64 {
    let side = |part: fn(&Point) -> f64| {
        let [low, high] = extent(points.iter().map(part));
        high - low
    };
    Point { x: side(|p| p.x), y: side(|p| p.y), z: side(|p| p.z), t: 0.0 }.length()
}

/// The least distance between two of `points` that are at different places.
pub(crate) fn smallest_distance(points: &[Point]) -> Option<f64> {
    let least = |a: f64, b: f64| if b > 0.0 { a.min(b) } else { a };
    // Any pair bounds the search, and neighbours in a coarse sweep bound it well.
    let coarse = Sweep::new(points, diagonal(points));
    let bound = (1..points.len()).map(|i| coarse.lag(i - 1, i).length()).fold(f64::INFINITY, least);
    let sweep = bound.is_finite().then(|| Sweep::new(points, bound))?;
    let mut smallest = bound;
    sweep.for_each_run(0..points.len(), |i, run| {
        smallest = run.map(|j| sweep.lag(i, j).length()).fold(smallest, least);
    });
    Some(smallest)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 64,
            ..ProptestConfig::default()
        })]

        /// Whole coordinates make many pairs lie at exactly the reach, and some at one place.
        #[test]
        fn every_pair_within_reach_is_met_once(
            cells in prop::collection::vec([0..40_i32, 0..40, 0..8], 2..300),
            reach in 1..30_i32,
            depth in 0..2_i32,
        ) {
            let place = |[x, y, z]: &[i32; 3]| Point { z: f64::from(z * depth), ..Point::planar((*x).into(), (*y).into()) };
            let points: Vec<Point> = cells.iter().map(place).collect();
            let distance = |&(i, j): &(usize, usize)| (points[i] - points[j]).length();
            let all = || (0..points.len()).flat_map(|i| (i + 1..points.len()).map(move |j| (i, j)));
            let sweep = Sweep::new(&points, reach.into());
            let mut met = Vec::new();
            let pair = |i: usize, j: usize| (sweep.order[i].min(sweep.order[j]), sweep.order[i].max(sweep.order[j]));
            sweep.for_each_run(0..points.len(), |i, run| met.extend(run.map(|j| pair(i, j))));
            met.retain(|pair| distance(pair) <= f64::from(reach));
            met.sort_unstable();
            prop_assert_eq!(met, all().filter(|pair| distance(pair) <= f64::from(reach)).collect::<Vec<_>>());
            let smallest = all().map(|pair| distance(&pair)).filter(|&d| d > 0.0).reduce(f64::min);
            prop_assert_eq!(smallest_distance(&points), smallest);
        }
    }
}
