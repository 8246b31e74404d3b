//! Which samples are conditioned on which.
//!
//! The plain order is a fixed shuffle. Its early samples are spread thinly and inform the long ranges, which makes
//! it nearly as good as the farthest-point order (Guinness 2018). On lines and clusters it is not, and the nearest
//! predecessors all say the same. So the graded form takes that order, and predecessors at several scales.

use std::iter::successors;
use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::search::{Position, Tree, along_curve, bounds, coarse_to_fine, shuffle, unpack};

/// Besides the nearest of all predecessors, a graded term takes some from each of these first parts of them.
const COARSER: [u32; 2] = [6, 36];

/// Which predecessors a sample is conditioned on.
#[derive(Clone, Copy)]
pub(in crate::likelihood) enum Predecessors {
    /// So many of the nearest, in a shuffled order.
    Nearest(usize),
    /// So many at several scales, in the farthest-point order.
    Graded(usize),
    /// The same, but shared by a quarter as many close samples, each of which is also given those before it.
    /// One factorisation then yields all their terms. The number is a power of two.
    Shared(usize),
}

/// Samples whose terms come from one matrix.
#[derive(Clone)]
pub(super) struct Group {
    /// Their predecessors, then they themselves.
    pub members: Vec<u32>,
    /// How many they are.
    pub terms: usize,
}

impl Predecessors {
    /// The most terms of a group.
    pub(super) fn together(self) -> usize {
        if let Self::Shared(count) = self { count / 4 } else { 1 }
    }

    /// How many to take from which first part of all, from coarse to fine.
    fn levels(self) -> Vec<(u32, usize)> {
        let graded = |count: usize, coarse: usize| {
            let coarser = COARSER.into_iter().rev().map(|part| (part, coarse));
            coarser.chain([(1, count - COARSER.len() * coarse)]).collect()
        };
        match self {
            Self::Nearest(count) => vec![(1, count)],
            Self::Graded(count) => graded(count, count / 4),
            Self::Shared(count) => graded(count, count / 5),
        }
    }

    fn order(self, positions: &[Position], most_terms: usize) -> Vec<u32> {
        if let Self::Nearest(_) = self {
            let mut order: Vec<u32> = (0..positions.len() as u32).collect();
            shuffle(&mut order);
            return order;
        }
        let mut order = coarse_to_fine(positions, (positions.len() / 4).max(most_terms.saturating_mul(4)));
        if let Self::Shared(_) = self {
            // Samples only change places within an octave of the order, which keeps it coarse to fine.
            let starts = successors(Some(self.together()), |start| Some(2 * start));
            for start in starts.take_while(|&start| start < positions.len()) {
                gather_close(&mut order[start..positions.len().min(2 * start)], positions, self.together());
            }
        }
        order
    }

    /// The groups of the samples at `positions`, with close ones in a row. With more samples than `most_terms`, the
    /// first groups are all kept and the later ones thinned evenly.
    pub(super) fn groups(self, positions: &[Position], most_terms: usize) -> Vec<Group> {
        let (order, levels, together) = (self.order(positions, most_terms), self.levels(), self.together());
        let position = |rank: u32| positions[order[rank as usize] as usize];
        // In the tree over the next power of two, the first so many samples are at least half of the points.
        let tree = |power: u32| {
            Tree::new((0..order.len().min(1 << power) as u32).map(|rank| (rank, position(rank))))
        };
        let trees: Vec<Tree> =
            (0..=order.len().next_power_of_two().ilog2()).into_par_iter().map(tree).collect();

        let most_members = levels.iter().map(|level| level.1).sum::<usize>().min(order.len()) + together;
        let group = |found: &mut Vec<Vec<u64>>, own: &Range<u32>| {
            let (mut taken, mut wanted) = (Vec::with_capacity(most_members), 0);
            // What a coarser level lacks, the nearest make up for.
            for &(part, count) in &levels {
                wanted += count;
                let (end, missing) = (own.start / part, wanted - taken.len());
                let tree = &trees[end.next_power_of_two().ilog2() as usize];
                // Seen from a coarser level, the samples of a group are nearly in one place.
                let seekers = own.clone().step_by(if part == 1 { 1 } else { 4 });
                let found = &mut found[..seekers.len()];
                for (rank, keys) in seekers.zip(found.iter_mut()) {
                    tree.nearest(
                        &position(rank),
                        missing,
                        |other| other < end && !taken.contains(&other),
                        keys,
                    );
                }
                // Each sample's nearest, then each one's second nearest, and so on.
                for &key in
                    (0..missing).flat_map(|place| found.iter().filter_map(move |keys| keys.get(place)))
                {
                    if taken.len() < wanted && !taken.contains(&unpack(key).0) {
                        taken.push(unpack(key).0);
                    }
                }
            }
            let members = taken.into_iter().chain(own.clone()).map(|rank| order[rank as usize]).collect();
            Group { members, terms: own.len() }
        };
        let starts: Vec<usize> = thinned(order.len().div_ceil(together), most_terms.div_ceil(together))
            .map(|group| group * together)
            .collect();
        let ranks: Vec<Range<u32>> = along_curve(&starts, |&start| position(start as u32))
            .into_iter()
            .map(|start| start as u32..(start + together).min(order.len()) as u32)
            .collect();
        ranks.par_iter().map_init(|| vec![Vec::new(); together], group).collect()
    }
}

/// At `most` so many of the numbers below `count`: the first quarter in a row, and the rest evenly spread.
fn thinned(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let (kept, head) = (count.min(most), most / 4);
    (0..kept).map(move |number| match number.checked_sub(head) {
        Some(later) => head + later * (count - head) / (kept - head),
        None => number,
    })
}

/// Orders `samples` so that each chunk of `size` lies close together.
fn gather_close(samples: &mut [u32], positions: &[Position], size: usize) {
    if samples.len() <= size {
        // They are thinly spread, so their order among themselves only has to be a definite one.
        return samples.sort_unstable();
    }
    let (low, high) = bounds(samples.iter().map(|&sample| positions[sample as usize]));
    // In single precision, the rounding that comes with other units does not break the ties of a regular grid.
    let side = |axis: usize| high[axis] - low[axis];
    let longest = (0..4).map(side).fold(f64::MIN_POSITIVE, f64::max);
    let axis = (0..4).find(|&axis| side(axis) > (1.0 - 1e-6) * longest).unwrap_or(0);
    let along = |sample: u32| (1.0 + (positions[sample as usize][axis] - low[axis]) / longest) as f32;
    let half = samples.len().div_ceil(size) / 2 * size;
    samples.select_nth_unstable_by_key(half, |&sample| (along(sample).to_bits(), sample));
    let (below, above) = samples.split_at_mut(half);
    gather_close(below, positions, size);
    gather_close(above, positions, size);
}
