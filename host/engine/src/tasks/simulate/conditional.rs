//! A model's field given its samples, by kriging the misfit of a free field (Journel 1974).
//!
//! A realisation is the kriging estimate plus the error that the same weights make on a free field. The weights
//! are those of prediction, so mean and variance are kriging's under every search rule and drift.

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::margin::{Normal, Transform};
use sklar_core::special::{normal_cdf, normal_quantile};

use super::domain::{Domain, Draw, Weights};
use super::free::SPAN;
use super::noise::Stream;
use super::{Drawing, Layout, RandomField, SimulatedField};
use crate::choice::Choice;
use crate::context::Cancellation;
use crate::data::Censoring;
use crate::data::targets::{TargetChunk, Targets};
use crate::error::{Error, Result, Warnings};
use crate::kriging::{RUN, Solver};
use crate::model::{DependenceLaw, Model, Predictor, margin_label};
use crate::phrase;
use crate::tasks::predict::warn_of_no_data;
use crate::words::rounded;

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
    cancellation: &'a Cancellation,
    /// The weights of the first chunks of targets.
    kept: Vec<Vec<Weights>>,
    /// For each target, the latent field's law and the domain. The first batch fills them, and `pins`.
    laws: Vec<(Normal, u32)>,
    /// Targets that lie on a sample without measurement error, with that sample.
    pins: Vec<(usize, usize)>,
}

impl<'a> Conditional<'a> {
    /// The field of each part's heaviest member, for realisations before number `end`. With `over_blocks` the
    /// nugget averages out of the targets, and only their deviations mean anything.
    pub fn new(
        model: &'a Model,
        targets: &'a Targets,
        layout: Layout,
        over_blocks: bool,
        (drawing, end): (Drawing<'a>, u64),
        warnings: &mut Warnings,
    ) -> Result<(Self, Vec<SimulatedField>)> {
        if !model.samples.secondaries().is_empty() {
            let cause = "the model has secondary variables, and realisations are drawn of one variable only";
            return Err(Error::new(cause).remedy(phrase!(
                "fit it without ",
                [secondary],
                ", or predict averages with ",
                [block]
            )));
        }
        let (mut domains, mut records) = (Vec::new(), Vec::new());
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
            let (margin, law, weight) = (
                margin_label(&field.margin),
                DependenceLaw::new(&members[0].law),
                rounded(members[0].weight),
            );
            let member = Some(format!("member 1 of {} ({margin}, {law}, weight {weight})", members.len()));
            let (domain, mut own) =
                (Domain::new(number, part, field, &layout, drawing)?, Warnings::default());
            let name = model.schema().domain_names().get(number as usize);
            domain.generator.warn(&mut own);
            warnings.absorb(&own, name.map(String::as_str));
            records.push(SimulatedField {
                domain: name.cloned(),
                member,
                generation: domain.generator.generation(),
            });
            domains.push(domain);
        }
        let (stream, kept, laws, pins) = (Stream::new(drawing.seed), Vec::new(), Vec::new(), Vec::new());
        Ok((
            Self {
                targets,
                layout,
                domains,
                stream,
                end,
                cancellation: drawing.cancellation,
                kept,
                laws,
                pins,
            },
            records,
        ))
    }

    /// The runs of `chunk`, with their errors on `draws`. Weights that are not kept are freed while still warm.
    fn krige(
        &self,
        chunk: &TargetChunk,
        draws: &[Vec<Draw>],
        is_kept: bool,
    ) -> (Vec<Weights>, Vec<Vec<f64>>) {
        let mut solved = (Vec::new(), Vec::new());
        for (domain, draws) in self.domains.iter().zip(draws) {
            let queries = domain.queries(chunk);
            solved.par_extend(queries.par_chunks(RUN).map_init(Solver::default, |solver, queries| {
                let run = domain.weigh(solver, chunk, queries);
                let errors = run.errors(draws, &self.layout);
                (if is_kept { run } else { run.targets_only() }, errors)
            }));
        }
        solved
    }

