//! Points in compact tiles of one size, so that the pairs of two tiles make a loop of fixed length.

use rayon::prelude::*;
use sklar_core::Point;

use crate::context::Cancellation;
use crate::geometry::sweep::extent;

pub(super) const TILE: usize = 16;
/// The work is cut into at most this many blocks, whatever the number of threads.
const MOST_BLOCKS: usize = 256;

/// The last tile is filled up with NaN.
pub(super) struct Tile {
    pub x: [f64; TILE],
    pub y: [f64; TILE],
    pub z: [f64; TILE],
    pub values: [f64; TILE],
}

/// The least and greatest x, y and z.
type Bounds = [[f64; 2]; 3];

/// The leaves of a k-d tree. They do not depend on the order that the points came in.
pub(super) struct Tiles {
    tiles: Vec<Tile>,
    /// By node. Node 1 is the root, and the children of n are 2n and 2n + 1.
    bounds: Vec<Bounds>,
}

/// Two tiles, with bounds on the distances between their points.
pub(super) struct Meeting<'a> {
    pub home: &'a Tile,
    pub other: &'a Tile,
    /// Whether the two are one, so that only half of their pairs count.
    pub is_inner: bool,
    pub nearest: f64,
    pub farthest: f64,
}

impl Tile {
    #[inline(always)]
    pub fn place(&self, i: usize) -> Point {
        Point { x: self.x[i], y: self.y[i], z: self.z[i], t: 0.0 }
    }
}

fn bounds_of(rows: &[[f64; 4]]) -> Bounds {
    [0, 1, 2].map(|axis| extent(rows.iter().map(|row| row[axis])))
}

/// Sorts `rows` into the leaves of a node that has room for `room` of them.
fn arrange(rows: &mut [[f64; 4]], room: usize) {
    let by = |axis: usize| {
        move |a: &[f64; 4], b: &[f64; 4]| {
            let order = (a[axis], a).partial_cmp(&(b[axis], b));
            order.unwrap_or(std::cmp::Ordering::Equal)
        }
    };
    if room == TILE {
        return rows.sort_unstable_by(by(0));
    }
    if rows.len() <= room / 2 {
        return arrange(rows, room / 2);
    }
    let sides = bounds_of(rows).map(|[low, high]| high - low);
    let widest = (0..3).max_by(|&a, &b| sides[a].total_cmp(&sides[b])).unwrap_or(0);
    rows.select_nth_unstable_by(room / 2, by(widest));
    let (lower, upper) = rows.split_at_mut(room / 2);
    rayon::join(|| arrange(lower, room / 2), || arrange(upper, room / 2));
}

impl Tiles {
    pub fn new(points: &[Point], values: &[f64]) -> Self {
        let mut rows: Vec<[f64; 4]> =
            points.iter().zip(values).map(|(p, &value)| [p.x, p.y, p.z, value]).collect();
        let leaves = rows.len().div_ceil(TILE).next_power_of_two();
        arrange(&mut rows, leaves * TILE);
        let mut bounds = vec![bounds_of(&[]); 2 * leaves];
        bounds[leaves..].iter_mut().zip(rows.chunks(TILE)).for_each(|(own, rows)| *own = bounds_of(rows));
        for node in (1..leaves).rev() {
            let (a, b) = (bounds[2 * node], bounds[2 * node + 1]);
            bounds[node] = [0, 1, 2].map(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])]);
        }
        let tile = |rows: &[[f64; 4]]| {
            let column = |part: usize| std::array::from_fn(|i| rows.get(i).map_or(f64::NAN, |row| row[part]));
            Tile { x: column(0), y: column(1), z: column(2), values: column(3) }
        };
        Self { tiles: rows.chunks(TILE).map(tile).collect(), bounds }
    }

    /// Hands every two tiles that come within `reach` of each other to `work`, once. Returns the state that
    /// each block of tiles ended in, in order.
    pub fn fold<S: Clone + Send + Sync>(
        &self,
        reach: f64,
        start: S,
        cancellation: &Cancellation,
        work: impl Fn(&mut S, &[Meeting<'_>]) + Sync,
    ) -> Vec<S> {
        let homes: Vec<usize> = (0..self.tiles.len()).collect();
        let block = |homes: &[usize]| {
            let (mut state, mut meetings) = (start.clone(), Vec::new());
            for &home in homes.iter().take_while(|_| !cancellation.is_cancelled()) {
                meetings.clear();
                self.meet(home, 1, reach, &mut meetings);
                work(&mut state, &meetings);
            }
            state
        };
        homes.par_chunks(homes.len().div_ceil(MOST_BLOCKS).max(1)).with_max_len(1).map(block).collect()
    }

    /// Appends the meetings of tile `home` with itself and with later tiles under `node`.
    fn meet<'a>(&'a self, home: usize, node: usize, reach: f64, meetings: &mut Vec<Meeting<'a>>) {
        let leaves = self.bounds.len() / 2;
        let (own, other) = (&self.bounds[leaves + home], &self.bounds[node]);
        // Rounding is monotonic, so these bound the distances as they are computed too.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let gap =
            |axis: usize| larger(larger(other[axis][0] - own[axis][1], own[axis][0] - other[axis][1]), 0.0);
        let span = |axis: usize| larger(other[axis][1] - own[axis][0], own[axis][1] - other[axis][0]);
        let nearest = Point { x: gap(0), y: gap(1), z: gap(2), t: 0.0 }.length();
        let end = ((node + 1) << (leaves.ilog2() - node.ilog2())) - leaves;
        if nearest > reach || end <= home {
            return;
        }
        if node < leaves {
            self.meet(home, 2 * node, reach, meetings);
            self.meet(home, 2 * node + 1, reach, meetings);
        } else if let Some(tile) = self.tiles.get(node - leaves) {
            let farthest = Point { x: span(0), y: span(1), z: span(2), t: 0.0 }.length();
            let is_inner = node - leaves == home;
            meetings.push(Meeting { home: &self.tiles[home], other: tile, is_inner, nearest, farthest });
        }
    }
}
