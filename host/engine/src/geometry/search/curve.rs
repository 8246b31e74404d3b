//! Z-order, which puts things that are close in space close in a list.

use rayon::prelude::*;

use super::tree::{Position, bounds};

/// Fewer items are not worth a thread.
const AT_ONCE: usize = 4096;

/// `items` in the order of a Z-shaped curve through their positions.
pub(crate) fn along_curve<T: Copy + Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<T> {
    curve_order(items, position).into_iter().map(|index| items[index]).collect()
}

/// The indices of `items` in that order.
pub(crate) fn curve_order<T: Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<usize> {
    let corners = |items: &[T]| <[Position; 2]>::from(bounds(items.iter().map(&position)));
    let corners: Vec<[Position; 2]> = items.par_chunks(AT_ONCE).map(corners).collect();
    let (low, high) = bounds(corners.into_iter().flatten());
    let side = (0..4).map(|axis| high[axis] - low[axis]).fold(f64::MIN_POSITIVE, f64::max);
    let code = |item: &T| {
        let position = position(item);
        let step = |axis: usize| ((position[axis] - low[axis]) / side * f64::from(u16::MAX)) as u16;
        (0..4).fold(0, |code, axis| code | spread(step(axis)) << axis)
    };
    let mut order: Vec<(u64, usize)> =
        items.par_iter().with_min_len(AT_ONCE).map(code).zip(0..items.len()).collect();
    order.par_sort_unstable();
    order.into_iter().map(|(_, index)| index).collect()
}

/// Moves bit i to bit 4 i.
fn spread(bits: u16) -> u64 {
    let masks = [
        (24, 0xFF_0000_00FF),
        (12, 0x000F_000F_000F_000F),
        (6, 0x0303_0303_0303_0303),
        (3, 0x1111_1111_1111_1111),
    ];
    masks.iter().fold(u64::from(bits), |bits, (shift, mask)| (bits | bits << shift) & mask)
}
