//! Cell declustering: weights that make up for sampling more densely where values are interesting.

use rustc_hash::FxHashMap;
use sklar_core::Point;

use crate::geometry::sweep::diagonal;

/// The weights are averaged over this many shifts of the cells, so that no edge matters.
const SHIFTS: usize = 8;

/// Weights with mean 1, inversely as the number of samples that share a cell.
///
/// The cell is the size at which there are half as many occupied cells as places. That depends on the layout
/// alone; the usual search for the size that gives the least mean would be biased by its own aim.
pub(crate) fn weights(points: &[Point]) -> Vec<f64> {
    let extent = diagonal(points);
    let cell_of = |point: Point, size: f64, shift: f64| {
        let offset = point - points[0];
        // Unequal, irrational steps keep the shifts off the diagonal, and edges off regular grids.
        let axes = [(offset.x, 0.819_172_513), (offset.y, 0.671_043_607), (offset.z, 0.549_700_478)];
        axes.map(|(coordinate, step)| (coordinate / size + (shift * step).fract()).floor() as i64)
    };
    let census = |size: f64, shift: f64| {
        let mut counts = FxHashMap::<[i64; 3], u32>::default();
        points.iter().for_each(|&point| *counts.entry(cell_of(point, size, shift)).or_default() += 1);
        counts
    };
    let (mut fine, mut coarse) = (1e-7 * extent, extent);
    let places = census(fine, 1.0).len();
    for _ in 0..10 {
        let size = (fine * coarse).sqrt();
        *if 2 * census(size, 1.0).len() > places { &mut fine } else { &mut coarse } = size;
    }
    let mut weights = vec![0.0; points.len()];
    for shift in (1..=SHIFTS).map(|shift| shift as f64) {
        let counts = census(fine, shift);
        let per_cell = points.len() as f64 / (counts.len() * SHIFTS) as f64;
        for (weight, &point) in weights.iter_mut().zip(points) {
            *weight += per_cell / f64::from(counts[&cell_of(point, fine, shift)]);
        }
    }
    weights
}

/// Whether `weights` move the mean rank of `values` by more than a few percentiles.
pub(crate) fn matter(values: &[f64], weights: &[f64]) -> bool {
    const NOTICEABLE: f64 = 0.03;
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let shift: f64 =
        order.iter().enumerate().map(|(rank, &sample)| rank as f64 * (weights[sample] - 1.0)).sum();
    shift.abs() > NOTICEABLE * (values.len() as f64).powi(2)
}
