//! Predictive distributions from one part of a model.

use rayon::prelude::*;
use sklar_core::predict::{Blend, Component, Distribution, Known, Law};

use super::lagged;
use super::latents::{RUN, Run, Solver};
use crate::context::Cancellation;
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::search::{Index, Query, Space};
use crate::geometry::{Sites, Support};
use crate::model::{Field, Kernel, Member, Part, Predictor, by_site};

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
        let (queries, width) = (self.index.arrange(queries), request.width);
        let mut rows = vec![f64::NAN; queries.len() * width];
        let unreached = (queries.par_chunks(RUN).zip(rows.par_chunks_mut(RUN * width)))
            .filter(|_| !self.cancellation.is_cancelled())
            .map_init(Solver::default, |solver, (queries, rows)| {
                self.predict_run(solver, queries, request, rows)
            })
            .sum();
        for (query, row) in queries.iter().zip(rows.chunks(width)) {
            table[query.id * width..][..width].copy_from_slice(row);
        }
        unreached
    }

    fn predict_run(
        &self,
        solver: &mut Solver,
        queries: &[Query],
        request: &Request<'_>,
        rows: &mut [f64],
    ) -> usize {
        let Part { samples, search, predictor, .. } = self.part;
        let mut lists = self.index.find(queries);
        if search.neighbours >= samples.len() && predictor.ignores_order() {
            lists.sort_by_sample();
        }
        let Request { targets, support, measured, .. } = *request;
        let run = Run { samples, queries, lists: &lists, targets, support, measured };
        let is_exact = !request.support.is_block() && !predictor.smooths();
        let mut unreached = 0;
        // Returns the row that the predictor has to fill, if there is one.
        let mut open_rows = rows.chunks_mut(request.width).enumerate().filter_map(|(position, row)| {
            match lists.coincident(position).map(|sample| sample as usize) {
                _ if lists.of(position).is_empty() => unreached += 1,
                Some(sample) if is_exact && samples.is_exact(sample) => {
                    (request.read)(queries[position].id, &Known(samples.values()[sample]), row);
                }
                _ => return Some((position, row)),
            }
            None
        });
        match predictor {
            Predictor::Blend { fields, members } => {
                blend(solver, &run, fields, members, request, &mut open_rows);
            }
            Predictor::Lagged(model) => lagged::predict(&run, model, request, &mut open_rows),
        }
        unreached
    }
}

fn blend<'r>(
    solver: &mut Solver,
    run: &Run<'_>,
    fields: &[Field],
    members: &[Member],
    request: &Request<'_>,
    rows: impl Iterator<Item = (usize, &'r mut [f64])>,
) {
    let mut solved: Vec<_> = Vec::new();
    for (number, field) in fields.iter().enumerate() {
        let own = || members.iter().filter(|member| member.field == number);
        let laws: Vec<&Law<'_>> = own().map(|member| &member.law).collect();
        let kernel: &dyn Kernel = &field.covariance;
        let dispersion = by_site(kernel, run.targets, move |site| {
            kernel.variances(site).field - kernel.variance_over(run.support, site)
        });
        let latents = solver.condition(run, field, &laws);
        solved.extend(own().zip(latents).map(|(member, latents)| (field, member, dispersion, latents)));
    }
    let mut components = Vec::new();
    for (position, row) in rows {
        let id = run.queries[position].id;
        components.clear();
        components.extend(solved.iter().map(|(field, member, dispersion, latents)| {
            Component::new(&field.margin, latents[position], member.weight).over_block(dispersion(id))
        }));
        (request.read)(id, &Blend(&components), row);
    }
}

/// The targets of `chunk` that are to be predicted in `domain`.
pub(crate) fn queries(chunk: &TargetChunk, domain: u32) -> Vec<Query> {
    let is_own =
        |&id: &usize| chunk.skipped[id].is_none() && chunk.domains.get(id).is_none_or(|&own| own == domain);
    (0..chunk.points.len()).filter(is_own).map(|id| Query::new(id, chunk.points[id])).collect()
}
