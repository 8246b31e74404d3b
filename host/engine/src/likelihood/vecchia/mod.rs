//! Vecchia's (1988) likelihood: each sample given only some of its predecessors, at linear cost.

mod chunk;
mod groups;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::chunk::{Chunk, Scratch};
pub(super) use self::groups::Predecessors;
use super::{Assessment, Criterion, Data, Likelihood, LikelihoodKind, Whitened};
use crate::geometry::Sites;
use crate::geometry::search::SearchRules;
use crate::model::Kernel;

/// Terms per task. They are close together, and so share many of their pairs.
const TERMS_PER_CHUNK: usize = 128;
/// Chunks keep tables of at most this many bytes in all.
const TABLE_BUDGET: usize = 300 << 20;
/// Whitened data of up to so many numbers are kept term by term, which speeds up a search.
const MOST_KEPT: usize = 1 << 20;

pub(crate) struct Vecchia<'a> {
    sites: Sites<'a>,
    chunks: Vec<Chunk>,
    /// The samples that it sums over.
    pub(super) terms: usize,
}

impl<'a> Vecchia<'a> {
    /// With more samples than `most_terms`, the terms are thinned.
    pub(super) fn new(
        sites: Sites<'a>,
        metric: &SearchRules,
        given: Predecessors,
        most_terms: usize,
    ) -> Self {
        let groups = given.groups(&metric.space(sites.points[0]).positions(sites.points), most_terms);
        let chunks = groups.chunks(TERMS_PER_CHUNK / given.together());
        let table_budget = TABLE_BUDGET / chunks.len();
        let chunks: Vec<Chunk> = chunks.map(|groups| Chunk::new(groups.to_vec(), table_budget)).collect();
        Self { sites, terms: chunks.iter().map(Chunk::terms).sum(), chunks }
    }

    /// The whitened `data`, unless a matrix is singular.
    pub(crate) fn whiten(&self, kernel: &dyn Kernel, data: &Data) -> Option<Whitened> {
        let is_kept = self.terms * data.width <= MOST_KEPT;
        let whiten = |scratch: &mut Scratch, chunk: &Chunk| {
            let whitened = chunk.whiten((self.sites, kernel), data, scratch)?;
            Some(if is_kept { whitened } else { whitened.without_terms() })
        };
        let parts: Option<Vec<Whitened>> =
            self.chunks.par_iter().map_init(Scratch::default, whiten).collect();
        // Summed in order, so that the number of threads leaves no trace.
        parts?.into_iter().reduce(Whitened::merge)
    }
}

impl Likelihood for Vecchia<'_> {
    fn kind(&self) -> LikelihoodKind {
        LikelihoodKind::Vecchia
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        Box::new(move |kernel, objective| {
            let assessment = self.whiten(kernel, data)?.assess(objective, data.shrunk)?;
            Some(Assessment {
                log_likelihood: assessment.log_likelihood.filter(|_| self.terms == self.sites.points.len()),
                ..assessment
            })
        })
    }
}
