//! Z-order, which puts things that are close in space close in a list.

use std::array::from_fn;

use rayon::prelude::*;

use super::tree::{Position, bounds};

/// Fewer items are not worth a thread.
const AT_ONCE: usize = 4096;

/// `items` in the order of a Z-shaped curve through their positions.
pub(crate) fn along_curve<T: Copy + Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<T> {
    let Cube { low, side, axes } = Cube::around(items, &position);
    let step = |at: Position, axis: usize| ((at[axis] - low[axis]) / side * f64::from(u16::MAX)) as u16;
    order_by_steps(items, position, &axes, step).into_iter().map(|index| items[index]).collect()
}

/// The indices of `items` along such a curve that finishes one square of a lattice before it enters the next, for every
/// lattice through the origin whose side is a power of two, down to 1/16,384 of their extent.
pub(super) fn lattice_order<T: Sync>(items: &[T], position: impl Fn(&T) -> Position + Sync) -> Vec<usize> {
    let Cube { low, side, axes } = Cube::around(items, &position);
    let half = 2.0 * power_of_two_below(side);
    let (corner, scale) = (low.map(|own| (own / half).floor() * half), 32_768.0 / half);
    order_by_steps(items, position, &axes, |at, axis| ((at[axis] - corner[axis]) * scale) as u16)
}

/// The greatest power of two up to a `length`; 0 if that is subnormal.
pub(super) fn power_of_two_below(length: f64) -> f64 {
    f64::from_bits(length.to_bits() & f64::INFINITY.to_bits())
}

struct Cube {
    low: Position,
    side: f64,
    /// Those along which its contents differ.
    axes: Vec<usize>,
}

impl Cube {
    fn around<T: Sync>(items: &[T], position: &(impl Fn(&T) -> Position + Sync)) -> Self {
        let corners = |items: &[T]| <[Position; 2]>::from(bounds(items.iter().map(position)));
        let corners: Vec<[Position; 2]> = items.par_chunks(AT_ONCE).map(corners).collect();
        let (low, high) = bounds(corners.into_iter().flatten());
        let side = (0..4).map(|axis| high[axis] - low[axis]).fold(f64::MIN_POSITIVE, f64::max);
        Self { low, side, axes: (0..4).filter(|&axis| low[axis] < high[axis]).collect() }
    }
}

/// The indices of `items` by the interleaved bits of their steps along `axes`, and in their own order among equals.
fn order_by_steps<T: Sync>(
    items: &[T],
    position: impl Fn(&T) -> Position + Sync,
    axes: &[usize],
    step: impl Fn(Position, usize) -> u16 + Sync,
) -> Vec<usize> {
    let spread: [u64; 256] =
        from_fn(|byte| (0..8).fold(0, |bits, bit| bits | (byte as u64 >> bit & 1) << (bit * axes.len())));
    let code = |index: usize| {
        let position = position(&items[index]);
        axes.iter().rev().fold(0, |code, &axis| {
            let [high, low] = step(position, axis).to_be_bytes().map(|byte| spread[usize::from(byte)]);
            code << 1 | high << (8 * axes.len()) | low
        })
    };
    // Plain numbers sort several times faster than pairs, so each holds an index and as much of its code as fits.
    let index_bits = items.len().next_power_of_two().ilog2();
    let dropped = (16 * axes.len() as u32 + index_bits).saturating_sub(u64::BITS);
    let pack = |index: usize| code(index) >> dropped << index_bits | index as u64;
    let index = |packed: u64| (packed & ((1 << index_bits) - 1)) as usize;
    let mut order: Vec<u64> = (0..items.len()).into_par_iter().with_min_len(AT_ONCE).map(pack).collect();
    order.sort_unstable();
    if dropped > 0 {
        let ties = order.chunk_by_mut(|a, b| a >> index_bits == b >> index_bits);
        ties.for_each(|tied| tied.sort_by_cached_key(|&packed| code(index(packed))));
    }
    order.into_iter().map(index).collect()
}
