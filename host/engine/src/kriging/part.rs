//! Predictive distributions from one part of a model.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use sklar_core::predict::{Distribution, Moments};

use super::latents::{RUN, Run, Solver};
use super::laws::{Laws, Outlook};
use super::stems;
use crate::context::Cancellation;
use crate::data::targets::TargetChunk;
use crate::data::{Samples, ValueKind};
use crate::geometry::search::{Index, Patches, Query, Space};
use crate::geometry::{Sites, Support};
use crate::model::{Bearing, Facets, Part, Predictor};

/// What is predicted at a target.
#[derive(Clone, Copy)]
pub enum Belief<'a> {
    /// An amount or a count.
    Number(&'a dyn Distribution),
    /// The probability of each class.
    Class(&'a [f64]),
    Direction(Bearing),
}

impl Belief<'_> {
    /// The mean and the standard deviation, which are NaN for a class.
    pub fn moments(self) -> Moments {
        match self {
            Self::Number(distribution) => distribution.moments(),
            Self::Class(_) => Moments { mean: f64::NAN, sd: f64::NAN },
            Self::Direction(bearing) => bearing.moments(),
        }
    }
}

/// Fills a row of numbers from what is predicted at the target with the given id.
pub(crate) type Reader<'a> = dyn Fn(usize, Belief<'_>, &mut [f64]) + Sync + 'a;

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
    /// That of each of its leaves.
    indices: Vec<Index<'a>>,
    /// Once it is set, rows are left empty.
    cancellation: Cancellation,
}

impl<'a> PartPredictor<'a> {
    pub fn new(part: &'a Part<'a>, cancellation: &Cancellation) -> Self {
        Self {
            part,
            indices: part.leaves().iter().map(Part::index).collect(),
            cancellation: cancellation.clone(),
        }
    }

    /// The same predictor, with the buffers of queries measured in `space`.
    pub(crate) fn buffering_in(self, space: Space) -> Self {
        Self { indices: self.indices.into_iter().map(|own| own.buffering_in(space)).collect(), ..self }
    }

    /// The same predictor, with secondary variables withheld up to their `reaches`.
    pub(crate) fn withholding_secondaries(self, reaches: &[Option<f64>]) -> Self {
        Self {
            indices: self.indices.into_iter().map(|own| own.withholding_secondaries(reaches)).collect(),
            ..self
        }
    }

    /// Writes each query's row of `table`, at its id, and returns how many had too few neighbours for one.
    pub fn predict(&self, queries: &[Query], request: &Request<'_>, table: &mut [f64]) -> usize {
        match &self.part.predictor {
            Predictor::Facets(facets) => self.predict_facets(facets, queries, request, table),
            _ => self.predict_amounts(queries, request, table),
        }
    }

    fn predict_facets(
        &self,
        facets: &Facets<'_>,
        queries: &[Query],
        request: &Request<'_>,
        table: &mut [f64],
    ) -> usize {
        let Request { targets, support, measured, width, read } = *request;
        let (count, period) = (facets.parts.len(), self.part.samples.schema().kind.period());
        let moments = self.facet_moments(queries, (targets, support, measured));
        let rows = table.par_chunks_mut(width).zip(moments.par_chunks(count)).enumerate();
        let reached = rows.filter(|(_, (_, moments))| moments.iter().all(|own| !own.mean.is_nan()));
        let write =
            |chances: &mut Vec<f64>, (id, (row, moments)): (usize, (&mut [f64], &[Moments]))| match period {
                Some(period) => read(id, Belief::Direction(facets.bearing(moments, period)), row),
                None => {
                    facets.chances(moments, chances);
                    read(id, Belief::Class(chances), row);
                }
            };
        queries.len() - reached.map_init(|| vec![0.0; count], write).count()
    }

