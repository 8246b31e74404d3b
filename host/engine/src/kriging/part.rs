//! Predictive distributions from one part of a model.

use rayon::prelude::*;
use sklar_core::predict::Distribution;

use super::latents::{RUN, Run, Solver};
use super::laws::Laws;
use crate::context::Cancellation;
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::search::{Index, Query, Space};
use crate::geometry::{Sites, Support};
use crate::model::Part;

/// Fills a row of numbers from the distribution at the target with the given id.
pub(crate) type Reader<'a> = dyn Fn(usize, &dyn Distribution, &mut [f64]) + Sync + 'a;

/// What to find out about each target.
pub struct Request<'a> {
    /// By the ids of their queries.
    pub targets: Sites<'a>,
    pub support: &'a Support,
    /// The samples that the targets are, if their measurements are wanted, errors and all, rather than the field.
    pub measured: Option<&'a Samples>,
    pub width: usize,
    pub read: &'a Reader<'a>,
}

/// A part with its samples indexed.
pub struct PartPredictor<'a> {
    part: &'a Part<'a>,
    index: Index<'a>,
    /// Once it is set, rows are left empty.
    cancellation: Cancellation,
}

impl<'a> PartPredictor<'a> {
    pub fn new(part: &'a Part<'a>, cancellation: &Cancellation) -> Self {
        Self { part, index: part.index(), cancellation: cancellation.clone() }
    }

    /// The same predictor, with the buffers of queries measured in `space`.
    pub(crate) fn buffering_in(self, space: Space) -> Self {
        Self { index: self.index.buffering_in(space), ..self }
    }

    /// The same predictor, with secondary variables withheld up to their `reaches`.
    pub(crate) fn withholding_secondaries(self, reaches: &[Option<f64>]) -> Self {
        Self { index: self.index.withholding_secondaries(reaches), ..self }
    }

    /// Writes each query's row of `table`, at its id, and returns how many had too few neighbours for one.
    pub fn predict(&self, queries: &[Query], request: &Request<'_>, table: &mut [f64]) -> usize {
        let Request { targets, support, measured, width, read } = *request;
        let runs = self.solve(queries, (targets, support, measured), |laws| {
            let mut rows = Vec::with_capacity(laws.ids().len() * width);
            laws.visit(|outlook| {
                let start = rows.len();
                rows.resize(start + width, f64::NAN);
                read(outlook.id, outlook.distribution, &mut rows[start..]);
            });
            (laws.ids().collect::<Vec<_>>(), rows)
        });
        let rows = runs.iter().flat_map(|(ids, rows)| ids.iter().zip(rows.chunks(width)));
        queries.len() - rows.map(|(id, row)| table[id * width..][..width].copy_from_slice(row)).count()
    }

    /// What `keep` makes of the laws at each run of `queries`. The other arguments are as in a [`Request`].
    pub(crate) fn solve<T: Send>(
        &self,
        queries: &[Query],
        (targets, support, measured): (Sites<'_>, &Support, Option<&Samples>),
        keep: impl Fn(Laws<'a>) -> T + Sync,
    ) -> Vec<T> {
        let Part { samples, search, predictor, .. } = self.part;
        let solve = |solver: &mut Solver, queries: &[Query]| {
            let mut lists = self.index.find(queries);
            if search.neighbours >= samples.len() && predictor.ignores_order() {
                lists.sort_by_sample();
            }
            let run = Run { samples, queries, lists: &lists, targets, support, measured };
            keep(Laws::new(self.part, solver, &run))
        };
        let queries = self.index.arrange(queries);
        let runs = queries.par_chunks(RUN).filter(|_| !self.cancellation.is_cancelled());
        runs.map_init(Solver::default, solve).collect()
    }
}

/// The targets of `chunk` that are to be predicted in `domain`.
pub(crate) fn queries(chunk: &TargetChunk, domain: u32) -> Vec<Query> {
    let is_own =
        |&id: &usize| chunk.skipped[id].is_none() && chunk.domains.get(id).is_none_or(|&own| own == domain);
    (0..chunk.points.len()).filter(is_own).map(|id| Query::new(id, chunk.points[id])).collect()
}
