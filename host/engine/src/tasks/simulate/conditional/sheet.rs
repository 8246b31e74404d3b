//! One layer spread over the targets: its free field, and the error that kriging makes on that.

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::simd::widest;

use super::ensemble::Layer;
use super::prior::{Draw, Prior};
use crate::context::Cancellation;
use crate::data::targets::TargetChunk;
use crate::error::Result;
use crate::geometry::search::{Index, Lists, Query};
use crate::geometry::{Site, Support};
use crate::kriging::{Kriging, RUN, Run, Solver};
use crate::linear::{add_scaled, dot};
use crate::model::mean::effects::Coded;
use crate::tasks::simulate::generator::side_by_side;
use crate::tasks::simulate::noise::{Purpose, Stream};
use crate::tasks::simulate::{Drawing, Layout};

/// How the targets lie among a layer's samples, which is the same in every scenario.
#[derive(Clone)]
pub(super) struct Setting<'a> {
    pub index: Arc<Index<'a>>,
    pub layout: Arc<Layout>,
    /// Whether some target may use each sample, of any variable.
    is_used: Arc<[bool]>,
}

pub(super) struct Sheet<'a> {
    layer: &'a Layer<'a>,
    setting: Setting<'a>,
    support: Support,
    pub prior: Prior,
}

/// The free fields of a batch of realisations.
pub(super) struct Draws {
    nodes: Vec<Vec<f64>>,
    /// Rows with an entry for each field: its known numbers, the errors of its mean, and any misfit at each sample.
    known: Vec<f64>,
}

/// Each error at a run of targets, as a weighted sum of rows of [`Draws::known`].
#[derive(Default)]
pub(super) struct Weights {
    /// For each target, where its terms end, and whether the field at its nodes adds to them.
    targets: Vec<(u32, bool)>,
    slots: Vec<u32>,
    weights: Vec<f64>,
}

impl<'a> Setting<'a> {
    /// For an `index` of so many `samples`.
    pub fn new(index: Arc<Index<'a>>, samples: usize, layout: Arc<Layout>) -> Self {
        let mut is_used = vec![layout.centres.is_none(); samples];
        let used_by = |centres: &[Point]| {
            let lists = index.find(&centres.iter().map(|&point| Query::new(0, point)).collect::<Vec<_>>());
            let mut used: Vec<u32> =
                (0..lists.len()).flat_map(|query| lists.joined().of(query)).copied().collect();
            used.sort_unstable();
            used.dedup();
            used
        };
        let used: Vec<Vec<u32>> =
            layout.centres.as_deref().unwrap_or_default().par_chunks(RUN).map(used_by).collect();
        used.iter().flatten().for_each(|&sample| is_used[sample as usize] = true);
        Self { index, layout, is_used: is_used.into() }
    }

    /// How many numbers one free field takes.
    pub fn cost(&self) -> usize {
        self.layout.nodes.len() + 4 * self.is_used.iter().filter(|&&is_used| is_used).count()
    }
}

impl<'a> Sheet<'a> {
    pub fn new(
        layer: &'a Layer<'a>,
        setting: &Setting<'a>,
        over_blocks: bool,
        drawing: Drawing<'_>,
    ) -> Result<Self> {
        let Layout { nodes, offsets, .. } = &*setting.layout;
        // One node is a point, with a nugget. Twice the same is a block.
        let support =
            Support::average(&offsets.repeat(if over_blocks && offsets.len() == 1 { 2 } else { 1 }));
        let prior = Prior::new(layer, (nodes, !over_blocks), &setting.is_used, drawing)?;
        Ok(Self { layer, setting: setting.clone(), support, prior })
    }

    /// The most terms of one target's error.
    pub fn most_terms(&self) -> usize {
        let Layer { samples, field, mean, misfit } = self.layer;
        let sets = field.variables() + usize::from(*misfit > 0.0);
        self.setting.index.most_neighbours().min(samples.len()) * sets + mean.len()
    }

    pub fn draw(&self, streams: &[Stream], cancellation: &Cancellation) -> Result<Draws> {
        let draws = side_by_side(streams, self.prior.is_large(), cancellation, |&stream| {
            let Draw { nodes, mut known } = self.prior.draw(stream);
            known.extend(stream.of(Purpose::Mean).normals(self.layer.mean.len()));
            known.extend(stream.of(Purpose::Misfit).normals(if self.layer.misfit > 0.0 {
                self.layer.samples.len()
            } else {
                0
            }));
            (nodes, known)
        })?;
        let rows = (0..draws[0].1.len()).flat_map(|slot| draws.iter().map(move |(_, known)| known[slot]));
        Ok(Draws { known: rows.collect(), nodes: draws.into_iter().map(|(nodes, _)| nodes).collect() })
    }

