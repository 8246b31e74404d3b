//! Evenly spaced nodes in space and time.

use std::array::from_fn;

use sklar_core::Point;

use crate::geometry::Grid;

/// How far from a node, in steps, a point may be and still count as lying on it.
const TOLERANCE: f64 = 1e-6;

pub(super) fn axes_of(point: Point) -> [f64; 4] {
    [point.x, point.y, point.z, point.t]
}

pub(super) fn point_at([x, y, z, t]: [f64; 4]) -> Point {
    Point { x, y, z, t }
}

pub(super) fn scaled(lag: Point, factor: f64) -> Point {
    point_at(axes_of(lag).map(|axis| axis * factor))
}

/// Nodes along x, y, z and time, numbered with x fastest. An axis that the data lack has a step of zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mesh {
    first: [f64; 4],
    steps: [f64; 4],
    pub counts: [usize; 4],
}

impl Mesh {
    /// The centres of `grid` with each cell cut into `divisions` along each axis, at `times` if they are even.
    pub fn over(grid: &Grid, divisions: usize, times: &[f64]) -> Option<Self> {
        let ([[west, _], [_, north], [bottom, _]], [columns, rows, layers]) = (grid.edges(), grid.counts());
        let [width, height, depth] = grid.cell_size().map(|side| side / divisions as f64);
        let (start, pace) = match times {
            [] => (0.0, 0.0),
            [only] => (*only, 0.0),
            [first, .., last] => (*first, (last - first) / (times.len() - 1) as f64),
        };
        let is_even =
            |(index, &t): (usize, &f64)| (t - start - index as f64 * pace).abs() <= TOLERANCE * pace.abs();
        let layers = if depth > 0.0 { layers * divisions } else { 1 };
        times.iter().enumerate().all(is_even).then_some(Self {
            first: [west + 0.5 * width, north - 0.5 * height, bottom + 0.5 * depth, start],
            steps: [width, -height, depth, pace],
            counts: [columns * divisions, rows * divisions, layers, times.len().max(1)],
        })
    }

    pub fn len(&self) -> usize {
        self.counts.iter().fold(1, |product, &count| product.saturating_mul(count))
    }

    /// Its nodes in space, at time zero.
    pub fn timeless(mut self) -> Self {
        (self.first[3], self.steps[3], self.counts[3]) = (0.0, 0.0, 1);
        self
    }

    /// The lag between neighbouring nodes along `axis`.
    pub fn step(&self, axis: usize) -> Point {
        point_at(from_fn(|own| if own == axis { self.steps[axis] } else { 0.0 }))
    }

    pub fn point(&self, mut index: usize) -> Point {
        point_at(from_fn(|axis| {
            let along = index % self.counts[axis];
            index /= self.counts[axis];
            self.first[axis] + along as f64 * self.steps[axis]
        }))
    }

    /// How many steps along each axis `point` is from the first node; not finite if no step leads there.
    fn locate(&self, point: Point) -> [f64; 4] {
        let axes = axes_of(point);
        from_fn(|axis| match axes[axis] - self.first[axis] {
            0.0 => 0.0,
            offset => offset / self.steps[axis],
        })
    }

    /// The index of the node nearest to `point`.
    pub fn index_of(&self, point: Point) -> usize {
        let axes = self.locate(point).into_iter().zip(self.counts).rev();
        axes.fold(0, |index, (along, count)| index * count + ((along + 0.5) as usize).min(count - 1))
    }

    pub fn holds(&self, point: Point) -> bool {
        let is_on_a_node = |(along, count): (f64, usize)| {
            (along - along.round().clamp(0.0, (count - 1) as f64)).abs() <= TOLERANCE
        };
        self.locate(point).into_iter().zip(self.counts).all(is_on_a_node)
    }

    /// The mesh grown until each of `points` is within a step of it, unless that takes more than `most` nodes.
    pub fn covering(&self, points: &[Point], most: usize) -> Option<Self> {
        let (mut low, mut high) = ([0.0_f64; 4], self.counts.map(|count| (count - 1) as f64));
        for along in points.iter().map(|&point| self.locate(point)) {
            low = from_fn(|axis| low[axis].min(along[axis].ceil()));
            high = from_fn(|axis| high[axis].max(along[axis].floor()));
        }
        let counts: [f64; 4] = from_fn(|axis| high[axis] - low[axis] + 1.0);
        (counts.iter().product::<f64>() <= most as f64).then(|| Self {
            first: from_fn(|axis| self.first[axis] + low[axis] * self.steps[axis]),
            steps: self.steps,
            counts: counts.map(|count| count as usize),
        })
    }

    /// The nodes that are at most so many steps from `point` along each axis as `reaches` say.
    pub fn around(&self, point: Point, reaches: [usize; 4]) -> Vec<u32> {
        let mut nodes = vec![0];
        for ((along, count), reach) in self.locate(point).into_iter().zip(self.counts).zip(reaches).rev() {
            let next = along.ceil() as usize;
            let span = next.saturating_sub(reach).min(count - 1)..(next + reach).min(count);
            nodes = nodes.iter().flat_map(|outer| span.clone().map(move |own| outer * count + own)).collect();
        }
        nodes.into_iter().map(|node| node as u32).collect()
    }
}
