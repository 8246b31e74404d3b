//! A model's field given its samples, by kriging the misfit of a free field (Journel 1974).
//!
//! A realisation is the kriging estimate plus the error that the same weights make on a free field. The weights
//! are those of prediction, so mean and variance are kriging's under every search rule and drift.

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::margin::{Normal, Transform};
use sklar_core::special::{normal_cdf, normal_quantile};

use super::free::SPAN;
use super::generator::Generator;
use super::noise::{Purpose, Stream};
use super::{Layout, RandomField, Settings};
use crate::error::{Error, Result};
use crate::model::{Field, Model, Part, Predictor, law_label, margin_label};
use crate::predict::{RUN, Run, Solver, Support};
use crate::search::{Index, Lists, Query, Withheld};
use crate::summary::{Summary, rounded};
use crate::targets::{TargetChunk, Targets};

/// Up to this many weights are kept from one batch of realisations to the next. The rest are found anew.
const MOST_KEPT: usize = 1 << 25;
const NO_DATA: u32 = u32::MAX;

pub(crate) struct Conditional<'a> {
    targets: &'a Targets,
    layout: Layout,
    domains: Vec<Domain<'a>>,
    stream: Stream,
    /// The realisation after the last, so that no weights are kept in vain.
    end: u64,
    /// The weights of the first chunks of targets.
    kept: Vec<Vec<(Vec<Site>, Weights)>>,
    /// For each target, the latent field's law and the domain. The first batch fills them, and `pins`.
    laws: Vec<(Normal, u32)>,
    /// Targets that lie on a sample without measurement error, with that sample.
    pins: Vec<(usize, usize)>,
}

/// One part of the model.
struct Domain<'a> {
    number: u32,
    part: &'a Part,
    field: Field,
    index: Index<'a>,
    support: Support,
    /// The samples that some target may use.
    used: Vec<u32>,
    generator: Generator,
}

/// A free field of one domain.
struct Draw {
    stream: Stream,
    nodes: Vec<f64>,
    samples: Vec<f64>,
    /// The field at the samples, with their errors and the noise of stand-ins.
    measured: Vec<f64>,
}

/// A target that has neighbours.
struct Site {
    target: usize,
    law: Normal,
    coincident: Option<u32>,
}

/// The kriging weights of a run of sites.
struct Weights {
    domain: usize,
    lists: Lists,
    weights: Vec<f64>,
    /// For each site, a key for its place and the sd of the baseline there; empty without a baseline.
    levels: Vec<(u64, f64)>,
}

impl<'a> Conditional<'a> {
    /// The field of each part's heaviest member, for realisations before number `end`. With `over_blocks` the
    /// nugget averages out of the targets, and only their deviations mean anything.
    pub fn new(
        model: &'a Model,
        targets: &'a Targets,
        layout: Layout,
        over_blocks: bool,
        (settings, end): (Settings, u64),
        summary: &mut Summary,
    ) -> Result<Self> {
        let mut domains = Vec::new();
        for (number, part) in (0..).zip(&model.parts) {
            let Predictor::Blend { fields, members } = &part.predictor else {
                return Err(Error::new(format!(
                    "the method `{}` defines no joint field, so it cannot be simulated",
                    model.method.name()
                ))
                .remedy("fit with auto, kriging, gaussian, student or vine"));
            };
            let mut field = fields[members[0].field].clone();
            if over_blocks {
                field.covariance.error += std::mem::take(&mut field.covariance.nugget);
            }
            let mut own = Summary::default();
            let (margin, law, weight) =
                (margin_label(&field.margin), law_label(&members[0].law), members[0].weight);
            let member =
                format!("member 1 of {} ({margin}, {law}, weight {})", members.len(), rounded(weight));
            own.fact("simulated", format!("the Gaussian field of {member}"));
            let domain = Domain::new(number, part, field, &layout, settings)?;
            domain.generator.describe(&mut own);
            summary.absorb(own, model.schema().domain_names().get(number as usize).map(String::as_str));
            domains.push(domain);
        }
        let (stream, kept, laws, pins) = (Stream::new(settings.seed), Vec::new(), Vec::new(), Vec::new());
        Ok(Self { targets, layout, domains, stream, end, kept, laws, pins })
    }

    /// Notes what is the same in every realisation.
    fn record(&mut self, domain: usize, sites: &[Site]) {
        let is_exact = self.domains[domain].field.covariance.error == 0.0;
        for site in sites {
            self.laws[site.target] = (site.law, domain as u32);
            self.pins
                .extend(site.coincident.filter(|_| is_exact).map(|sample| (site.target, sample as usize)));
        }
    }

