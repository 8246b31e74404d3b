//! The nearest samples of many close targets, from one walk of the tree.
//!
//! If the patch's centre has its k-th neighbour at distance r, and no target is further than d from the
//! centre, then every target's k nearest lie within r + 2 d of the centre. Those few candidates are ranked
//! for each target by counting, which has no branches to mispredict and runs in vector registers.

use sklar_core::predict::neighbour_key;
use sklar_core::simd::widest;

use super::tree::{Position, Tree, bounds, squared_distance, unpack};

const MOST_TARGETS: usize = 64;
/// With fewer targets than this the shared walk does not pay.
const FEWEST_TARGETS: usize = 3;
/// The most candidates that are ranked by counting: six vector registers of them.
const COUNTED: usize = 48;
/// Covers the rounding of keys to single precision.
const SLACK: f64 = 1.0 + 1e-6;

#[derive(Default)]
pub(super) struct Patch {
    found: Vec<(u32, Position)>,
    axes: [Vec<f64>; 4],
    indices: Vec<u32>,
    keys: Vec<u64>,
    shortlist: Vec<u64>,
}

impl Patch {
    /// Calls `emit` for each of `targets` in turn with the keys of its `count` nearest points, in order.
    /// It is quick when consecutive targets are close.
    pub fn nearest(&mut self, tree: &Tree, targets: &[Position], count: usize, emit: &mut dyn FnMut(&[u64])) {
        if targets.len() < FEWEST_TARGETS {
            for target in targets {
                tree.nearest(target, count, |_| true, &mut self.keys);
                emit(&self.keys);
            }
        } else if let Some((centre, reach)) = self.gather(tree, targets, count) {
            let mut previous = (centre, reach);
            for target in targets {
                let bound = |(from, reach): &(Position, f64)| reach + squared_distance(from, target).sqrt();
                self.rank(target, bound(&previous).min(bound(&(centre, reach))) * SLACK);
                previous = (*target, unpack(self.keys[count - 1]).1.sqrt());
                emit(&self.keys[..count]);
            }
        } else {
            // The longest step near the middle is where the curve leaves one quadrant for the next.
            let step = |at: &usize| squared_distance(&targets[at - 1], &targets[*at]);
            let middle = (targets.len() / 4).max(1)..=targets.len() * 3 / 4;
            let (first, second) =
                targets.split_at(middle.max_by(|a, b| step(a).total_cmp(&step(b))).unwrap_or(1));
            self.nearest(tree, first, count, emit);
            self.nearest(tree, second, count, emit);
        }
    }

    /// Finds the candidates, and returns the centre and r; or `None` if the targets are too spread out.
    fn gather(&mut self, tree: &Tree, targets: &[Position], count: usize) -> Option<(Position, f64)> {
        if targets.len() > MOST_TARGETS {
            return None;
        }
        let (low, high) = bounds(targets.iter().copied());
        let centre: Position = std::array::from_fn(|axis| 0.5 * (low[axis] + high[axis]));
        let spread =
            targets.iter().map(|target| squared_distance(target, &centre)).fold(0.0, f64::max).sqrt();
        tree.nearest(&centre, count, |_| true, &mut self.keys);
        let reach = unpack(*self.keys.get(count - 1)?).1.sqrt();
        if spread > 0.5 * reach || !reach.is_normal() {
            return None;
        }
        self.found.clear();
        tree.within(&centre, (reach + 2.0 * spread) * SLACK, |index, position| {
            self.found.push((index, *position));
        });
        if self.found.len() > 16 * count + 32 {
            return None;
        }
        self.indices.clear();
        self.indices.extend(self.found.iter().map(|&(index, _)| index));
        for (axis, values) in self.axes.iter_mut().enumerate() {
            values.clear();
            values.extend(self.found.iter().map(|(_, position)| position[axis]));
        }
        Some((centre, reach))
    }

    /// Sorts the keys of the candidates within `bound` of `target` into the start of `keys`.
    fn rank(&mut self, target: &Position, bound: f64) {
        let total = self.indices.len();
        self.keys.resize(total, 0);
        self.shortlist.resize(total, 0);
        let (target, limit) = (*target, neighbour_key(bound * bound, u32::MAX));
        widest(
            #[inline(always)]
            || {
                let [x, y, z, t] = &self.axes;
                let (x, y, z, t) = (&x[..total], &y[..total], &z[..total], &t[..total]);
                let (indices, keys) = (&self.indices[..total], &mut self.keys[..total]);
                for i in 0..total {
                    keys[i] = neighbour_key(squared_distance(&[x[i], y[i], z[i], t[i]], &target), indices[i]);
                }
                let (shortlist, mut kept) = (&mut self.shortlist[..total], 0);
                for &key in &*keys {
                    shortlist[kept] = key;
                    kept += usize::from(key <= limit);
                }
                if !sort_by_counting(&shortlist[..kept], keys) {
                    keys[..kept].copy_from_slice(&shortlist[..kept]);
                    keys[..kept].sort_unstable();
                }
            },
        );
    }
}

/// Puts each key at the count of those nearer. Returns false if there are too many, or two are equally near.
#[inline(always)]
fn sort_by_counting(keys: &[u64], sorted: &mut [u64]) -> bool {
    if keys.len() > COUNTED {
        return false;
    }
    let (mut distances, mut ranks) = ([0_i32; COUNTED], [0_i32; COUNTED]);
    for (distance, key) in distances.iter_mut().zip(keys) {
        *distance = (key >> 32) as i32;
    }
    for &other in &distances[..keys.len()] {
        for (rank, &distance) in ranks.iter_mut().zip(&distances) {
            *rank += i32::from(other < distance);
        }
    }
    let mut taken = 0_u64;
    for (&rank, &key) in ranks.iter().zip(keys) {
        sorted[rank as usize] = key;
        taken |= 1 << rank;
    }
    taken.count_ones() as usize == keys.len()
}
