//! A target's neighbours among the fresh readings, by the desktop's rules but without its tree.

use core::f64::consts::TAU;

use heapless::binary_heap::{BinaryHeap, Min};
use heapless::{Vec, VecView};

use super::pack::{Grading, MAX_SECTORS, Search};
use super::scene::{Query, Scene};
use super::{MAX_GRADED, MAX_READINGS, MAX_STATIONS};
use crate::predict::{Union, neighbour_key};
use crate::{IS_LEAN, Point};

/// In space and time, this many times the neighbours are found by distance and then ranked by covariance.
const POOL: usize = 4;
/// A search with sectors or a limit per group looks at no more than this many times the neighbours.
const WIDEST_POOL: usize = 64;

/// A target's neighbours, best first.
#[derive(Default)]
pub(super) struct Neighbours {
    /// Those of the readings.
    pub indices: Vec<u16, MAX_GRADED>,
    /// These two are empty unless neighbours fade.
    pub distances: Vec<f64, MAX_GRADED>,
    pub presences: Vec<f64, MAX_GRADED>,
}

/// Puts `key` in its place among `least`, of which only the first `count` are kept.
pub(super) fn keep_least(least: &mut VecView<u64>, count: usize, key: u64) {
    if least.len() >= count.min(least.capacity()) {
        if least.last().is_none_or(|&last| last < key) {
            return;
        }
        least.pop();
    }
    let _ = least.insert(least.partition_point(|&other| other < key), key);
}

impl Scene<'_> {
    /// Shows `visit` the key of each reading that `query` sees. Its low 16 bits are the reading's index.
    #[inline(never)]
    pub(super) fn each_key(&self, query: &Query<'_>, visit: &mut dyn FnMut(u64)) {
        let (search, is_space_time) = (&self.model.search, self.network.clock.is_space_time);
        let metric = search.anisotropy.metric();
        // The squares, each worked out once for a station and once for a time.
        let (mut in_space, mut in_time) = ([u64::MAX; MAX_STATIONS], (u64::MAX, 0.0));
        self.each_seen(query, &mut |index, reading| {
            let own = &mut in_space[reading.station()];
            if *own == u64::MAX {
                *own = metric.apply(self.point_of(index) - query.point).squared_length().to_bits();
            }
            if is_space_time && in_time.0 != reading.time.to_bits() {
                let lag = (reading.time - query.point.t) * search.distance_per_time;
                in_time = (reading.time.to_bits(), lag * lag);
            }
            // Without times, the desktop has its samples in the order of the stations.
            let rank = if is_space_time { 0 } else { reading.station() as u32 };
            visit(neighbour_key(f64::from_bits(*own) + in_time.1, rank << 16 | u32::from(index)));
        });
    }

    pub(super) fn neighbours(&self, search: &Search<'_>, query: &Query<'_>) -> Neighbours {
        let mut near = Neighbours::default();
        match &search.grading {
            Some(grading) => self.find_graded(search, grading, query, &mut near),
            None => self.find_best(search, query, &mut near.indices),
        }
        near
    }

    #[inline(never)]
    fn find_graded(
        &self,
        search: &Search<'_>,
        grading: &Grading<'_>,
        query: &Query<'_>,
        near: &mut Neighbours,
    ) {
        let mut union = Union::<MAX_GRADED>::default();
        let levels = grading.levels.iter().map(|level| (level.neighbours, level.gap_reach));
        for (depth, (count, gap_reach)) in [(search.neighbours, None)].into_iter().chain(levels).enumerate() {
            let Some(limit) = gap_reach.map_or(Some(f64::INFINITY), |own| union.reach_in_gap(own)) else {
                break;
            };
            let mut keys = Vec::<u64, { MAX_GRADED + 1 }>::new();
            self.each_key(query, &mut |key| {
                if usize::from(grading.depths[self.reading(key as u16).station()]) >= depth {
                    keep_least(&mut keys, count + 1, key);
                }
            });
            union.join(&keys, count, limit, depth == grading.levels.len());
        }
        let radius = search.radius.unwrap_or(f64::INFINITY);
        for (index, distance, presence) in union.neighbours().take_while(|own| own.1 <= radius) {
            // The lists are as long as the union.
            let _ = (
                near.indices.push(index as u16),
                near.distances.push(distance),
                near.presences.push(presence),
            );
        }
    }

    #[inline(never)]
    fn find_best(&self, search: &Search<'_>, query: &Query<'_>, chosen: &mut VecView<u16>) {
        let mut unseen = BinaryHeap::<u64, Min, MAX_READINGS>::new();
        // The heap is as large as the list of readings.
        self.each_key(query, &mut |key| _ = unseen.push(key));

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
            self.choose(search, &pool, query.point, chosen);
            if chosen.len() == search.neighbours
                || unseen.is_empty()
                || size >= WIDEST_POOL * search.neighbours
            {
                return;
            }
            size *= 4;
        }
    }

    /// The first of `pool` that the radius, the groups and the sectors allow.
    fn choose(&self, search: &Search<'_>, pool: &[u16], target: Point, chosen: &mut VecView<u16>) {
        let group = |index: u16| self.network.group(self.reading(index).station());
        let (metric, mut per_sector) = (search.anisotropy.metric(), [0; MAX_SECTORS]);
        chosen.clear();
        for &index in pool {
            let offset = || metric.apply(self.point_of(index) - target);
            let siblings = || chosen.iter().filter(|&&other| group(other) == group(index)).count();
            if search.radius.is_some_and(|radius| offset().squared_length() > radius * radius * (1.0 + 1e-12))
                || search.max_per_group.is_some_and(|most| siblings() >= most)
            {
                continue;
            }
            if let Some(sectors) = search.sectors.filter(|_| !IS_LEAN) {
                let Point { x, y, .. } = offset();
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
    }
}
