//! One layer spread over the targets: its free field, and the error that kriging makes on that.

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::simd::widest;

use crate::tasks::simulate::generator::side_by_side;
use crate::tasks::simulate::noise::{Purpose, Stream};
use crate::tasks::simulate::{Drawing, Layout};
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
    /// A row for each of their known numbers and then for each error of the mean, with an entry for each field.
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
            let mut used: Vec<u32> = (0..lists.len()).flat_map(|query| lists.joined().of(query)).copied().collect();
            used.sort_unstable();
            used.dedup();
            used
        };
        let used: Vec<Vec<u32>> = layout.centres.as_deref().unwrap_or_default().par_chunks(RUN).map(used_by).collect();
        used.iter().flatten().for_each(|&sample| is_used[sample as usize] = true);
        Self { index, layout, is_used: is_used.into() }
    }

    /// How many numbers one free field takes.
    pub fn cost(&self) -> usize {
        self.layout.nodes.len() + 4 * self.is_used.iter().filter(|&&is_used| is_used).count()
    }
}

impl<'a> Sheet<'a> {
    pub fn new(layer: &'a Layer<'a>, setting: &Setting<'a>, over_blocks: bool, drawing: Drawing<'_>) -> Result<Self> {
        let Layout { nodes, offsets, .. } = &*setting.layout;
        // One node is a point, with a nugget. Twice the same is a block.
        let support = Support::average(&offsets.repeat(if over_blocks && offsets.len() == 1 { 2 } else { 1 }));
        let prior = Prior::new(layer, (nodes, !over_blocks), &setting.is_used, drawing)?;
        Ok(Self { layer, setting: setting.clone(), support, prior })
    }

    /// The most terms of one target's error.
    pub fn most_terms(&self) -> usize {
        let Layer { samples, field, mean, .. } = self.layer;
        self.setting.index.most_neighbours().min(samples.len()) * field.variables() + mean.len()
    }

    pub fn draw(&self, streams: &[Stream], cancellation: &Cancellation) -> Result<Draws> {
        let draws = side_by_side(streams, self.prior.is_large(), cancellation, |&stream| {
            let Draw { nodes, mut known } = self.prior.draw(stream);
            known.extend(stream.of(Purpose::Mean).normals(self.layer.mean.len() + 1));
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
        let (Layer { samples, field, mean, fitted }, support) = (self.layer, &self.support);
        let run = Run { samples, queries, lists, targets: chunk.sites(), support, measured: None };
        let Kriging { weights, variances: of_kriging } = solver.weigh(&run, field);
        let of_fitted = fitted.as_ref().map(|fitted| solver.weigh(&run, fitted).weights);
        let kb = super::knob("B", 1.0);
        let lists = if field.joint.is_some() { lists.joined() } else { lists };
        let (mut start, mut errors) = (0, Weights::default());
        let (mut coded, mut loadings) = (Coded::default(), vec![0.0; mean.len() + 1]);
        for (position, query) in queries.iter().enumerate() {
            let list = lists.of(position);
            let neighbours = list.iter().zip(&weights[start..]);
            // If this variant is right, the prediction also errs by how far the two estimates differ.
            let gap = |((&sample, own), other): ((&u32, &f64), &f64)| (own - other) * field.residuals[sample as usize];
            loadings[mean.len()] = kb * of_fitted.as_ref().map_or(0.0, |other| neighbours.clone().zip(&other[start..]).map(gap).sum());
            start += list.len();
            errors.extend(neighbours.clone().map(|(&sample, weight)| (self.prior.measurement_of(sample), -weight)));

            let neighbours = neighbours.map(|(&sample, &weight)| (sample as usize, weight));
            let own = neighbours.filter(|&(sample, _)| sample < samples.len());
            mean.load(Site { point: query.point, ..run.targets.at(query.id) }, (samples, own), &mut coded, &mut loadings[..mean.len()]);
            errors.extend((self.prior.known_len() as u32..).zip(loadings.iter().copied()));
            variances[position] += of_kriging[position] + dot(&loadings, &loadings);

            // A target on a sample, of any variable, has the very field of that place.
            let is_here = |tolerance: f64| {
                let lag = |sample: u32| samples.all_sites().points[sample as usize] - query.point;
                list.iter().copied().find(|&sample| lag(sample).length() <= tolerance)
            };
            let host = lists.coincident(position).or_else(|| is_here(field.joint.as_ref()?.tolerance));
            let host = host.filter(|_| !support.is_block());
            errors.extend(host.map(|sample| (self.prior.field_at(sample), 1.0)));
            errors.targets.push((errors.slots.len() as u32, host.is_none()));
        }
        errors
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
