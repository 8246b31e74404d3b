//! The Bees Algorithm of Pham and others (2005), with patches that shrink where they yield nothing.

use super::population::{MAX_POPULATION, Population};
use super::search::{Attempt, span};
use super::{Error, Stop, require};

/// Settings of the Bees Algorithm.
///
/// Each generation, recruits search a patch around each of the best sites, and the other scouts fly anew.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bees {
    /// The size of the population, n.
    pub scouts: usize,
    /// How many of the best points are searched further, m.
    pub sites: usize,
    /// How many of those are elite, e.
    pub elite_sites: usize,
    /// Recruits per elite site.
    pub elite_recruits: usize,
    /// Recruits per other site.
    pub other_recruits: usize,
    /// How far recruits fly from a new site, as a share of each parameter's interval.
    pub patch: f64,
    /// The factor on a patch in which no recruit did better.
    pub shrink: f64,
    /// The number of generations.
    pub generations: usize,
}

impl Bees {
    /// The settings of Omidi and Yadegari, for space-time covariances. The patch settings are ours.
    pub const SPACE_TIME: Self = Self {
        scouts: 100,
        sites: 40,
        elite_sites: 10,
        elite_recruits: 6,
        other_recruits: 3,
        patch: 0.15,
        shrink: 0.7,
        generations: 50,
    };

    /// The settings of Omidi and Mohammadzadeh (2018), for max-id copulas. They take the best of ten runs.
    pub const MAX_ID: Self = Self {
        scouts: 120,
        sites: 60,
        elite_sites: 20,
        elite_recruits: 12,
        other_recruits: 6,
        ..Self::SPACE_TIME
    };

    pub(super) fn validate(&self) -> Result<(), Error> {
        require((1..=MAX_POPULATION).contains(&self.scouts), "the population must be from 1 to 10,000")?;
        require(self.sites <= self.scouts, "there cannot be more sites than the population has bees")?;
        require(self.elite_sites <= self.sites, "there cannot be more elite sites than sites")?;
        let is_share = |value: f64| value > 0.0 && value <= 1.0;
        require(is_share(self.patch), "the patch must be above 0 and at most 1")?;
        require(is_share(self.shrink), "the shrink factor must be above 0 and at most 1")
    }

    pub(super) const fn workspace_len(&self, dimensions: usize) -> usize {
        Population::memory_len(self.scouts, dimensions) + dimensions
    }

    pub(super) fn run(&self, search: &mut Attempt<'_>, workspace: &mut [f64]) -> Stop {
        let dimensions = search.bounds.len();
        let (mut hive, rest) = Population::carve(workspace, self.scouts, dimensions);
        let recruit = &mut rest[..dimensions];
        hive.scatter_from(0, self.patch, search);
        hive.rank(0, search);
        for generation in search.up_to(self.generations) {
            for rank in 0..self.sites {
                let site = hive.member(rank);
                let (before, patch) = (*site.cost, site.note);
                let recruits =
                    if rank < self.elite_sites { self.elite_recruits } else { self.other_recruits };
                for _ in search.up_to(recruits) {
                    for ((value, centre), bound) in recruit.iter_mut().zip(&*site.point).zip(search.bounds) {
                        let reach = *patch * span(bound);
                        *value = search.between(centre - reach, centre + reach, bound);
                    }
                    let cost = search.cost(recruit);
                    if cost < *site.cost {
                        *site.cost = cost;
                        site.point.copy_from_slice(recruit);
                    }
                }
                if *site.cost == before && before.is_finite() {
                    *patch *= self.shrink;
                }
            }
            hive.scatter_from(self.sites, self.patch, search);
            hive.rank(generation, search);
        }
        Stop::Iterations
    }
}
