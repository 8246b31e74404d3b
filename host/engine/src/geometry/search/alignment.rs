//! An order of neighbours in which the lists of close targets begin alike.
//!
//! A target's patch is its square in a lattice that is fixed in the search's space, and about half as wide as its
//! neighbours reach. They are ordered by their distance from the middle of that. The order thus depends on the target
//! and the model alone, and never on what else is asked.

use sklar_core::predict::neighbour_key;

use super::curve::power_of_two_below;
use super::tree::{Position, squared_distance, unpack};
use super::{Index, Lists, Query};

/// The greatest side of a patch, over the reach. Wider patches have more targets, but those share fewer neighbours.
const WIDEST: f64 = 0.7;

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Patches {
    /// For each sample. All are false between uses.
    is_listed: Vec<bool>,
    middles: Vec<Position>,
    /// Those of all neighbours in a patch.
    keys: Vec<u64>,
    ordered: Vec<u32>,
}

impl Patches {
    /// Reorders the `lists` that `index` has found for `queries`, unless they fade.
    pub fn align(&mut self, index: &Index<'_>, queries: &[Query], lists: &mut Lists) {
        if lists.fade() {
            return;
        }
        let Self { is_listed, middles, keys, ordered } = self;
        let position = |sample: u32| index.space.position(index.points[sample as usize]);
        let middle = |(number, query): (usize, &Query)| {
            let target = index.space.position(query.point);
            let reach =
                lists.of(number).last().map(|&last| squared_distance(&position(last), &target).sqrt());
            let side = power_of_two_below(WIDEST * reach.unwrap_or(0.0));
            if side == 0.0 { target } else { middle_of_square(target, side) }
        };
        middles.clear();
        middles.extend(queries.iter().enumerate().map(middle));
        is_listed.resize(index.points.len(), false);

        let mut first = 0;
        for patch in middles.chunk_by(|a, b| a == b) {
            let queries = first..first + patch.len();
            first = queries.end;
            keys.clear();
            for query in queries.clone() {
                for &sample in lists.of(query) {
                    if !std::mem::replace(&mut is_listed[sample as usize], true) {
                        keys.push(neighbour_key(squared_distance(&position(sample), &patch[0]), sample));
                    }
                }
            }
            keys.iter().for_each(|&key| is_listed[unpack(key).0 as usize] = false);
            keys.sort_unstable();
            ordered.resize(keys.len(), 0);
            queries.for_each(|query| reorder(lists.of_mut(query), keys, is_listed, ordered));
        }
    }
}

fn middle_of_square(position: Position, side: f64) -> Position {
    let inverse = side.recip();
    // Most data have no depth or no time, and rounding is a call where the processor's instructions are not known.
    position.map(|own| if own == 0.0 { own } else { ((own * inverse).floor() + 0.5) * side })
}

/// Puts `list` in the order of `keys`, which have all its samples, without a branch.
fn reorder(list: &mut [u32], keys: &[u64], is_listed: &mut [bool], ordered: &mut [u32]) {
    list.iter().for_each(|&sample| is_listed[sample as usize] = true);
    let mut count = 0;
    for &key in keys {
        let sample = unpack(key).0;
        ordered[count] = sample;
        count += usize::from(std::mem::take(&mut is_listed[sample as usize]));
    }
    list.copy_from_slice(&ordered[..count]);
}
