//! Which samples form a block, and which it is given.

use rayon::prelude::*;

use super::{Block, Blocks};
use crate::geometry::evenly_spread;
use crate::geometry::search::{Position, Tree, along_curve, shuffle, unpack};

/// Samples that stay together when blocks are dealt, so that each block has near pairs as well as far ones.
const CLUMP: usize = 8;

/// A block of several variables has about so many values of its own, and at least so many places.
const OWN_VALUES: usize = 40;
const FEWEST_PLACES: usize = 6;
/// It is given as many of its own kind, times this.
const GIVEN_PER_OWN: f64 = 1.5;
/// A block with the mapped variable is also given about so many values from places without it.
const GIVEN_FROM_ELSEWHERE: usize = 64;

impl Blocks {
    /// All of `count` samples together: the exact likelihood.
    pub fn whole(count: usize) -> Self {
        Self(vec![Block { members: (0..count as u32).collect(), given: 0 }])
    }

    /// Up to `most` independent blocks of about `size`, each of which covers the whole area. That suits a covariance
    /// of covariates, under which far samples can be alike.
    pub fn dealt(positions: &[Position], size: usize, most: usize) -> Self {
        let samples: Vec<u32> = (0..positions.len() as u32).collect();
        let order = along_curve(&samples, |&sample| positions[sample as usize]);
        let clumps: Vec<&[u32]> = order.chunks(CLUMP).collect();
        let count = positions.len().div_ceil(size).min(most);
        let mut blocks: Vec<Block> = (0..count).map(|_| Block { members: Vec::new(), given: 0 }).collect();
        for (turn, clump) in evenly_spread(clumps.len(), count * size.div_ceil(CLUMP), 0).enumerate() {
            blocks[turn % count].members.extend(clumps[clump]);
        }
        Self(blocks)
    }

    /// Blocks of near places with all that was measured there, each given its nearest predecessors.
    ///
    /// Places without variable 0 come first, so that the rest state how it depends on the others. Of either kind at
    /// most `most` blocks are kept, which keeps a rare variable 0 from being thinned away.
    pub fn chained(positions: &[Position], variables: &[u32], places: &[u32], most: usize) -> Self {
        let mut samples: Vec<u32> = (0..positions.len() as u32).collect();
        samples.sort_by_key(|&sample| places[sample as usize]);
        let (with, without): (Vec<&[u32]>, Vec<&[u32]>) = samples
            .chunk_by(|&a, &b| places[a as usize] == places[b as usize])
            .partition(|place| variables[place[0] as usize] == 0);
        let tree = |variable: u32| {
            let own = without.iter().copied().flatten().filter(|&&own| variables[own as usize] == variable);
            Tree::new(own.map(|&sample| (sample, positions[sample as usize])))
        };
        let last = variables.iter().copied().max().unwrap_or(0);
        let elsewhere: Vec<Tree> = (1..=last).map(tree).filter(|tree| tree.len() > 0).collect();
        let mut blocks = chain(&without, positions, &[], most);
        blocks.extend(chain(&with, positions, &elsewhere, most));
        Self(blocks)
    }
}

/// The blocks of `places`, each of which lists its samples.
fn chain(places: &[&[u32]], positions: &[Position], elsewhere: &[Tree], most: usize) -> Vec<Block> {
    let position = |place: &&[u32]| positions[place[0] as usize];
    let values: usize = places.iter().map(|place| place.len()).sum();
    let size = (OWN_VALUES * places.len() / values.max(1)).max(FEWEST_PLACES);
    let places = along_curve(places, position);
    let clumps: Vec<&[&[u32]]> = places.chunks(size).collect();
    let mut order: Vec<u32> = (0..clumps.len() as u32).collect();
    shuffle(&mut order);
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &clump)| ranks[clump as usize] = rank);
    let tree = Tree::new((0..).zip(places.iter().map(position)));

    let block = |&rank: &usize| {
        let (clump, mut keys) = (clumps[order[rank] as usize], Vec::new());
        let wanted = (GIVEN_PER_OWN * size as f64) as usize;
        let is_earlier = |place: u32| ranks[place as usize / size] < rank;
        // The curve jumps, so a clump can lie in two pieces, whose middle is near neither.
        let ends = [clump[0], clump[clump.len() / 2], clump[clump.len() - 1]];
        let mut near: Vec<u32> = Vec::new();
        for end in &ends {
            let is_open = |place: u32| is_earlier(place) && !near.contains(&place);
            tree.nearest(&position(end), wanted.div_ceil(ends.len()), is_open, &mut keys);
            near.extend(keys.iter().map(|&key| unpack(key).0));
        }
        let mut members: Vec<u32> = near.iter().flat_map(|&place| places[place as usize]).copied().collect();
        for tree in elsewhere {
            let each = (GIVEN_FROM_ELSEWHERE / (elsewhere.len() * clump.len())).max(1);
            for place in clump {
                tree.nearest(&position(place), each, |sample| !members.contains(&sample), &mut keys);
                members.extend(keys.iter().map(|&key| unpack(key).0));
            }
        }
        let given = members.len();
        members.extend(clump.iter().copied().flatten());
        Block { members, given }
    };
    // The first blocks are given far ones, and so tell of the long ranges. Only the later ones are thinned.
    let head = (most / 4).min(clumps.len());
    let rest = evenly_spread(clumps.len() - head, most - head, 0).map(|rank| head + rank);
    (0..head).chain(rest).collect::<Vec<usize>>().par_iter().map(block).collect()
}
