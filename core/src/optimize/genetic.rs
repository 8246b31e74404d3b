//! A genetic algorithm (Holland 1975; Goldberg 1989) on real numbers, with tournaments and blend crossover.

use super::population::{MAX_POPULATION, Population};
use super::search::Attempt;
use super::{Error, Stop, require};

/// How far a child's gene may lie outside its parents', as a share of their difference. At this value
/// crossover widens the population about as much as selection narrows it.
const BLEND: f64 = 0.5;

/// Settings of the genetic algorithm.
///
/// Each generation keeps its best members, draws some afresh, and breeds the rest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Genetic {
    /// The size of the population.
    pub population: usize,
    /// The chance that a child blends two parents rather than copying one.
    pub crossover: f64,
    /// The chance that a child's gene is drawn afresh.
    pub mutation: f64,
    /// The share of the population, the best, that survives unchanged.
    pub kept: f64,
    /// The share of the population that is drawn afresh.
    pub fresh: f64,
    /// The number of generations.
    pub generations: usize,
}

impl Genetic {
    /// The settings of Omidi and Yadegari, with the population that they give for the Bees Algorithm.
    pub const SPACE_TIME: Self =
        Self { population: 100, crossover: 0.85, mutation: 0.005, kept: 0.02, fresh: 0.08, generations: 50 };

    pub(super) fn validate(&self) -> Result<(), Error> {
        require((2..=MAX_POPULATION).contains(&self.population), "the population must be from 2 to 10,000")?;
        let shares = [self.crossover, self.mutation, self.kept, self.fresh];
        require(
            shares.iter().all(|share| (0.0..=1.0).contains(share)),
            "rates and shares must be from 0 to 1",
        )?;
        require(self.kept + self.fresh <= 1.0, "the kept and fresh shares cannot add up to more than 1")
    }

    pub(super) const fn workspace_len(&self, dimensions: usize) -> usize {
        2 * Population::memory_len(self.population, dimensions)
    }

    pub(super) fn run(&self, search: &mut Attempt<'_>, workspace: &mut [f64]) -> Stop {
        let (mut parents, rest) = Population::carve(workspace, self.population, search.bounds.len());
        let (mut children, _) = Population::carve(rest, self.population, search.bounds.len());
        let count = |share: f64| libm::round(share * self.population as f64) as usize;
        let kept = count(self.kept).max(usize::from(self.kept > 0.0));
        let first_fresh = (self.population - count(self.fresh)).max(kept);
        parents.scatter_from(0, 0.0, search);
        parents.rank(0, search);
        for generation in search.up_to(self.generations) {
            for rank in 0..first_fresh {
                let child = children.member(rank);
                *child.cost = if rank < kept {
                    child.point.copy_from_slice(parents.point(rank));
                    parents.cost(rank)
                } else {
                    self.breed(&parents, child.point, search)
                };
            }
            children.scatter_from(first_fresh, 0.0, search);
            children.rank(generation, search);
            core::mem::swap(&mut parents, &mut children);
        }
        Stop::Iterations
    }

    /// Makes a child, and returns its cost.
    fn breed(&self, parents: &Population<'_>, child: &mut [f64], search: &mut Attempt<'_>) -> f64 {
        // The parents are ranked, so the least of three random ranks wins a tournament of three.
        let mut winner = || {
            let place = search.uniform().min(search.uniform()).min(search.uniform());
            (place * self.population as f64) as usize
        };
        let (mother, father) = (winner(), winner());
        let father = if search.uniform() < self.crossover { father } else { mother };
        let genes = parents.point(mother).iter().zip(parents.point(father));
        for ((gene, (first, second)), bound) in child.iter_mut().zip(genes).zip(search.bounds) {
            let margin = BLEND * (second - first);
            *gene = if search.uniform() < self.mutation {
                search.anywhere(bound)
            } else {
                search.between(first - margin, second + margin, bound)
            };
        }
        if child == parents.point(mother) { parents.cost(mother) } else { search.cost(child) }
    }
}