    /// The value at a target on `sample`, given the `deviation` there.
    fn pinned(&self, target: usize, sample: usize, deviation: f64) -> f64 {
        let (law, domain) = self.laws[target];
        let Domain { part, field, .. } = &self.domains[domain as usize];
        let value = part.samples.values()[sample];
        if !part.samples.below_limit()[sample] {
            return value;
        }
        // A stand-in leaves a little probability above the limit; squeeze the law below it.
        let below = normal_cdf(law.standardise(field.margin.latent(value)));
        let score = normal_quantile((below * normal_cdf(deviation / law.sd)).max(f64::MIN_POSITIVE));
        field.margin.value(law.mean + law.sd * score).min(value)
    }
}

impl RandomField for Conditional<'_> {
    fn deviations(&mut self, numbers: Range<u64>) -> Result<Vec<Vec<f64>>> {
        let draw_all = |domain: &Domain<'_>| {
            let draw = |number| domain.draw(self.stream.branch(number).branch(domain.number.into()));
            domain.generator.for_each(numbers.clone(), draw)
        };
        let draws: Vec<Vec<Draw>> = self.domains.iter().map(draw_all).collect();
        let mut deviations = vec![vec![f64::NAN; self.layout.len()]; draws[0].len()];
        let is_first = self.laws.is_empty();
        self.laws.resize(self.layout.len(), (Normal { mean: f64::NAN, sd: f64::NAN }, NO_DATA));
        let neighbours = |domain: &Domain<'_>| domain.part.search.neighbours.min(domain.part.samples.len());
        let most_kept = MOST_KEPT / self.domains.iter().map(neighbours).fold(1, usize::max);

        for (number, range) in self.targets.chunk_ranges().enumerate() {
            let errors = |sites: &[Site], weights: &Weights| {
                weights.errors(sites, &draws[weights.domain], &self.layout)
            };
            if let Some(kept) = self.kept.get(number) {
                scatter(
                    &kept
                        .par_iter()
                        .map(|(sites, weights)| (&sites[..], errors(sites, weights)))
                        .collect::<Vec<_>>(),
                    &mut deviations,
                );
                continue;
            }
            let is_kept = numbers.end < self.end && range.end <= most_kept;
            let chunk = self.targets.chunk(range)?;
            let queries: Vec<Vec<Query>> = self
                .domains
                .iter()
                .map(|domain| domain.index.arrange(&queries(&chunk, domain.number)))
                .collect();
            let runs = self.domains.par_iter().zip(&queries).flat_map(|(domain, queries)| {
                queries.par_chunks(RUN).map_init(Solver::default, |solver, queries| {
                    let (sites, weights) = domain.weigh(solver, &chunk, queries);
                    (errors(&sites, &weights), sites, weights.domain, is_kept.then_some(weights))
                })
            });
            let (mut errors, mut kept, mut all_sites) = (Vec::new(), Vec::new(), Vec::new());
            for (own, sites, domain, weights) in runs.collect::<Vec<_>>() {
                if is_first {
                    self.record(domain, &sites);
                }
                errors.push(own);
                all_sites.push(sites);
                kept.extend(weights);
            }
            scatter(&all_sites.iter().map(Vec::as_slice).zip(errors).collect::<Vec<_>>(), &mut deviations);
            if is_kept {
                self.kept.push(all_sites.into_iter().zip(kept).collect());
            }
        }
        if is_first
            && self.laws.iter().any(|(law, domain)| *domain != NO_DATA && !(law.mean + law.sd).is_finite())
        {
            return Err(Error::new("the model gives no finite result at some targets")
                .remedy("check that the targets and their covariates are in the samples' units"));
        }
        Ok(deviations)
    }

    fn cost(&self) -> usize {
        let drawn = |domain: &Domain<'_>| self.layout.nodes.len() + 2 * domain.part.samples.len();
        self.layout.len() + self.domains.iter().map(drawn).sum::<usize>()
    }

    fn sd(&self, target: usize) -> f64 {
        self.laws[target].0.sd
    }

    fn values(&self, deviations: &mut [f64]) {
        let pinned = |&(target, sample): &(usize, usize)| self.pinned(target, sample, deviations[target]);
        let pinned: Vec<f64> = self.pins.iter().map(pinned).collect();
        deviations.par_chunks_mut(SPAN).zip(self.laws.par_chunks(SPAN)).for_each(|(mut rest, laws)| {
            for laws in laws.chunk_by(|a, b| a.1 == b.1) {
                let latents = rest.split_off_mut(..laws.len()).unwrap_or_default();
                latents.iter_mut().zip(laws).for_each(|(latent, (law, _))| *latent += law.mean);
                if let Some(domain) = self.domains.get(laws[0].1 as usize) {
                    domain.field.margin.values(latents);
                }
            }
        });
        self.pins.iter().zip(pinned).for_each(|(&(target, _), value)| deviations[target] = value);
    }

    fn is_below(&self, target: usize, deviation: f64, score: f64) -> bool {
        let (law, domain) = self.laws[target];
        self.domains[domain as usize].field.margin.latent_law().standardise(law.mean + deviation) < score
    }
}

