//! A target's neighbours among the fresh readings, by the desktop's rules but without its tree.

use core::f64::consts::TAU;

use heapless::Vec;
use heapless::binary_heap::{BinaryHeap, Min};

use super::estimate::{Query, Scene};
use super::pack::{MAX_SECTORS, Search};
use super::{MAX_NEIGHBOURS, MAX_READINGS};
use crate::Point;
use crate::predict::neighbour_key;

/// In space and time, this many times the neighbours are found by distance and then ranked by covariance.
const POOL: usize = 4;
/// A search with sectors or a limit per group looks at no more than this many times the neighbours.
const WIDEST_POOL: usize = 64;

/// Indices of readings, best first.
pub(super) type Neighbours = Vec<u16, MAX_NEIGHBOURS>;

impl Scene<'_> {
    #[inline(never)]
    pub(super) fn neighbours(&self, search: &Search, query: &Query<'_>) -> Neighbours {
        let metric = search.anisotropy.metric();
        let offset = |index: u16| metric.apply(self.point_of(index) - query.point);
        let mut unseen = BinaryHeap::<u64, Min, MAX_READINGS>::new();
        for (index, reading) in self.readings.fresh(&self.network.clock, query.now) {
            if !(query.is_check && query.station == Some(reading.station())) {
                let Point { x, y, z, t } = offset(index as u16);
                let t = t * search.distance_per_time;
                // The heap is as large as the list of readings.
                let _ = unseen.push(neighbour_key(x * x + y * y + z * z + t * t, index as u32));
            }
        }

        let ranking = self.model.fields().first().filter(|_| self.network.clock.is_space_time);
        let mut pool = Vec::<u16, MAX_READINGS>::new();
        let mut covariances = Vec::<f64, MAX_READINGS>::new();
        let mut size = if ranking.is_some() { POOL * search.neighbours } else { search.neighbours };
        loop {
            while pool.len() < size
                && let Some(key) = unseen.pop()
            {
                let (index, mut covariance) = (key as u16, [0.0]);
                if let Some(field) = ranking {
                    field.covariance.continuous(&[self.point_of(index) - query.point], &mut covariance);
                }
                let rank = covariances.partition_point(|&other| other >= covariance[0]);
                let _ = (pool.insert(rank, index), covariances.insert(rank, covariance[0]));
            }
            let chosen = self.choose(search, &pool, &offset);
            if chosen.len() == search.neighbours
                || unseen.is_empty()
                || size >= WIDEST_POOL * search.neighbours
            {
                return chosen;
            }
            size *= 4;
        }
    }

    /// The first of `pool` that the radius, the groups and the sectors allow.
    fn choose(&self, search: &Search, pool: &[u16], offset: &dyn Fn(u16) -> Point) -> Neighbours {
        let group = |index: u16| self.network.group(self.reading(index).station());
        let (mut chosen, mut per_sector) = (Neighbours::new(), [0; MAX_SECTORS]);
        for &index in pool {
            let Point { x, y, z, .. } = offset(index);
            let siblings = || chosen.iter().filter(|&&other| group(other) == group(index)).count();
            if search.radius.is_some_and(|radius| x * x + y * y + z * z > radius * radius * (1.0 + 1e-12))
                || search.max_per_group.is_some_and(|most| siblings() >= most)
            {
                continue;
            }
            if let Some(sectors) = search.sectors {
                let bearing = libm::atan2(x, y);
                let turn = if bearing < 0.0 { bearing + TAU } else { bearing } / TAU;
                let taken = &mut per_sector[(turn * sectors as f64) as usize % sectors];
                if *taken == search.neighbours.div_ceil(sectors) {
                    continue;
                }
                *taken += 1;
            }
            if chosen.push(index).is_err() || chosen.len() == search.neighbours {
                break;
            }
        }
        chosen
    }
}