    pub fn find(&self, queries: &[Query]) -> Lists {
        let (index, mut lists) = (&self.setting.index, self.setting.index.find(queries));
        if index.most_neighbours() >= self.layer.samples.len() && !lists.fade() {
            lists.sort_by_sample();
        }
        lists
    }

    /// The errors at `queries`, whose neighbours are in `lists`. Their variances are added to `variances`.
    pub fn weigh(
        &self,
        solver: &mut Solver,
        chunk: &TargetChunk,
        (queries, lists): (&[Query], &Lists),
        variances: &mut [f64],
    ) -> Weights {
        let (Layer { samples, field, mean, misfit }, support) = (self.layer, &self.support);
        let run = Run { samples, queries, lists, targets: chunk.sites(), support, measured: None };
        let Kriging { weights, variances: of_kriging } = solver.weigh(&run, field);
        let lists = if field.joint.is_some() { lists.joined() } else { lists };
        let [first_of_mean, first_of_misfit] =
            [0, mean.len()].map(|skipped| (self.prior.known_len() + skipped) as u32);
        let (mut weights, mut errors) = (&weights[..], Weights::default());
        let (mut coded, mut loadings) = (Coded::default(), vec![0.0; mean.len()]);
        for (position, query) in queries.iter().enumerate() {
            let list = lists.of(position);
            let neighbours = list.iter().zip(weights.split_off(..list.len()).unwrap_or_default());
            errors.extend(
                neighbours.clone().map(|(&sample, weight)| (self.prior.measurement_of(sample), -weight)),
            );

            let own = neighbours
                .map(|(&sample, &weight)| (sample as usize, weight))
                .filter(|own| own.0 < samples.len());
            let target = Site { point: query.point, ..run.targets.at(query.id) };
            mean.load(target, (samples, own.clone()), &mut coded, &mut loadings);
            errors.extend((first_of_mean..).zip(loadings.iter().copied()));
            let mut variance = of_kriging[position] + dot(&loadings, &loadings);

            // A wrong model misreads each sample, and so errs alike wherever that sample has weight.
            let squares: f64 = own.clone().map(|(_, weight)| weight * weight).sum();
            if *misfit > 0.0 && squares.is_normal() {
                variance /= 1.0 - misfit;
                let factor = (misfit * variance).sqrt() / squares.sqrt();
                errors.extend(own.map(|(sample, weight)| (first_of_misfit + sample as u32, factor * weight)));
            }
            variances[position] += variance;

            let host = self.host(lists, position, query.point);
            errors.extend(host.map(|sample| (self.prior.field_at(sample), 1.0)));
            errors.targets.push((errors.slots.len() as u32, host.is_none()));
        }
        errors
    }

    /// A sample of any variable that the query at `position` and `point` lies on. It has the very field of that place.
    fn host(&self, lists: &Lists, position: usize, point: Point) -> Option<u32> {
        let Layer { samples, field, .. } = self.layer;
        let of_secondaries = || {
            let (tolerance, points) = (field.joint.as_ref()?.tolerance, samples.all_sites().points);
            lists
                .of(position)
                .iter()
                .copied()
                .find(|&own| (points[own as usize] - point).length() <= tolerance)
        };
        lists.coincident(position).or_else(of_secondaries).filter(|_| !self.support.is_block())
    }

    /// Adds the error of each of `draws` to the row of each of `targets`.
    pub fn add_errors(&self, weights: &Weights, targets: &[usize], draws: &Draws, rows: &mut [f64]) {
        let (width, mut start) = (draws.nodes.len(), 0);
        let each = weights.targets.iter().zip(targets).zip(rows.chunks_mut(width));
        widest(
            #[inline(always)]
            || {
                for ((&(end, has_nodes), &target), row) in each {
                    if has_nodes {
                        self.setting.layout.add_to(row, &draws.nodes, target);
                    }
                    let terms = start..end as usize;
                    for (&slot, &weight) in weights.slots[terms.clone()].iter().zip(&weights.weights[terms]) {
                        add_scaled(row, weight, &draws.known[slot as usize * width..][..width]);
                    }
                    start = end as usize;
                }
            },
        );
    }
}

impl Weights {
    fn extend(&mut self, terms: impl IntoIterator<Item = (u32, f64)>) {
        for (slot, weight) in terms {
            self.slots.push(slot);
            self.weights.push(weight);
        }
    }
}
