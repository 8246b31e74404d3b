//! A model's field given its samples.
//!
//! A realisation is a quantile of each target's own predictive distribution, so that is exactly what the
//! realisations there have. The normal score of that quantile carries all the dependence. It is the standardised
//! error that kriging makes on a free Gaussian field (Journel 1974), under one of an [`Ensemble`] of scenarios.

mod cells;
mod ensemble;
mod mean;
mod members;
mod prior;
mod sheet;
mod stage;
mod variants;
mod warp;

use rayon::prelude::*;
use sklar_core::margin::Transform;
use sklar_core::predict::score_of;
use sklar_core::special::{normal_cdf, normal_quantile};

use self::cells::Cells;
use self::ensemble::Domain;
pub(crate) use self::ensemble::Ensemble;
use self::stage::{Ground, Stage};
use super::noise::{Purpose, Stream};
use super::{Drawing, Generation, Layout, RandomField, SimulatedField};
use crate::choice::Choice;
use crate::data::Censoring;
use crate::data::targets::Targets;
use crate::error::{Result, Warnings};
use crate::kriging::Outlook;
use crate::phrase;

use crate::model::Part;
use crate::tasks::doubts::Doubts;

pub(crate) struct Conditional<'a> {
    ground: Ground<'a>,
    pub cells: Cells<'a>,
    stream: Stream,
    /// The realisation after the last, so that no weights are kept in vain.
    end: u64,
    /// That of the last batch.
    stage: Option<Stage<'a>>,
    /// For each domain, the least exact way in which a field was drawn.
    generations: Vec<Generation>,
}

/// Numbers at some targets, a row for each.
struct Rows {
    targets: Vec<usize>,
    numbers: Vec<f64>,
}

impl<'a> Conditional<'a> {
    /// The field for realisations before number `end`. What is amiss with its predictions goes to `doubts`.
    pub fn new(
        ensemble: &'a Ensemble<'a>,
        (targets, layout): (&'a Targets, Layout),
        (drawing, end): (Drawing<'a>, u64),
        doubts: &mut Doubts<'_>,
    ) -> Result<Self> {
        Ok(Self {
            cells: Cells::new(ensemble, targets, drawing.cancellation, doubts)?,
            ground: Ground::new(ensemble, targets, layout, drawing),
            stream: Stream::new(drawing.seed),
            end,
            stage: None,
            generations: vec![Generation::Cholesky; ensemble.domains.len()],
        })
    }

    /// What has been drawn in each domain.
    pub fn fields(&self) -> Vec<SimulatedField> {
        let Ensemble { model, domains, .. } = self.ground.ensemble;
        let field = |(number, &generation): (usize, &Generation)| SimulatedField {
            domain: model.schema().domain_names().get(number).cloned(),
            member: Some(domains[number].description.clone()),
            generation,
        };
        self.generations.iter().enumerate().map(field).collect()
    }

    /// The stage of realisation `number`. The last one is freed first, so memory does not grow with the scenarios.
    fn stage_for(&mut self, number: u64) -> Result<Stage<'a>> {
        let scenario = (number + self.stream.of(Purpose::Scenario).below(self.period())) % self.period();
        if let Some(stage) = self.stage.take().filter(|stage| stage.scenario == scenario) {
            return Ok(stage);
        }
        let stage = Stage::new(&self.ground, scenario)?;
        for (domain, generation) in stage.generations() {
            self.generations[domain] = self.generations[domain].or_less_exact(generation);
        }
        Ok(stage)
    }
}

impl<'a> RandomField for Conditional<'a> {
    fn period(&self) -> u64 {
        self.ground.ensemble.period()
    }

