//! Z-order, which puts things that are close in space close in a list.

use rayon::prelude::*;

use super::tree::{Position, bounds};

/// Fewer items are not worth a thread.
const AT_ONCE: usize = 4096;

/// `items` in the order of a Z-shaped curve through their positions.
pub(crate) fn along_curve<T: Copy + Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<T> {
    let (low, side) = cube(items, &position);
    let step = |at: Position, axis: usize| ((at[axis] - low[axis]) / side * f64::from(u16::MAX)) as u16;
    order_by_steps(items, position, step).into_iter().map(|index| items[index]).collect()
}

/// The indices of `items` along such a curve that finishes one square of a lattice before it enters the next, for every
/// lattice through the origin whose side is a power of two, down to 1/16,384 of their extent.
pub(super) fn lattice_order<T: Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<usize> {
    let (low, side) = cube(items, &position);
    let half = 2.0 * power_of_two_below(side);
    let (corner, scale) = (low.map(|own| (own / half).floor() * half), 32_768.0 / half);
    order_by_steps(items, position, |at, axis| ((at[axis] - corner[axis]) * scale) as u16)
}

/// The greatest power of two up to a `length`; 0 if that is subnormal.
pub(super) fn power_of_two_below(length: f64) -> f64 {
    f64::from_bits(length.to_bits() & f64::INFINITY.to_bits())
}

/// The lowest corner and the side of a cube around `items`.
fn cube<T: Sync>(items: &[T], position: &(impl Fn(&T) -> Position + Sync)) -> (Position, f64) {
    let corners = |items: &[T]| <[Position; 2]>::from(bounds(items.iter().map(position)));
    let corners: Vec<[Position; 2]> = items.par_chunks(AT_ONCE).map(corners).collect();
    let (low, high) = bounds(corners.into_iter().flatten());
    (low, (0..4).map(|axis| high[axis] - low[axis]).fold(f64::MIN_POSITIVE, f64::max))
}

fn order_by_steps<T: Sync>(
    items: &[T],
    position: impl Fn(&T) -> Position + Sync,
    step: impl Fn(Position, usize) -> u16 + Sync,
) -> Vec<usize> {
    let code = |item: &T| {
        let position = position(item);
        (0..4).fold(0, |code, axis| code | spread(step(position, axis)) << axis)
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
