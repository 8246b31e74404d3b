//! Neighbours at several scales, which fade in and out.
//!
//! Along a drill hole or a survey line the nearest samples all say the same. So further levels take the nearest
//! from ever thinner selections. At each level a neighbour fades out as its distance nears that of the first
//! sample that is left out, and a map then has no steps where the neighbours change (Rivoirard and Romary 2011).

use serde::{Deserialize, Serialize};
use sklar_core::predict::{FADE, presence};

use super::tree::unpack;

/// A neighbour that is all but gone still needs a finite variance.
const FAINTEST: f64 = 1e-6;

/// What a search takes besides the nearest of all samples.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grading {
    /// From fine to coarse.
    pub levels: Vec<Level>,
    /// Samples in an order in which each beginning is evenly spread.
    pub order: Vec<u32>,
}

/// The nearest `neighbours` among the first `samples` of the order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub samples: usize,
    pub neighbours: usize,
}

impl Grading {
    /// Whether each level is a part of the one before, and the first of `count` samples.
    pub fn suits(&self, count: usize) -> bool {
        let mut is_seen = vec![false; count];
        let is_new = |&sample: &u32| {
            is_seen.get_mut(sample as usize).is_some_and(|seen| !std::mem::replace(seen, true))
        };
        self.order.iter().all(is_new)
            && self.levels.is_sorted_by(|fine, coarse| fine.samples > coarse.samples)
            && self
                .levels
                .iter()
                .all(|own| (1..=self.order.len()).contains(&own.samples) && own.neighbours > 0)
    }
}

/// One target's neighbours so far, nearest first.
#[derive(Default)]
pub(super) struct Union {
    keys: Vec<u64>,
    presences: Vec<f64>,
}

impl Union {
    pub fn clear(&mut self) {
        self.keys.clear();
        self.presences.clear();
    }

    /// Joins a level's `count` neighbours. Its `keys` also have the first sample that it leaves out, if there is one.
    pub fn join(&mut self, keys: &[u64], count: usize, is_coarsest: bool) {
        let Some(&nearest) = keys.first() else { return };
        let reach = keys.get(count).map_or(f64::INFINITY, |&key| distance(key));
        // Far from all samples the finer levels fade out as a whole, which the coarsest must not.
        let width = (FADE * reach).min(if is_coarsest { reach - distance(nearest) } else { f64::INFINITY });
        let mut at = 0;
        for &key in keys.iter().take(count) {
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

    /// Each neighbour's index, distance and presence.
    pub fn neighbours(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        self.keys.iter().zip(&self.presences).map(|(&key, &own)| (unpack(key).0, distance(key), own))
    }
}

fn distance(key: u64) -> f64 {
    unpack(key).1.sqrt()
}