    /// Notes what is the same in every realisation.
    fn record(&mut self, run: &Weights) -> Result<()> {
        let Domain { part, field, .. } = &self.domains[run.domain];
        let is_exact = |&sample: &u32| {
            field.covariance.error == 0.0
                && part.samples.errors().get(sample as usize).is_none_or(|&own| own == 0.0)
        };
        for target in &run.targets {
            if !(target.law.mean + target.law.sd).is_finite() {
                return Err(Error::new("the model gives no finite result at some targets")
                    .remedy("check that the targets and their covariates are in the samples' units"));
            }
            self.laws[target.index] = (target.law, run.domain as u32);
            self.pins
                .extend(target.coincident.filter(is_exact).map(|sample| (target.index, sample as usize)));
        }
        Ok(())
    }

    /// The value at a target on `sample`, given the `deviation` there.
    fn pinned(&self, target: usize, sample: usize, deviation: f64) -> f64 {
        let (law, domain) = self.laws[target];
        let Domain { part, field, .. } = &self.domains[domain as usize];
        let value = part.samples.values()[sample];
        let side = match part.samples.censoring(sample) {
            Censoring::None => return value,
            Censoring::Below => 1.0,
            Censoring::Above => -1.0,
        };
        // A stand-in leaves a little probability on the wrong side of the limit; squeeze the law onto the right one.
        let allowed = normal_cdf(side * law.standardise(field.margin.latent(value)));
        let score = normal_quantile((allowed * normal_cdf(side * deviation / law.sd)).max(f64::MIN_POSITIVE));
        side * (side * field.margin.value(law.mean + side * law.sd * score)).min(side * value)
    }
}

impl RandomField for Conditional<'_> {
    fn deviations(&mut self, numbers: Range<u64>) -> Result<Vec<Vec<f64>>> {
        let draw_all = |domain: &Domain<'_>| {
            let draw = |number| domain.draw(self.stream.branch(number).branch(domain.number.into()));
            domain.generator.for_each(numbers.clone(), draw)
        };
        let draws: Vec<Vec<Draw>> = self.domains.iter().map(draw_all).collect::<Result<_>>()?;
        let mut deviations = vec![vec![f64::NAN; self.layout.len()]; draws[0].len()];
        let is_first = self.laws.is_empty();
        self.laws.resize(self.layout.len(), (Normal { mean: f64::NAN, sd: f64::NAN }, NO_DATA));
        let neighbours =
            |domain: &Domain<'_>| domain.part.search.most_neighbours().min(domain.part.samples.len());
        let most_kept = MOST_KEPT / self.domains.iter().map(neighbours).fold(1, usize::max);

        for (number, range) in self.targets.chunk_ranges().enumerate() {
            self.cancellation.check()?;
            if let Some(runs) = self.kept.get(number) {
                let errors: Vec<_> =
                    runs.par_iter().map(|run| run.errors(&draws[run.domain], &self.layout)).collect();
                scatter(runs, &errors, &mut deviations);
                continue;
            }
            let is_kept = numbers.end < self.end && range.end <= most_kept;
            let (runs, errors) = self.krige(&self.targets.chunk(range), &draws, is_kept);
            scatter(&runs, &errors, &mut deviations);
            if is_first {
                runs.iter().try_for_each(|run| self.record(run))?;
            }
            if is_kept {
                self.kept.push(runs);
            }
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

    fn warn(&self, warnings: &mut Warnings) {
        let without_data = self.laws.iter().filter(|&&(_, domain)| domain == NO_DATA).count();
        let unreached = without_data - self.layout.warn(warnings);
        warn_of_no_data(unreached, "too few samples inside the search radius", warnings);
    }

    fn is_below(&self, target: usize, deviation: f64, score: f64) -> bool {
        let (law, domain) = self.laws[target];
        self.domains[domain as usize].field.margin.latent_law().standardise(law.mean + deviation) < score
    }
}

/// Copies the errors of each of `runs`, which come a realisation at a time, to its targets' targets.
fn scatter(runs: &[Weights], errors: &[Vec<f64>], deviations: &mut [Vec<f64>]) {
    deviations.par_iter_mut().enumerate().for_each(|(realisation, deviations)| {
        for (Weights { targets, .. }, errors) in runs.iter().zip(errors) {
            for (target, &error) in targets.iter().zip(&errors[realisation * targets.len()..]) {
                deviations[target.index] = error;
            }
        }
    });
}
