//! One part of a model, ready for conditioning: its free field, and the kriging weights of its targets.

use sklar_core::Point;
use sklar_core::margin::Normal;

use super::generator::Generator;
use super::noise::{Purpose, Stream};
use super::{Drawing, Layout};
use crate::data::targets::TargetChunk;
use crate::error::Result;
use crate::geometry::Support;
use crate::geometry::search::{Index, Lists, Query};
use crate::kriging::{RUN, Run, Solver, queries};
use crate::model::{Field, Part};

pub(super) struct Domain<'a> {
    pub number: u32,
    pub part: &'a Part<'a>,
    pub field: Field<'a>,
    index: Index<'a>,
    support: Support,
    /// The samples that some target may use.
    used: Vec<u32>,
    pub generator: Generator,
}

/// A free field of one domain.
pub(super) struct Draw {
    stream: Stream,
    nodes: Vec<f64>,
    samples: Vec<f64>,
    /// The field at the samples, with their errors and the noise of stand-ins.
    measured: Vec<f64>,
}

/// A target that has neighbours.
pub(super) struct Target {
    pub index: usize,
    pub law: Normal,
    pub coincident: Option<u32>,
}

/// The kriging weights of a run of targets.
pub(super) struct Weights {
    pub domain: usize,
    pub targets: Vec<Target>,
    lists: Lists,
    weights: Vec<f64>,
    /// For each target, a key for its place and the sd of the mean there; empty if that is known.
    levels: Vec<(u64, f64)>,
}

impl<'a> Domain<'a> {
    pub fn new(
        number: u32,
        part: &'a Part<'a>,
        field: Field<'a>,
        layout: &Layout,
        drawing: Drawing,
    ) -> Result<Self> {
        let (index, points) = (part.index(), part.samples.points());
        let mut is_used = vec![layout.centres.is_none(); points.len()];
        for centres in layout.centres.iter().flat_map(|centres| centres.chunks(RUN)) {
            let lists = index.find(&centres.iter().map(|&point| Query::new(0, point)).collect::<Vec<_>>());
            (0..lists.len())
                .flat_map(|query| lists.of(query))
                .for_each(|&sample| is_used[sample as usize] = true);
        }
        let used: Vec<u32> =
            (0..).zip(is_used).filter(|&(_, is_used)| is_used).map(|(sample, _)| sample).collect();
        let places: Vec<Point> = used.iter().map(|&sample| points[sample as usize]).collect();
        let generator = Generator::new(&layout.nodes, &places, &field.covariance, drawing)?;
        Ok(Self { number, part, field, index, support: Support::average(&layout.offsets), used, generator })
    }

    pub fn draw(&self, stream: Stream) -> Draw {
        let mut nodes = self.generator.draw(stream);
        let at_samples = nodes.split_off(nodes.len() - self.used.len());
        let (mut samples, mut measured) =
            (vec![0.0; self.part.samples.len()], vec![0.0; self.part.samples.len()]);
        let errors = stream.of(Purpose::Measurement).normals(self.used.len());
        for ((&sample, value), error) in self.used.iter().zip(at_samples).zip(errors) {
            let variance =
                self.field.covariance.error + self.field.noise.get(sample as usize).unwrap_or(&0.0);
            (samples[sample as usize], measured[sample as usize]) = (value, value + variance.sqrt() * error);
        }
        Draw { stream, nodes, samples, measured }
    }

    /// This domain's targets in `chunk`, in an order in which consecutive ones share neighbours.
    pub fn queries(&self, chunk: &TargetChunk) -> Vec<Query> {
        self.index.arrange(&queries(chunk, self.number))
    }

    pub fn weigh(&self, solver: &mut Solver, chunk: &TargetChunk, queries: &[Query]) -> Weights {
        let (mut queries, mut lists) = (queries.to_vec(), self.index.find(queries));
        if (0..lists.len()).any(|position| lists.of(position).is_empty()) {
            let mut positions = 0..;
            queries.retain(|_| positions.next().is_some_and(|position| !lists.of(position).is_empty()));
            lists = self.index.find(&queries);
        }
        let (samples, support) = (&*self.part.samples, &self.support);
        if self.part.search.neighbours >= samples.len() {
            lists.sort_by_sample();
        }
        let run = Run {
            samples,
            queries: &queries,
            lists: &lists,
            targets: chunk.sites(),
            support,
            measured: None,
        };
        let (latents, weights) = solver.weigh(&run, &self.field);
        let target = |(position, query): (usize, &Query)| Target {
            index: chunk.first + query.id,
            law: Normal { mean: latents[position].kriging_mean(), sd: latents[position].kriging_sd() },
            coincident: lists.coincident(position).filter(|_| !support.is_block()),
        };
        let targets = queries.iter().enumerate().map(target).collect();
        let (baseline, doubts) = (self.field.mean.baseline.as_ref(), &solver.doubts);
        let levels = queries.iter().enumerate().filter(|_| baseline.is_some() || !doubts.is_empty());
        let levels = levels.map(|(position, &Query { point, .. })| {
            let key = [point.x, point.y, point.z]
                .iter()
                .fold(0_u64, |key, axis| key.rotate_left(21) ^ axis.to_bits());
            let of_baseline = baseline.map_or(0.0, |own| own.at(point, false).1);
            (key, (of_baseline + doubts.get(position).unwrap_or(&0.0)).sqrt())
        });
        Weights { targets, domain: self.number as usize, levels: levels.collect(), lists, weights }
    }
}

impl Weights {
    pub fn targets_only(self) -> Self {
        Self { lists: Lists::default(), weights: Vec::new(), levels: Vec::new(), ..self }
    }

    /// The error of kriging each of `draws` at each target.
    pub fn errors(&self, draws: &[Draw], layout: &Layout) -> Vec<f64> {
        let mut errors = Vec::with_capacity(draws.len() * self.targets.len());
        for draw in draws {
            let mut weights = &self.weights[..];
            errors.extend(self.targets.iter().enumerate().map(|(position, target)| {
                let list = self.lists.of(position);
                let terms = list.iter().zip(weights.split_off(..list.len()).unwrap_or_default());
                let kriged: f64 =
                    terms.map(|(&sample, weight)| weight * draw.measured[sample as usize]).sum();
                let truth = match target.coincident {
                    Some(sample) => draw.samples[sample as usize],
                    None => layout.read(&draw.nodes, target.index),
                };
                // A place without a record has an unknown level of its own, the same at all times.
                let level =
                    self.levels.get(position).filter(|&&(_, sd)| sd > 0.0).map_or(0.0, |&(key, sd)| {
                        sd * draw.stream.of(Purpose::Level).branch(key).normals(1)[0]
                    });
                truth - kriged + level
            }));
        }
        errors
    }
}
