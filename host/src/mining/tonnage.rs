//! Tonnes, grade and metal above cut-offs.
//!
//! Expected figures are sums over the blocks' own distributions. Their uncertainty depends on how the blocks err
//! together, so conditional realisations give each block a normal score, and its own distribution a grade.

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::predict::Distribution;

use super::by_domain;
use super::grades::{Grades, KNOTS};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::predict::{PartPredictor, Request, Support, queries};
use crate::progress::Progress;
use crate::simulate::{Conditional, Layout, RandomField, Settings, quantile, realise};
use crate::summary::{Summary, SummaryTable};
use crate::targets::Targets;

/// Blocks are simulated at up to four nodes along each side, while that makes no more nodes than this.
const NODE_BUDGET: usize = 500_000;
const MOST_DIVISIONS: usize = 4;
/// Blocks that are summed by one thread. It is fixed, so that sums do not depend on the threads.
const SPAN: usize = 4096;
const QUANTITIES: [&str; 3] = ["tonnes", "grade", "metal"];

pub(crate) struct Tonnage<'a> {
    pub model: &'a Model,
    pub targets: &'a Targets,
    pub sides: [f64; 3],
    /// Each block's mass; NaN where it is missing.
    pub tonnes: &'a [f64],
    pub cutoffs: &'a [f64],
    pub probabilities: &'a [f64],
    pub realisations: u64,
}

/// Tonnes and metal at each cut-off, for each domain and then for all.
type Curves = Vec<Vec<[f64; 2]>>;

struct Blocks {
    grades: Vec<f64>,
    domains: Vec<u32>,
}

impl Tonnage<'_> {
    pub fn table(
        &self,
        settings: Settings,
        progress: Progress,
        summary: &mut Summary,
    ) -> Result<SummaryTable> {
        let schema = self.model.schema();
        let fits =
            |divisions: &usize| self.targets.len() * divisions.pow(schema.dimensions() as u32) <= NODE_BUDGET;
        let divisions = (1..=MOST_DIVISIONS).rev().find(fits).unwrap_or(1);
        let layout = Layout::blocks(self.targets, schema, self.sides, divisions)?;
        let numbers = 1..self.realisations + 1;
        let mut field =
            Conditional::new(self.model, self.targets, layout, true, (settings, numbers.end), summary)?;
        summary.fact("nodes_along_a_block", divisions);
        summary.fact("realisations", self.realisations);

        let blocks = self.predict(progress)?;
        let has_data = |block: &usize| !(blocks.grades[block * KNOTS] + self.tonnes[*block]).is_nan();
        let counted = (0..self.targets.len()).filter(has_data).count();
        if counted == 0 {
            return Err(Error::new("no block has both an estimate and a density")
                .remedy("check the targets, the mask and the model's search radius"));
        }
        summary.fact("blocks", counted);
        summary.fact("no_data", self.targets.len() - counted);
        if let left_out @ 1.. = self.targets.len() - counted {
            summary
                .warn(format!("{left_out} of the blocks have no estimate or no density, and are left out"));
        }

        let select = |grade: f64| move |cutoff: f64| if grade >= cutoff { [1.0, grade] } else { [0.0, 0.0] };
        let expected = self.curves(&blocks, |_, grades| move |cutoff| grades.recovery(cutoff));
        let estimated = self.curves(&blocks, |_, grades| select(grades.mean()));
        let mut realised = Vec::new();
        realise(&mut field, numbers, progress, |field, deviations| {
            realised.push(self.curves(&blocks, |block, grades| {
                select(grades.at(field.standardise(block, deviations[block])))
            }));
            Ok(())
        })?;

        field.describe(summary);

        let mut columns = vec!["cutoff".to_owned()];
        columns.extend(QUANTITIES.map(str::to_owned));
        columns.extend(
            QUANTITIES.iter().flat_map(|name| self.probabilities.iter().map(move |p| format!("{name}_q{p}"))),
        );
        columns.extend(QUANTITIES.map(|name| format!("estimate_{name}")));
        let row = |group: usize, position: usize| {
            let figures = |curves: &Curves| {
                let [tonnes, metal] = curves[group][position];
                [tonnes, metal / tonnes, metal]
            };
            let mut row = vec![self.cutoffs[position]];
            row.extend(figures(&expected));
            for quantity in 0..QUANTITIES.len() {
                let outcomes = realised.iter().map(|curves| figures(curves)[quantity]);
                row.extend(self.probabilities.iter().map(|&p| quantile(outcomes.clone(), p)));
            }
            row.into_iter().chain(figures(&estimated)).map(Value::from).collect()
        };
        let rows = |group| (0..self.cutoffs.len()).map(|position| row(group, position)).collect();
        Ok(by_domain("Grade and tonnage", schema, columns, rows))
    }

    fn predict(&self, progress: Progress) -> Result<Blocks> {
        let parts: Vec<PartPredictor<'_>> = self.model.parts.iter().map(PartPredictor::new).collect();
        let (support, task) = (Support::block(self.sides), progress.task("predicting", self.targets.len()));
        let mut blocks = Blocks { grades: vec![f64::NAN; self.targets.len() * KNOTS], domains: Vec::new() };
        for range in self.targets.chunk_ranges() {
            let table = &mut blocks.grades[range.start * KNOTS..range.end * KNOTS];
            let chunk = self.targets.chunk(range)?;
            let read =
                &|_, distribution: &dyn Distribution, row: &mut [f64]| Grades::tabulate(distribution, row);
            let request =
                Request { covariates: &chunk, support: &support, as_measured: false, width: KNOTS, read };
            for (domain, part) in (0..).zip(&parts) {
                part.predict(&queries(&chunk, domain), &request, table);
            }
            blocks.domains.extend(&chunk.domains);
            task.advance(chunk.points.len());
        }
        Ok(blocks)
    }

    /// Sums what `recover` makes of each block: for a cut-off, its share of tonnes and its metal per tonne.
    fn curves<'b, R: Fn(f64) -> [f64; 2]>(
        &self,
        blocks: &'b Blocks,
        recover: impl Fn(usize, Grades<'b>) -> R + Sync,
    ) -> Curves {
        let all = self.model.schema().domain_names().len();
        let empty = || vec![vec![[0.0; 2]; self.cutoffs.len()]; all + 1];
        let add = |sum: &mut [f64; 2], [tonnes, metal]: [f64; 2]| *sum = [sum[0] + tonnes, sum[1] + metal];
        let spans = blocks.grades.as_chunks().0.par_chunks(SPAN).enumerate().map(|(span, grades)| {
            let mut curves = empty();
            for (block, grades) in (span * SPAN..)
                .zip(grades)
                .filter(|(block, grades)| !(grades[0] + self.tonnes[*block]).is_nan())
            {
                let (recover, domain) = (recover(block, Grades(grades)), blocks.domains.get(block));
                for (position, &cutoff) in self.cutoffs.iter().enumerate() {
                    let own = recover(cutoff).map(|share| share * self.tonnes[block]);
                    add(&mut curves[all][position], own);
                    domain.iter().for_each(|&&domain| add(&mut curves[domain as usize][position], own));
                }
            }
            curves
        });
        spans.collect::<Vec<_>>().into_iter().fold(empty(), |mut total, span| {
            total.iter_mut().flatten().zip(span.into_iter().flatten()).for_each(|(sum, own)| add(sum, own));
            total
        })
    }
}
