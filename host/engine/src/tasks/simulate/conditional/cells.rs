//! The predictive distribution at each target, kept for as long as realisations are read from it.

use rayon::prelude::*;
use sklar_core::predict::{Distribution, Moments};

use super::{Ensemble, Rows, scatter};
use crate::context::Cancellation;
use crate::data::targets::{TargetChunk, Targets};
use crate::error::Result;
use crate::kriging::{Laws, Outlook, Statistics, queries};
use crate::model::{Part, Predictor};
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
    /// For each target a row of [`dissent`](Self::dissent).
    dissents: Vec<f64>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        ensemble: &'a Ensemble<'a>,
        targets: &'a Targets,
        cancellation: &'a Cancellation,
        doubts: &mut Doubts<'_>,
    ) -> Result<Self> {
        let (kept, means, dissents) = (Vec::new(), Vec::with_capacity(targets.len()), Vec::new());
        let mut cells = Self { ensemble, targets, cancellation, kept, means, dissents };
        let (width, mut size) = (2 + cells.most_members(), 0);
        for range in targets.chunk_ranges() {
            let (chunk, with_gaps) = ensemble.model.chunk_of(targets, range);
            let runs = cells.solve(&chunk, |domain, laws| (laws.read(width, survey), (domain, laws)))?;
            let mut table = vec![f64::NAN; chunk.points.len() * width];
            let rows = runs.iter().flat_map(|(rows, (_, laws))| laws.ids().zip(rows.chunks(width)));
            let reached = rows.map(|(id, row)| table[id * width..][..width].copy_from_slice(row)).count();
            let wanted = chunk.skipped.iter().filter(|skip| skip.is_none()).count();
            let moments: Vec<f64> = table.chunks(width).flat_map(|row| [row[0], row[1]]).collect();
            doubts.with_gaps += with_gaps;
            doubts.review(&chunk, &moments, &Statistics::default(), wanted - reached)?;

            cells.means.extend(table.iter().step_by(width));
            cells.dissents.extend(table.chunks(width).flat_map(|row| &row[2..]));
            size += runs.iter().map(|(_, (_, laws))| laws.size()).sum::<usize>();
            if size <= MOST_KEPT {
                cells.kept.push(runs.into_iter().map(|(_, run)| run).collect());
            }
        }
        Ok(cells)
    }

    /// The most members of any blend that has several.
    pub(super) fn most_members(&self) -> usize {
        let members = |part: &Part<'_>| match &part.predictor {
            Predictor::Blend { members, .. } if members.len() > 1 => members.len(),
            _ => 0,
        };
        self.ensemble.model.parts.iter().map(members).fold(0, usize::max)
    }

    /// How far each member's mean at `target` lies from the blend's, in standard deviations, times the root of its share.
    pub(super) fn dissent(&self, target: usize) -> &[f64] {
        let width = self.dissents.len() / self.means.len();
        &self.dissents[target * width..][..width]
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
            let read = |domain: usize, laws: &Laws<'_>| Rows {
                targets: laws.ids().map(|id| first + id).collect(),
                numbers: laws.read(columns.len(), |outlook, row| {
                    row.iter_mut().zip(&*columns).for_each(|(own, column)| *own = column[first + outlook.id]);
                    change(&model.parts[domain], outlook, row);
                }),
            };
            let runs = match self.kept.get(number) {
                Some(runs) => runs.par_iter().map(|(domain, laws)| read(*domain, laws)).collect(),
                None => self.solve(&model.chunk_of(self.targets, range).0, |domain, laws| read(domain, &laws))?,
            };
            self.cancellation.check()?;
            scatter(&runs, columns);
        }
        Ok(())
    }

    /// What `keep` makes of each run of `chunk`, with its domain.
    fn solve<T: Send>(&self, chunk: &TargetChunk, keep: impl Fn(usize, Laws<'a>) -> T + Sync) -> Result<Vec<T>> {
        let Ensemble { predictors, support, .. } = self.ensemble;
        let runs = predictors.iter().enumerate().flat_map(|(domain, predictor)| {
            let own = queries(chunk, domain as u32);
            predictor.solve(&own, (chunk.sites(), support, None), |laws| keep(domain, laws))
        });
        let runs = runs.collect();
        self.cancellation.check().map(|()| runs)
    }
}

/// Writes the mean, roughly the standard deviation, and the members' dissent.
fn survey(outlook: &Outlook<'_>, row: &mut [f64]) {
    row.fill(0.0);
    if outlook.members.len() < 2 {
        let Moments { mean, sd } = outlook.distribution.moments();
        return row[..2].copy_from_slice(&[mean, sd]);
    }
    let (mut blend, dissent) = ([0.0; 2], &mut row[2..][..outlook.members.len()]);
    for (member, own) in outlook.members.iter().zip(&mut *dissent) {
        let Moments { mean, sd } = member.moments();
        (*own, blend) = (mean, [blend[0] + member.weight() * mean, blend[1] + member.weight() * sd]);
    }
    let [mean, sd] = blend;
    for (member, own) in outlook.members.iter().zip(dissent) {
        *own = if sd > 0.0 { member.weight().sqrt() * (*own - mean) / sd } else { 0.0 };
    }
    row[..2].copy_from_slice(&blend);
}
