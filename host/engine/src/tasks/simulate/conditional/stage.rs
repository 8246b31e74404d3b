//! One scenario at all targets: from free fields to standardised errors.

use std::sync::Arc;

use rayon::prelude::*;

use super::ensemble::{Domain, Ensemble, Scenario};
use super::sheet::{Draws, Setting, Sheet, Weights};
use super::{Rows, scatter};
use crate::data::targets::{TargetChunk, Targets};
use crate::error::Result;
use crate::geometry::record::place;
use crate::geometry::search::{Index, Query};
use crate::kriging::{RUN, Solver, queries};
use crate::tasks::simulate::noise::{Purpose, Stream};
use crate::tasks::simulate::{Drawing, Generation, Layout};

/// Up to this many weights are kept from one batch of realisations to the next. The rest are found anew.
const MOST_KEPT: usize = 1 << 25;

/// What all scenarios share.
pub(super) struct Ground<'a> {
    pub ensemble: &'a Ensemble<'a>,
    targets: &'a Targets,
    drawing: Drawing<'a>,
    /// For each domain, the setting of its field and then that of any levels.
    settings: Vec<Vec<Setting<'a>>>,
}

pub(super) struct Stage<'a> {
    pub scenario: u64,
    /// In the order of the settings.
    sheets: Vec<Vec<Sheet<'a>>>,
    /// The runs of the first chunks of targets.
    kept: Vec<Vec<Run>>,
}

/// Targets of one domain that have neighbours.
struct Run {
    domain: usize,
    targets: Vec<usize>,
    /// The variance of each one's error.
    variances: Vec<f64>,
    /// For each sheet.
    weights: Vec<Weights>,
}

/// Gives the scores of a batch at a target of a domain their final form.
pub(super) type Finish<'f> = dyn Fn(usize, usize, &mut [f64]) + Sync + 'f;

impl<'a> Ground<'a> {
    pub fn new(
        ensemble: &'a Ensemble<'a>,
        targets: &'a Targets,
        layout: Layout,
        drawing: Drawing<'a>,
    ) -> Self {
        let (layout, mut timeless) = (Arc::new(layout), None);
        let settings = |Domain { index, scenarios, .. }: &'a Domain<'a>| {
            let Scenario { field, levels } = &scenarios[0];
            let of_field =
                Setting::new(Arc::clone(index), field.samples.all_sites().points.len(), Arc::clone(&layout));
            let of_levels = levels.as_ref().map(|levels| {
                let index = Index::new(&ensemble.level_search, levels.samples.points(), None, None);
                let layout = timeless.get_or_insert_with(|| Arc::new(layout.timeless()));
                Setting::new(Arc::new(index), levels.samples.len(), Arc::clone(layout))
            });
            std::iter::once(of_field).chain(of_levels).collect()
        };
        Self { ensemble, targets, drawing, settings: ensemble.domains.iter().map(settings).collect() }
    }

    /// How many numbers it takes to draw one realisation.
    pub fn cost(&self) -> usize {
        self.targets.len() + self.settings.iter().flatten().map(Setting::cost).sum::<usize>()
    }
}

impl<'a> Stage<'a> {
    pub fn new(ground: &Ground<'a>, scenario: u64) -> Result<Self> {
        let Ground { ensemble, drawing, settings, .. } = ground;
        let sheets = |(domain, settings): (&'a Domain<'a>, &Vec<Setting<'a>>)| {
            let Scenario { field, levels } = &domain.scenarios[scenario as usize % domain.scenarios.len()];
            let layers = std::iter::once(field).chain(levels).zip(settings);
            layers
                .map(|(layer, setting)| Sheet::new(layer, setting, ensemble.support.is_block(), *drawing))
                .collect()
        };
        let sheets = ensemble.domains.iter().zip(settings).map(sheets).collect::<Result<_>>()?;
        Ok(Self { scenario, sheets, kept: Vec::new() })
    }

    /// How each of its fields is drawn, with the domain.
    pub fn generations(&self) -> impl Iterator<Item = (usize, Generation)> {
        self.sheets.iter().enumerate().flat_map(|(domain, sheets)| {
            sheets.iter().flat_map(|sheet| sheet.prior.generations()).map(move |own| (domain, own))
        })
    }

