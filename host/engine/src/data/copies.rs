//! Rows that are copies of others, but whose coordinates were rounded otherwise.
//!
//! Two equal values a hair apart tell a fit that there is no nugget, and it then trusts every sample too much.

use rayon::prelude::*;

use super::Samples;
use crate::geometry::evenly_spread;
use crate::geometry::search::{Position, Tree, unpack};

/// Twins are closer than this share of the distance to their eighth neighbour.
const CLOSE: f64 = 0.02;
const NEIGHBOURS: usize = 8;
/// With more samples, all are looked at only if this many show a copy.
const FIRST_LOOK: usize = 2000;
/// Twins may have a value by chance if this share of all samples has it, such as a zero or a detection limit.
const COMMON: f64 = 0.05;

/// Each copy with the sample that it copies, which is the one of least coordinates.
///
/// Twins that were sampled on purpose mostly differ, so equal ones count only where they are the rule.
pub(super) fn find(samples: &Samples) -> Vec<(usize, usize)> {
    if samples.schema.time.is_some() || samples.len() <= NEIGHBOURS {
        return Vec::new();
    }
    let position = |sample: usize| -> Position {
        let lag = samples.points[sample] - samples.points[0];
        [lag.x, lag.y, lag.z, 0.0]
    };
    let tree = Tree::new((0..samples.len()).map(|sample| (sample as u32, position(sample))));
    let twin = |keys: &mut Vec<u64>, sample: usize| {
        let is_alike = |other: u32| samples.domains.get(other as usize) == samples.domains.get(sample);
        tree.nearest(&position(sample), NEIGHBOURS + 1, is_alike, keys);
        let close = CLOSE * CLOSE * unpack(*keys.get(NEIGHBOURS)?).1;
        let twins = keys.iter().map(|&key| unpack(key)).take_while(|&(_, distance)| distance <= close);
        let least = twins.map(|(other, _)| other as usize).min()?;
        (least != sample).then_some((sample, least))
    };
    let look = |most: usize| -> Vec<(usize, usize)> {
        let chosen: Vec<usize> = evenly_spread(samples.len(), most, 0).collect();
        chosen.into_par_iter().map_init(Vec::new, twin).flatten().collect()
    };
    let reading = |sample: usize| (samples.values[sample], samples.censoring(sample));
    let is_copy = |&(sample, other): &(usize, usize)| reading(sample) == reading(other);

    let mut twins = look(FIRST_LOOK);
    if !twins.iter().any(is_copy) {
        return Vec::new();
    } else if samples.len() > FIRST_LOOK {
        twins = look(usize::MAX);
    }
    let mut sorted = samples.values.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    let is_telling = |&&(sample, _): &&(usize, usize)| {
        let value = samples.values[sample];
        let count = sorted.partition_point(|&own| own <= value) - sorted.partition_point(|&own| own < value);
        count <= 3 || (count as f64) < COMMON * sorted.len() as f64
    };
    let (equal, unequal): (Vec<(usize, usize)>, Vec<_>) =
        twins.iter().filter(is_telling).partition(|pair| is_copy(pair));
    twins.retain(|pair| equal.len() > unequal.len() && is_copy(pair));
    twins
}