    /// For each of the targets, the moments of each facet; NaN unless it is among `queries` and has neighbours.
    pub(crate) fn facet_moments(
        &self,
        queries: &[Query],
        (targets, support, measured): (Sites<'_>, &Support, Option<&Samples>),
    ) -> Vec<Moments> {
        let (count, are_classes) = (self.indices.len(), self.part.samples.schema().kind == ValueKind::Class);
        let moments = |outlook: &Outlook<'_>| {
            if are_classes { outlook.indicator() } else { outlook.distribution.moments() }
        };
        let mut all = vec![Moments { mean: f64::NAN, sd: f64::NAN }; targets.points.len() * count];
        for leaf in 0..count {
            let runs = self.solve_leaf(leaf, queries, (targets, support, measured), |laws| {
                let mut found = Vec::with_capacity(laws.ids().len());
                laws.visit(|outlook| found.push((outlook.id, moments(outlook))));
                found
            });
            runs.into_iter().flatten().for_each(|(id, moments)| all[id * count + leaf] = moments);
        }
        all
    }

    fn predict_amounts(&self, queries: &[Query], request: &Request<'_>, table: &mut [f64]) -> usize {
        let Request { targets, support, measured, width, read } = *request;
        let table = Mutex::new(table);
        let reached = self.solve(queries, (targets, support, measured), |laws| {
            let mut rows = Vec::with_capacity(laws.ids().len() * width);
            laws.visit(|outlook| {
                let start = rows.len();
                rows.resize(start + width, f64::NAN);
                read(outlook.id, Belief::Number(outlook.distribution), &mut rows[start..]);
            });
            let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
            for (id, row) in laws.ids().zip(rows.chunks(width)) {
                table[id * width..][..width].copy_from_slice(row);
            }
            laws.ids().len()
        });
        queries.len() - reached.iter().sum::<usize>()
    }

    /// What `keep` makes of the laws at each run of `queries`, for a part without facets. `about` is as in a [`Request`].
    pub(crate) fn solve<T: Send>(
        &self,
        queries: &[Query],
        about: (Sites<'_>, &Support, Option<&Samples>),
        keep: impl Fn(Laws<'a>) -> T + Sync,
    ) -> Vec<T> {
        self.solve_leaf(0, queries, about, keep)
    }

    fn solve_leaf<T: Send>(
        &self,
        leaf: usize,
        queries: &[Query],
        (targets, support, measured): (Sites<'_>, &Support, Option<&Samples>),
        keep: impl Fn(Laws<'a>) -> T + Sync,
    ) -> Vec<T> {
        let (part, index) = (&self.part.leaves()[leaf], &self.indices[leaf]);
        let Part { samples, search, predictor, .. } = part;
        let shares_stems = !support.is_block() && stems::pay_for(predictor);
        let solve = |(solver, patches): &mut (Solver, Patches), run: &[usize]| {
            let queries = &run.iter().map(|&index| queries[index]).collect::<Vec<_>>();
            let mut lists = index.find(queries);
            if search.neighbours >= samples.len() && predictor.ignores_order() {
                lists.sort_by_sample();
            } else if shares_stems {
                patches.align(index, queries, &mut lists);
            }
            let run = Run { samples, queries, lists: &lists, targets, support, measured };
            keep(Laws::new(part, solver, &run))
        };
        let order = index.order(queries);
        let runs = order.par_chunks(RUN).filter(|_| !self.cancellation.is_cancelled());
        runs.map_init(Default::default, solve).collect()
    }
}

/// The targets of `chunk` that are to be predicted in `domain`.
pub(crate) fn queries(chunk: &TargetChunk, domain: u32) -> Vec<Query> {
    let is_own =
        |&id: &usize| chunk.skipped[id].is_none() && chunk.domains.get(id).is_none_or(|&own| own == domain);
    let ids: Vec<usize> = (0..chunk.points.len()).filter(is_own).collect();
    ids.into_par_iter().with_min_len(8 * RUN).map(|id| Query::new(id, chunk.points[id])).collect()
}
