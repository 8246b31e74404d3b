//! Joining the neighbours that a search finds at several scales.
//!
//! At each level a neighbour fades out as its distance nears that of the first sample that is left out, and a map
//! then has no steps where the neighbours change (Rivoirard and Romary 2011).

use heapless::Vec;

use super::{FADE, presence};
use crate::simd::sqrt;

/// A neighbour that is all but gone still needs a finite variance.
pub const FAINTEST: f64 = 1e-6;
/// The least presence of the nearest sample, in a level that has a further one.
const GIVING_WAY: f64 = 0.2;
/// A neighbour that has half faded has this many times its semivariance with the target as noise.
const FADING_NOISE: f64 = 0.3;

/// The `variance` of a neighbour with the noise that its `presence` adds. It has so much `shared` with the target.
#[inline]
pub fn faded(variance: f64, shared: f64, presence: f64) -> f64 {
    let absence = presence.recip() - 1.0;
    variance + FADING_NOISE * (variance - shared).max(0.0) * (absence * absence)
}

/// Up to `N` neighbours of one target, nearest first. Each is a [`neighbour_key`](super::neighbour_key).
#[derive(Default)]
pub struct Union<const N: usize> {
    /// With their presences.
    keys: Vec<(u64, f64), N>,
    /// The distance at which the finest level ends.
    reach: f64,
}

impl<const N: usize> Union<N> {
    /// Starts anew.
    pub fn clear(&mut self) {
        self.keys.clear();
    }

    /// Joins a level's `count` neighbours, as far as they are nearer than `limit`. Its `keys` also have the first
    /// sample that it leaves out, if there is one.
    pub fn join(&mut self, keys: &[u64], count: usize, limit: f64, is_last: bool) {
        let Some(&nearest) = self.keys.first().map(|(key, _)| key).or(keys.first()) else { return };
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
            at += self.keys[at..].iter().take_while(|&&(known, _)| known < key).count();
            match self.keys.get_mut(at) {
                Some((_, known)) => *known = known.max(own),
                None => drop(self.keys.push((key, own))),
            }
        }
    }

    /// How far to search if, by the neighbours so far, the target is in a gap.
    pub fn reach_in_gap(&self, gap_reach: f64) -> Option<f64> {
        let reach = gap_reach * distance(self.keys.first()?.0);
        (self.reach < reach).then_some(reach)
    }

    /// Each neighbour's index, distance and presence.
    pub fn neighbours(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        self.keys.iter().map(|&(key, own)| (key as u32, distance(key), own))
    }
}

#[inline]
fn distance(key: u64) -> f64 {
    sqrt(f32::from_bits((key >> 32) as u32).into())
}
