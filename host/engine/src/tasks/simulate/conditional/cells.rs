//! The predictive distribution at each target, kept for as long as realisations are read from it.

use rayon::prelude::*;
use sklar_core::predict::{Blend, Distribution, QUADRATURE};

use super::members::Scale;
use super::{Ensemble, Rows, scatter};
use crate::context::Cancellation;
use crate::data::ValueKind;
use crate::data::targets::{TargetChunk, Targets};
use crate::error::Result;
use crate::kriging::{Laws, Outlook, queries};
use crate::linear::dot;
use crate::model::Part;
use crate::tasks::doubts::Doubts;

/// Up to this many bytes of distributions are kept. The rest are solved anew for each batch of realisations.
const MOST_KEPT: usize = 1 << 29;

pub(crate) struct Cells<'a> {
    ensemble: &'a Ensemble<'a>,
    targets: &'a Targets,
    cancellation: &'a Cancellation,
    /// For the first chunks of targets, each run with its domain.
    kept: Vec<Vec<(usize, Laws<'a>)>>,
    /// The mean at each target; NaN where there is no data.
    pub means: Vec<f64>,
    /// For each target, those of as many members as any blend has.
    scales: Vec<Scale>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        ensemble: &'a Ensemble<'a>,
        targets: &'a Targets,
        cancellation: &'a Cancellation,
        doubts: &mut Doubts<'_>,
    ) -> Result<Self> {
        let (kept, means, scales) = (Vec::new(), vec![f64::NAN; targets.len()], Vec::new());
        let mut cells = Self { ensemble, targets, cancellation, kept, means, scales };
        let members = ensemble
            .domains
            .iter()
            .map(|own| own.weights.len())
            .filter(|&count| count > 1)
            .fold(0, usize::max);
        cells.scales.resize(targets.len() * members, Scale::PLAIN);
        let (mut size, is_count) = (0, ensemble.model.schema().kind == ValueKind::Count);
        for range in targets.chunk_ranges() {
            let (chunk, with_gaps) = ensemble.model.chunk_of(targets, range)?;
            let runs =
                cells.solve(&chunk, |domain, laws| (survey(&laws, members, is_count), (domain, laws)))?;

            let mut unreached = chunk.skipped.iter().filter(|skip| skip.is_none()).count();
            for ((means, scales), (_, laws)) in &runs {
                for (position, (id, &mean)) in laws.ids().zip(means).enumerate() {
                    cells.means[chunk.first + id] = mean;
                    let own = &scales[position * members..][..members];
                    cells.scales[(chunk.first + id) * members..][..members].copy_from_slice(own);
                }
                unreached -= means.len();
                size += laws.size();
            }
            doubts.with_gaps += with_gaps;
            doubts.review(&chunk, &cells.means[chunk.first..][..chunk.points.len()], 0, unreached)?;
            if size <= MOST_KEPT {
                cells.kept.push(runs.into_iter().map(|(_, run)| run).collect());
            }
        }
        Ok(cells)
    }

    /// How the members of the blend at `target` compare.
    pub(super) fn scales(&self, target: usize) -> &[Scale] {
        let members = self.scales.len() / self.means.len();
        &self.scales[target * members..][..members]
    }

    /// Lets `change` rewrite the row that `columns` have at each target with data.
    pub fn update(
        &self,
        columns: &mut [Vec<f64>],
        change: impl Fn(&Part<'_>, &Outlook<'_>, &mut [f64]) + Sync,
    ) -> Result<()> {
        let model = self.ensemble.model;
        for (number, range) in self.targets.chunk_ranges().enumerate() {
            let first = range.start;
            let read = |domain: usize, laws: &Laws<'_>| {
                let mut numbers = Vec::with_capacity(laws.ids().len() * columns.len());
                laws.visit(|outlook| {
                    let start = numbers.len();
                    numbers.extend(columns.iter().map(|column| column[first + outlook.id]));
                    change(&model.parts[domain], outlook, &mut numbers[start..]);
                });
                Rows { targets: laws.ids().map(|id| first + id).collect(), numbers }
            };
            let runs = match self.kept.get(number) {
                Some(runs) => runs.par_iter().map(|(domain, laws)| read(*domain, laws)).collect(),
                None => {
                    self.solve(&model.chunk_of(self.targets, range)?.0, |domain, laws| read(domain, &laws))?
                }
            };
            self.cancellation.check()?;
            scatter(&runs, columns);
        }
        Ok(())
    }

    /// What `keep` makes of each run of `chunk`, with its domain.
    fn solve<T: Send>(
        &self,
        chunk: &TargetChunk,
        keep: impl Fn(usize, Laws<'a>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let Ensemble { predictors, support, .. } = self.ensemble;
        let runs = predictors.iter().enumerate().flat_map(|(domain, predictor)| {
            let own = queries(chunk, domain as u32);
            predictor.solve(&own, (chunk.sites(), support, None), |laws| keep(domain, laws))
        });
        let runs = runs.collect();
        self.cancellation.check().map(|()| runs)
    }
}

/// The mean at each target of `laws`, and the scales of so many `members`.
fn survey(laws: &Laws<'_>, members: usize, is_count: bool) -> (Vec<f64>, Vec<Scale>) {
    let (mut means, mut scales) = (Vec::new(), Vec::new());
    laws.visit(|outlook| {
        if outlook.members.len() > 1 {
            let (mut quantiles, weights) = QUADRATURE;
            Blend(outlook.members).quantiles_at_scores(&mut quantiles);
            scales.extend(outlook.members.iter().map(|member| Scale::new(member, &quantiles)));
            let median = quantiles[quantiles.len() / 2];
            let of_blend = median + dot(&quantiles.map(|quantile| quantile - median), &weights);
            means.push(if is_count { outlook.distribution.moments().mean } else { of_blend });
        } else {
            means.push(outlook.distribution.moments().mean);
        }
        scales.resize(means.len() * members, Scale::PLAIN);
    });
    (means, scales)
}