    fn deviations(&mut self, numbers: &[u64]) -> Result<Vec<Vec<f64>>> {
        let mut stage = self.stage_for(numbers[0])?;
        let ensemble = self.ground.ensemble;
        let stream = |number: u64, domain: usize| self.stream.branch(number).branch(domain as u64);
        let leanings = |(domain, Domain { warps, weights, .. }): (usize, &'a Domain<'a>)| {
            let streams = numbers.iter().map(|&number| stream(number, domain));
            let warps =
                warps.iter().flat_map(|warps| streams.clone().map(|own| warps.pick(own.of(Purpose::Warp))));
            let trusted =
                streams.clone().map(|own| members::pick(weights, own.of(Purpose::Member).uniform()));
            (warps.collect::<Vec<_>>(), trusted.collect::<Vec<_>>())
        };
        let leanings: Vec<_> = ensemble.domains.iter().enumerate().map(leanings).collect();
        let limit = score_of(1.0);
        // Each step leaves a standard normal score standard normal.
        let finish = |domain: usize, target: usize, scores: &mut [f64]| {
            let ((warps, trusted), weights) = (&leanings[domain], &ensemble.domains[domain].weights);
            scores.iter_mut().zip(warps).for_each(|(score, warp)| *score = warp.at(*score));
            if weights.len() > 1 {
                members::rank(self.cells.scales(target), weights, trusted, scores);
            }
            scores.iter_mut().for_each(|score| *score = score.clamp(-limit, limit));
        };
        let has_sequel = numbers[numbers.len() - 1] + self.period() < self.end;
        let scores = stage.scores(&self.ground, numbers, &stream, &finish, has_sequel)?;
        self.stage = has_sequel.then_some(stage);
        Ok(scores)
    }

    fn cost(&self) -> usize {
        self.ground.cost()
    }

    fn sd(&self) -> f64 {
        1.0
    }

    fn values(&self, batch: &mut [Vec<f64>]) -> Result<()> {
        self.cells.update(batch, quantiles)
    }

    fn thresholds(&self, scores: &mut Vec<f64>) -> Result<()> {
        self.cells.update(std::slice::from_mut(scores), |part, outlook, score| {
            if score[0].is_finite() {
                score[0] = threshold(part, outlook, score[0]);
            }
        })
    }

    fn warn(&self, warnings: &mut Warnings) {
        let method = self.ground.ensemble.model.method;
        if !method.has_field() {
            warnings.add(phrase!(
                ("`{}` defines no joint field, so a Gaussian one joins its predictions; intervals of totals are then often too narrow, and less so with ", method.name()),
                [method = "auto"]
            ));
        }
        for SimulatedField { domain, generation, .. } in self.fields() {
            let mut own = Warnings::default();
            generation.warn(&mut own);
            warnings.absorb(&own, domain.as_deref());
        }
    }
}

/// Replaces `scores` by the quantiles at a target.
fn quantiles(part: &Part<'_>, &Outlook { distribution, sample, .. }: &Outlook<'_>, scores: &mut [f64]) {
    let censored = sample.map(|sample| (part.samples.censoring(sample), part.samples.values()[sample]));
    let (side, limit, allowed) = match censored {
        Some((Censoring::Below, limit)) => (1.0, limit, 1.0 - distribution.exceedance(limit)),
        Some((Censoring::Above, limit)) => (-1.0, limit, distribution.exceedance(limit)),
        _ => return distribution.quantiles_at_scores(scores),
    };
    // A stand-in leaves a little probability on the wrong side of the limit; squeeze the law onto the right one.
    scores.iter_mut().for_each(|score| *score = side * score_of(allowed * normal_cdf(side * *score)));
    distribution.quantiles_at_scores(scores);
    scores.iter_mut().for_each(|value| *value = side * (side * *value).min(side * limit));
}

/// The score below which the value at a target lies below the margin's quantile of normal score `level`.
fn threshold(part: &Part<'_>, outlook: &Outlook<'_>, level: f64) -> f64 {
    let margin = part.predictor.margin();
    let latent = margin.latent_law().mean + margin.latent_law().sd * level;
    let quantile = margin.value(latent);
    let is_tied = margin.is_presence() || [margin.floor(), margin.ceiling()].contains(&Some(quantile));
    match outlook.latent {
        // Values that pile up are told apart by the latent field.
        Some(law) if is_tied && law.kriging_sd() > 0.0 => (latent - law.kriging_mean()) / law.kriging_sd(),
        _ => -normal_quantile(outlook.distribution.exceedance(quantile)),
    }
}

/// Copies `runs`, whose rows have a number for each of `columns`, to their targets there.
fn scatter(runs: &[Rows], columns: &mut [Vec<f64>]) {
    // So many numbers of a row share a cache line.
    const BUNDLE: usize = 8;
    let width = columns.len();
    columns.par_chunks_mut(BUNDLE).enumerate().for_each(|(bundle, columns)| {
        for (&target, row) in runs.iter().flat_map(|run| run.targets.iter().zip(run.numbers.chunks(width))) {
            columns.iter_mut().zip(&row[bundle * BUNDLE..]).for_each(|(column, &own)| column[target] = own);
        }
    });
}
