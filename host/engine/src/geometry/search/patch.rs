//! The nearest samples of many close targets, from one walk of the tree.
//!
//! If the patch's centre has its k-th neighbour at distance r, and no target is further than d from the
//! centre, then every target's k nearest lie within r + 2 d of the centre. Those few candidates are ranked
//! for several targets at once by a sorting network, which has no branches to mispredict.

use std::array::from_fn;
use std::ops::Range;

use sklar_core::predict::neighbour_key;
use sklar_core::simd::{one_iteration_at_a_time, widest};

use super::tree::{Position, Tree, bounds, squared_distance, unpack};

const MOST_TARGETS: usize = 128;
/// With fewer targets than this the shared walk does not pay.
const FEWEST_TARGETS: usize = 3;
/// The greatest d over r at which a walk is tried. One that was made is used up to d = r.
const WIDEST: f64 = 0.6;
/// Covers the rounding of keys to single precision.
const SLACK: f64 = 1.0 + 1e-6;
/// Within these reaches, single precision holds the squared distance of every candidate.
const REACHES: Range<f64> = 1e-18..1e18;
const LANES: usize = 8;

/// One candidate's key for each of several targets, [`as_float`].
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Keys([f64; LANES]);

/// A normal number that sorts as `key` does. All processors can take the least of several floats, but few of integers.
#[inline(always)]
fn as_float(key: u64) -> f64 {
    f64::from_bits(key + f64::MIN_POSITIVE.to_bits())
}

fn as_key(float: f64) -> u64 {
    float.to_bits() - f64::MIN_POSITIVE.to_bits()
}

/// A place, and how far its k-th neighbour is.
#[derive(Clone, Copy)]
struct Circle {
    centre: Position,
    reach: f64,
}

impl Circle {
    /// How far the k-th neighbour of `target` can be.
    fn bound(&self, target: &Position) -> f64 {
        (self.reach + squared_distance(&self.centre, target).sqrt()) * SLACK
    }
}

#[derive(Default)]
pub(super) struct Patch {
    candidates: Vec<(u32, Position)>,
    ranked: Vec<Keys>,
    /// Those of the last place that was searched.
    keys: Vec<u64>,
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
        } else if let Some(whole) = self.gather(tree, targets, count) {
            let mut last = whole;
            for batch in targets.chunks(LANES) {
                let lanes: [Position; LANES] = from_fn(|lane| batch[lane.min(batch.len() - 1)]);
                self.rank(&lanes, from_fn(|lane| whole.bound(&lanes[lane]).min(last.bound(&lanes[lane]))));
                for lane in 0..batch.len() {
                    self.keys.iter_mut().zip(&self.ranked).for_each(|(key, own)| *key = as_key(own.0[lane]));
                    emit(&self.keys);
                }
                last = Circle { centre: lanes[LANES - 1], reach: self.last_reach().unwrap_or(f64::INFINITY) };
            }
        } else {
            // The longest step near the middle is where the curve leaves one quadrant for the next.
            let step = |at: usize| squared_distance(&targets[at - 1], &targets[at]).to_bits();
            let middle = (targets.len() / 4).max(1)..=targets.len() * 3 / 4;
            let (first, second) = targets.split_at(middle.max_by_key(|&at| step(at)).unwrap_or(1));
            self.nearest(tree, first, count, emit);
            self.nearest(tree, second, count, emit);
        }
    }

    fn last_reach(&self) -> Option<f64> {
        self.keys.last().map(|&key| unpack(key).1.sqrt())
    }

    /// Finds the candidates, and returns the centre with r; or `None` if the targets are too spread out.
    fn gather(&mut self, tree: &Tree, targets: &[Position], count: usize) -> Option<Circle> {
        if targets.len() > MOST_TARGETS {
            return None;
        }
        let (low, high) = bounds(targets.iter().copied());
        let centre: Position = from_fn(|axis| 0.5 * (low[axis] + high[axis]));
        let spread = 0.5 * squared_distance(&low, &high).sqrt();
        // The last reach is a good guess of this one, and saves most walks that would be in vain.
        if self.last_reach().is_some_and(|reach| spread > WIDEST * reach) {
            return None;
        }
        tree.nearest(&centre, count, |_| true, &mut self.keys);
        let reach = self.last_reach().filter(|reach| REACHES.contains(reach) && spread <= *reach)?;
        self.candidates.clear();
        tree.within(&centre, (reach + 2.0 * spread) * SLACK, |index, position| {
            self.candidates.push((index, *position));
        });
        (self.candidates.len() <= 16 * count + 32).then_some(Circle { centre, reach })
    }

    /// Sorts the candidates that are within the bound of any of `targets` into the start of `ranked`.
    fn rank(&mut self, targets: &[Position; LANES], bounds: [f64; LANES]) {
        self.ranked.resize(self.candidates.len(), Keys::default());
        let (candidates, ranked) = (&self.candidates[..], &mut self.ranked[..]);
        let [x, y, z, t]: [[f64; LANES]; 4] = from_fn(|axis| from_fn(|lane| targets[lane][axis]));
        let limits = bounds.map(|bound| as_float(neighbour_key(bound * bound, u32::MAX)));
        widest(
            #[inline(always)]
            move || {
                let mut kept = 0;
                for (index, position) in candidates {
                    let (mut keys, mut is_near) = ([0.0; LANES], false);
                    for lane in 0..LANES {
                        let distance = squared_distance(position, &[x[lane], y[lane], z[lane], t[lane]]);
                        keys[lane] = as_float(neighbour_key(distance, *index));
                        is_near |= keys[lane] <= limits[lane];
                    }
                    ranked[kept] = Keys(keys);
                    kept += usize::from(is_near);
                }
                sort_each_lane(&mut ranked[..kept]);
            },
        );
    }
}

/// Batcher's merge exchange (Knuth 1998, section 5.2.2), whose comparisons do not depend on the keys.
#[inline(always)]
fn sort_each_lane(keys: &mut [Keys]) {
    let stages = keys.len().next_power_of_two().ilog2();
    for stage in (0..stages).rev() {
        let bit = 1 << stage;
        exchange(keys, bit, 0, bit);
        for merge in (stage + 1..stages).rev() {
            exchange(keys, bit, bit, (1 << merge) - bit);
        }
    }
}

/// Orders each pair that is `gap` apart, if the index of the first has this `value` in that `bit`.
#[inline(always)]
fn exchange(keys: &mut [Keys], bit: usize, value: usize, gap: usize) {
    let mut first = value;
    while let Some(&Keys(high)) = keys.get(first + gap) {
        let Keys(low) = keys[first];
        // Here it also keeps the compiler from storing only the lanes that change, which stalls the next load.
        one_iteration_at_a_time();
        keys[first] = Keys(from_fn(|lane| if low[lane] < high[lane] { low[lane] } else { high[lane] }));
        keys[first + gap] = Keys(from_fn(|lane| if low[lane] > high[lane] { low[lane] } else { high[lane] }));
        first = ((first | bit) + 1) & !bit | value;
    }
}
