//! Neighbours at several scales, which fade in and out.
//!
//! Along a drill hole or a survey line the nearest samples all say the same. So further levels take the nearest
//! from ever thinner selections. In a wide gap they all lie on one stretch of its rim, so a level can be for gaps only.

use serde::{Deserialize, Serialize};

use super::MOST_NEIGHBOURS;

/// One target's neighbours so far.
pub(super) type Union = sklar_core::predict::Union<MOST_NEIGHBOURS>;

/// What a search takes besides the nearest of all samples.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grading {
    /// From fine to coarse.
    pub levels: Vec<Level>,
    /// Samples in an order in which each beginning is evenly spread.
    pub order: Vec<u32>,
}

/// The nearest `neighbours` among the first `samples` of the order, or among all.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub samples: usize,
    pub neighbours: usize,
    /// If given, only those count that lie within so many times the distance of the nearest sample. Except in a gap,
    /// they are neighbours anyway.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap_reach: Option<f64>,
}

impl Grading {
    /// Whether each level is a part of the one before, the first of `count` samples, and only the last is for gaps.
    pub fn suits(&self, count: usize) -> bool {
        let mut is_seen = vec![false; count];
        let is_new = |&sample: &u32| {
            is_seen.get_mut(sample as usize).is_some_and(|seen| !std::mem::replace(seen, true))
        };
        let is_valid = |level: &Level| {
            (level.samples <= self.order.len() || level.samples == count)
                && level.neighbours > 0
                && level.gap_reach.is_none_or(|reach| reach > 1.0)
        };
        self.order.iter().all(is_new)
            && self.levels.iter().all(is_valid)
            && self
                .levels
                .is_sorted_by(|fine, coarse| fine.samples >= coarse.samples && fine.gap_reach.is_none())
    }

    /// The same levels for new samples, each of which has the place of one of the `count` that this was made for:
    /// the one in `former`.
    pub(crate) fn among(&self, former: &[usize], count: usize) -> Self {
        let mut present = vec![None; count];
        (0..).zip(former).for_each(|(new, &old)| present[old] = Some(new));
        let kept = |first: usize| self.order[..first].iter().filter_map(|&old| present[old as usize]);
        let shrunk = |&level: &Level| Level {
            samples: if level.samples == count { former.len() } else { kept(level.samples).count() },
            ..level
        };
        let levels = self.levels.iter().map(shrunk).collect();
        Self { levels, order: kept(self.order.len()).collect() }
    }
}
