//! Neighbours at several scales, which fade in and out.
//!
//! Along a drill hole or a survey line the nearest samples all say the same. So further levels take the nearest
//! from ever thinner selections. In a wide gap they all lie on one stretch of its rim, so a level can be for gaps only.
//! At each level a neighbour fades out as its distance nears that of the first sample that is left out, and a map
//! then has no steps where the neighbours change (Rivoirard and Romary 2011).

use serde::{Deserialize, Serialize};
use sklar_core::predict::{FADE, presence};

use super::tree::unpack;

/// A neighbour that is all but gone still needs a finite variance.
pub(super) const FAINTEST: f64 = 1e-6;
/// The least presence of the nearest sample, in a level that has a further one.
const GIVING_WAY: f64 = 0.2;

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
            ((1..=self.order.len()).contains(&level.samples) || level.samples == count)
                && level.neighbours > 0
                && level.gap_reach.is_none_or(|reach| reach > 1.0)
        };
        self.order.iter().all(is_new)
            && self.levels.iter().all(is_valid)
            && self
                .levels
                .is_sorted_by(|fine, coarse| fine.samples > coarse.samples && fine.gap_reach.is_none())
    }
}

/// One target's neighbours so far, nearest first.
#[derive(Default)]
pub(super) struct Union {
    keys: Vec<u64>,
    presences: Vec<f64>,
    /// The distance at which the finest level ends.
    reach: f64,
}

impl Union {
    pub fn clear(&mut self) {
        self.keys.clear();
        self.presences.clear();
    }

    /// Joins a level's `count` neighbours, as far as they are nearer than `limit`. Its `keys` also have the first
    /// sample that it leaves out, if there is one.
    pub fn join(&mut self, keys: &[u64], count: usize, limit: f64, is_last: bool) {
        let Some(&nearest) = self.keys.first().or(keys.first()) else { return };
        let reach = keys.get(count).map_or(limit, |&key| distance(key).min(limit));
        // Far from all samples they are about equally near. They may then give way to a further level, but not vanish.
        let least_of_nearest = if is_last { 1.0 } else { GIVING_WAY };
        let width = (FADE * reach).min((reach - distance(nearest)) / least_of_nearest);
        if self.keys.is_empty() {
            self.reach = reach;
        }
        let mut at = 0;
        for &key in keys.iter().take(count).take_while(|&&key| distance(key) < limit) {
            let own = presence(distance(key), reach, width).max(FAINTEST);
            // A level is a part of the finer ones, so its neighbours are either known or beyond all that are.
            at += self.keys[at..].iter().take_while(|&&known| known < key).count();
            match self.presences.get_mut(at) {
                Some(known) => *known = known.max(own),
                None => {
                    self.keys.push(key);
                    self.presences.push(own);
                }
            }
        }
    }

    /// How far to search if, by the neighbours so far, the target is in a gap.
    pub fn reach_in_gap(&self, gap_reach: f64) -> Option<f64> {
        let reach = gap_reach * distance(*self.keys.first()?);
        (self.reach < reach).then_some(reach)
    }

    /// Each neighbour's index, distance and presence.
    pub fn neighbours(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        self.keys.iter().zip(&self.presences).map(|(&key, &own)| (unpack(key).0, distance(key), own))
    }
}

fn distance(key: u64) -> f64 {
    unpack(key).1.sqrt()
}
