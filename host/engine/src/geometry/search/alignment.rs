//! An order of neighbours in which the lists of close targets begin alike.
//!
//! A target's patch is its square in a lattice that is fixed in the search's space, and up to half as wide as its
//! neighbours reach. They are ordered by their distance from the middle of that. The order thus depends on the target
//! and the model alone, and never on what else is asked.

use std::array::from_fn;
use std::ops::Range;

use sklar_core::predict::neighbour_key;
use sklar_core::simd::widest;

use super::curve::power_of_two_below;
use super::tree::{Position, squared_distance, unpack};
use super::{Index, Lists, Query};

/// The greatest side of a patch, over the reach. Wider patches have more targets, but those share fewer neighbours.
const WIDEST: f64 = 0.55;

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Patches {
    /// For each sample, a bit for each of the lists at hand that has it. All are 0 between uses.
    holders: Vec<u64>,
    /// The keys of the samples in those lists, with their holders.
    members: Vec<(u64, u64)>,
    ordered: Vec<u32>,
}

impl Patches {
    /// Reorders the `lists` that `index` has found for `queries`, unless they fade.
    pub fn align(&mut self, index: &Index<'_>, queries: &[Query], lists: &mut Lists) {
        if lists.fade() {
            return;
        }
        self.holders.resize(index.points.len(), 0);
        let (middles, mut first) = (middles(index, queries, lists), 0);
        for patch in middles.chunk_by(|a, b| a == b).flat_map(|patch| patch.chunks(u64::BITS as usize)) {
            let queries = first..first + patch.len();
            first = queries.end;
            self.enlist(lists, queries.clone(), |sample| {
                squared_distance(&index.position(sample), &patch[0])
            });
            self.deal(lists, queries);
        }
    }

    /// Takes the neighbours of `queries` as members, by their `distance`.
    fn enlist(&mut self, lists: &Lists, queries: Range<usize>, distance: impl Fn(u32) -> f64) {
        let (holders, members) = (&mut self.holders[..], &mut self.members);
        members.clear();
        for (bit, query) in queries.enumerate() {
            for &sample in lists.of(query) {
                if holders[sample as usize] == 0 {
                    members.push((neighbour_key(distance(sample), sample), 0));
                }
                holders[sample as usize] |= 1 << bit;
            }
        }
        members.sort_unstable_by_key(|&(key, _)| key);
        members
            .iter_mut()
            .for_each(|(key, own)| *own = std::mem::take(&mut holders[unpack(*key).0 as usize]));
    }

    /// Gives each of `queries` its own members back, in their order.
    fn deal(&mut self, lists: &mut Lists, queries: Range<usize>) {
        self.ordered.clear();
        self.ordered.extend(self.members.iter().map(|&(key, _)| unpack(key).0));
        let is_common = |(_, holders): &&(u64, u64)| holders.count_ones() as usize == queries.len();
        let (common, ordered) = (self.members.iter().take_while(is_common).count(), &mut self.ordered[..]);
        for (bit, query) in queries.enumerate() {
            let mut count = common;
            for &(key, holders) in &self.members[common..] {
                ordered[count] = unpack(key).0;
                count += (holders >> bit & 1) as usize;
            }
            lists.of_mut(query).copy_from_slice(&ordered[..count]);
        }
    }
}

/// The middle of each query's patch.
fn middles(index: &Index<'_>, queries: &[Query], lists: &Lists) -> Vec<Position> {
    let mut middles: Vec<Position> = queries.iter().map(|query| index.space.position(query.point)).collect();
    widest(
        #[inline(always)]
        || {
            for (query, at) in middles.iter_mut().enumerate() {
                let Some(&furthest) = lists.of(query).last() else { continue };
                let side =
                    power_of_two_below(WIDEST * squared_distance(&index.position(furthest), at).sqrt());
                if side.is_normal() {
                    *at = from_fn(|axis| ((at[axis] / side).floor() + 0.5) * side);
                }
            }
        },
    );
    middles
}