/// Copies each run's errors, which come a realisation at a time, to its sites' targets.
fn scatter(runs: &[(&[Site], Vec<f64>)], deviations: &mut [Vec<f64>]) {
    deviations.par_iter_mut().enumerate().for_each(|(realisation, deviations)| {
        for (sites, errors) in runs {
            for (site, &error) in sites.iter().zip(&errors[realisation * sites.len()..]) {
                deviations[site.target] = error;
            }
        }
    });
}

impl<'a> Domain<'a> {
    fn new(number: u32, part: &'a Part, field: Field, layout: &Layout, settings: Settings) -> Result<Self> {
        let (index, points) = (part.index(), part.samples.points());
        let mut is_used = vec![layout.centres.is_none(); points.len()];
        for centres in layout.centres.iter().flat_map(|centres| centres.chunks(RUN)) {
            let lists = index.find(&centres.iter().map(|&point| query(0, point)).collect::<Vec<_>>());
            (0..lists.len())
                .flat_map(|query| lists.of(query))
                .for_each(|&sample| is_used[sample as usize] = true);
        }
        let used: Vec<u32> =
            (0..).zip(is_used).filter(|&(_, is_used)| is_used).map(|(sample, _)| sample).collect();
        let places: Vec<Point> = used.iter().map(|&sample| points[sample as usize]).collect();
        let generator = Generator::new(&layout.nodes, &places, &field.covariance, settings.algorithm)?;
        Ok(Self { number, part, field, index, support: Support::average(&layout.offsets), used, generator })
    }

    fn draw(&self, stream: Stream) -> Draw {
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

    fn weigh(&self, solver: &mut Solver, chunk: &TargetChunk, queries: &[Query]) -> (Vec<Site>, Weights) {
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
        let run = Run { samples, queries: &queries, lists: &lists, covariates: chunk, support };
        let (latents, weights) = solver.weigh(&run, &self.field, support.variance(&self.field.covariance));
        let site = |(position, query): (usize, &Query)| Site {
            target: chunk.first + query.id,
            law: Normal { mean: latents[position].kriging_mean(), sd: latents[position].kriging_sd() },
            coincident: lists.coincident(position).filter(|_| !support.is_block()),
        };
        let sites = queries.iter().enumerate().map(site).collect();
        let levels = self.field.baseline.iter().flat_map(|baseline| {
            queries.iter().map(|&Query { point, .. }| {
                let key = [point.x, point.y, point.z]
                    .iter()
                    .fold(0_u64, |key, axis| key.rotate_left(21) ^ axis.to_bits());
                (key, baseline.at(point, false).1.sqrt())
            })
        });
        (sites, Weights { domain: self.number as usize, levels: levels.collect(), lists, weights })
    }
}

impl Weights {
    /// The error of kriging each of `draws` at each of `sites`.
    fn errors(&self, sites: &[Site], draws: &[Draw], layout: &Layout) -> Vec<f64> {
        let mut errors = Vec::with_capacity(draws.len() * sites.len());
        for draw in draws {
            let mut weights = &self.weights[..];
            errors.extend(sites.iter().enumerate().map(|(position, site)| {
                let list = self.lists.of(position);
                let terms = list.iter().zip(weights.split_off(..list.len()).unwrap_or_default());
                let kriged: f64 =
                    terms.map(|(&sample, weight)| weight * draw.measured[sample as usize]).sum();
                let truth = match site.coincident {
                    Some(sample) => draw.samples[sample as usize],
                    None => layout.read(&draw.nodes, site.target),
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

fn query(id: usize, point: Point) -> Query {
    Query { id, point, withheld: Withheld::Nothing }
}

/// The targets of `chunk` that are to be predicted in `domain`.
pub(crate) fn queries(chunk: &TargetChunk, domain: u32) -> Vec<Query> {
    let is_own =
        |&id: &usize| chunk.skipped[id].is_none() && chunk.domains.get(id).is_none_or(|&own| own == domain);
    (0..chunk.points.len()).filter(is_own).map(|id| query(id, chunk.points[id])).collect()
}