    /// The scores of the realisations with these `numbers`, each of which has a `stream` in each domain.
    pub fn scores(
        &mut self,
        ground: &Ground<'a>,
        numbers: &[u64],
        stream: &dyn Fn(u64, usize) -> Stream,
        finish: &Finish<'_>,
        has_sequel: bool,
    ) -> Result<Vec<Vec<f64>>> {
        let Ground { ensemble, targets, drawing: Drawing { cancellation, .. }, .. } = *ground;
        let draw = |(domain, sheets): (usize, &Vec<Sheet<'_>>)| {
            let draw = |(sheet, purpose): (&Sheet<'_>, Purpose)| {
                let streams: Vec<Stream> =
                    numbers.iter().map(|&own| stream(own, domain).of(purpose)).collect();
                sheet.draw(&streams, cancellation)
            };
            sheets.iter().zip([Purpose::Field, Purpose::Level]).map(draw).collect()
        };
        let draws: Vec<Vec<Draws>> = self.sheets.iter().enumerate().map(draw).collect::<Result<_>>()?;
        let terms = self.sheets.iter().map(|sheets| sheets.iter().map(Sheet::most_terms).sum());
        let most_kept = if has_sequel { MOST_KEPT / terms.fold(1, usize::max) } else { 0 };

        let mut scores = vec![vec![f64::NAN; targets.len()]; numbers.len()];
        for (number, range) in targets.chunk_ranges().enumerate() {
            cancellation.check()?;
            let read =
                |run: &Run| run.scores(&self.sheets[run.domain], &draws[run.domain], numbers.len(), finish);
            if let Some(runs) = self.kept.get(number) {
                scatter(&runs.par_iter().map(read).collect::<Vec<_>>(), &mut scores);
                continue;
            }
            let (is_kept, (chunk, _)) = (range.end <= most_kept, ensemble.model.chunk_of(targets, range)?);
            let mut solved: (Vec<Rows>, Vec<Option<Run>>) = Default::default();
            for (domain, own) in ensemble.domains.iter().enumerate() {
                let queries = own.index.arrange(&queries(&chunk, domain as u32));
                // Weights that are not kept are freed while still warm.
                solved.par_extend(queries.par_chunks(RUN).map_init(Solver::default, |solver, queries| {
                    let run = Run::new(solver, (domain, &self.sheets[domain]), &chunk, queries.to_vec());
                    (read(&run), is_kept.then_some(run))
                }));
            }
            scatter(&solved.0, &mut scores);
            if is_kept {
                self.kept.push(solved.1.into_iter().flatten().collect());
            }
        }
        Ok(scores)
    }
}

impl Run {
    fn new(
        solver: &mut Solver,
        (domain, sheets): (usize, &[Sheet<'_>]),
        chunk: &TargetChunk,
        mut queries: Vec<Query>,
    ) -> Self {
        let mut lists = sheets[0].find(&queries);
        if (0..lists.len()).any(|position| lists.of(position).is_empty()) {
            let mut positions = 0..;
            queries.retain(|_| positions.next().is_some_and(|position| !lists.of(position).is_empty()));
            lists = sheets[0].find(&queries);
        }
        let mut variances = vec![0.0; queries.len()];
        let mut weights = vec![sheets[0].weigh(solver, chunk, (&queries, &lists), &mut variances)];
        if let Some(levels) = sheets.get(1) {
            queries.iter_mut().for_each(|query| query.point = place(query.point));
            weights.push(levels.weigh(solver, chunk, (&queries, &levels.find(&queries)), &mut variances));
        }
        Self {
            domain,
            targets: queries.iter().map(|query| chunk.first + query.id).collect(),
            variances,
            weights,
        }
    }

    fn scores(&self, sheets: &[Sheet<'_>], draws: &[Draws], width: usize, finish: &Finish<'_>) -> Rows {
        let mut numbers = vec![0.0; self.targets.len() * width];
        for ((sheet, weights), draws) in sheets.iter().zip(&self.weights).zip(draws) {
            sheet.add_errors(weights, &self.targets, draws, &mut numbers);
        }
        for ((row, &variance), &target) in numbers.chunks_mut(width).zip(&self.variances).zip(&self.targets) {
            let scale = if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
            row.iter_mut().for_each(|error| *error *= scale);
            finish(self.domain, target, row);
        }
        Rows { targets: self.targets.clone(), numbers }
    }
}
