//! Orders of points in which every beginning stands for the whole.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::tree::{Position, Tree, bounds, squared_distance};

/// The spacing falls by this from pass to pass. No power of it is a ratio of distances on a regular grid.
const SHRINKING: f64 = 0.72;
/// By then the spacing is below the precision of the coordinates.
const MOST_PASSES: usize = 110;

/// Puts `numbers` in a fixed order without pattern.
pub(crate) fn shuffle(numbers: &mut [u32]) {
    numbers.sort_by_cached_key(|&number| SplitMix64::seed_from_u64(number.into()).next_u64());
}

/// The indices of `positions`, of which at least the first `wanted` are in nearly the farthest-point order: each
/// lies about as far from those before it as any that is left.
///
/// Each pass takes the points that are further than a spacing from all that were taken, which needs no heap.
pub(crate) fn coarse_to_fine(positions: &[Position], wanted: usize) -> Vec<u32> {
    let tree = Tree::new((0..).zip(positions.iter().copied()));
    let (low, high) = bounds(positions.iter().copied());
    // Each point's squared distance from those taken, wherever that is less than the spacing.
    let mut gaps = vec![f64::INFINITY; positions.len()];
    let (mut order, mut widest) = (Vec::with_capacity(positions.len()), squared_distance(&low, &high).sqrt());
    for _ in 0..MOST_PASSES {
        if order.len() >= wanted.min(positions.len()) {
            break;
        }
        let (first, spacing) = (order.len(), SHRINKING * widest);
        for (index, position) in positions.iter().enumerate() {
            if gaps[index] > spacing * spacing {
                order.push(index as u32);
                tree.within(position, spacing, |other, at| {
                    gaps[other as usize] = gaps[other as usize].min(squared_distance(position, at));
                });
            }
        }
        shuffle(&mut order[first..]);
        widest = spacing;
    }
    let mut is_taken = vec![false; positions.len()];
    order.iter().for_each(|&index| is_taken[index as usize] = true);
    let first = order.len();
    order.extend((0..).zip(is_taken).filter(|&(_, is_taken)| !is_taken).map(|(index, _)| index));
    shuffle(&mut order[first..]);
    order
}
