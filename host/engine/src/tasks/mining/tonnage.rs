//! Tonnes, grade and metal above cut-offs.
//!
//! Expected figures are sums over the blocks' own distributions. Their uncertainty depends on how the blocks err
//! together, so conditional realisations give each block a normal score, and its own distribution a grade.

use rayon::prelude::*;
use sklar_core::predict::Distribution;

use super::grades::{Grades, KNOTS};
use super::{CutoffFigures, Reserve, Tonnage, TonnageOptions, groups};
use crate::context::Progress;
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warnings};
use crate::geometry::Support;
use crate::kriging::{PartPredictor, Request, queries};
use crate::model::Model;
use crate::tasks::predict::block_sides;
use crate::tasks::simulate::{Algorithm, Conditional, Drawing, Layout, RandomField, quantile, realise};

/// Blocks are simulated at up to four nodes along each side, while that makes no more nodes than this.
const NODE_BUDGET: usize = 500_000;
const MOST_DIVISIONS: usize = 4;
/// Blocks that are summed by one thread. It is fixed, so that sums do not depend on the threads.
const SPAN: usize = 4096;

/// Tonnes and metal at each cut-off, for each domain and then for all.
type Curves = Vec<Vec<[f64; 2]>>;

struct Blocks {
    grades: Vec<f64>,
    domains: Vec<u32>,
}

struct Deposit<'a> {
    model: &'a Model<'a>,
    targets: &'a Targets,
    sides: [f64; 3],
    /// Each block's mass; NaN where it is missing.
    tonnes: Vec<f64>,
    cutoffs: &'a [f64],
}

/// The figures of the blocks about `targets`.
pub fn tonnage(
    model: &Model<'_>,
    targets: &Targets,
    options: &TonnageOptions,
    seed: u64,
    progress: &Progress,
    warnings: &mut Warnings,
) -> Result<Tonnage> {
    options.check()?;
    let schema = model.schema();
    targets.check_against(schema)?;
    let sides = block_sides(&options.block, targets)?;
    let block_volume = options.volume(sides, schema.dimensions())?;
    let tonnes = options.density.at(targets)?.into_iter().map(|density| density * block_volume).collect();
    let deposit = Deposit { model, targets, sides, tonnes, cutoffs: &options.cutoffs };

    let fits = |divisions: &usize| targets.len() * divisions.pow(schema.dimensions() as u32) <= NODE_BUDGET;
    let divisions = (1..=MOST_DIVISIONS).rev().find(fits).unwrap_or(1);
    let (layout, numbers) =
        (Layout::blocks(targets, sides, divisions)?, 1..u64::from(options.realisations) + 1);
    let drawing = Drawing { seed, algorithm: Algorithm::Auto, cancellation: &progress.cancellation };
    let (mut field, fields) =
        Conditional::new(model, targets, layout, true, (drawing, numbers.end), warnings)?;

    let blocks = deposit.predict(progress)?;
    let has_data = |block: &usize| !(blocks.grades[block * KNOTS] + deposit.tonnes[*block]).is_nan();
    let counted = (0..targets.len()).filter(has_data).count();
    if counted == 0 {
        return Err(Error::new("no block has both an estimate and a density")
            .remedy("check the targets, the mask and the model's search radius"));
    }
    let no_data = targets.len() - counted;
    if no_data > 0 {
        warnings.add(format!("{no_data} of the blocks have no estimate or no density, and are left out"));
    }

    let select = |grade: f64| move |cutoff: f64| if grade >= cutoff { [1.0, grade] } else { [0.0, 0.0] };
    let expected = deposit.curves(&blocks, |_, grades| move |cutoff| grades.recovery(cutoff));
    let estimated = deposit.curves(&blocks, |_, grades| select(grades.mean()));
    let mut realised = Vec::new();
    realise(&mut field, numbers, progress, |field, deviations| {
        realised.push(
            deposit.curves(&blocks, |block, grades| {
                select(grades.at(field.standardise(block, deviations[block])))
            }),
        );
        Ok(())
    })?;
    field.warn(warnings);

    let mut figures = Vec::new();
    for (group, domain) in groups(schema) {
        for (position, &cutoff) in options.cutoffs.iter().enumerate() {
            let reserve = |curves: &Curves| {
                let [tonnes, metal] = curves[group][position];
                Reserve { tonnes, grade: metal / tonnes, metal }
            };
            let quantiles = |&p: &f64| {
                let of = |figure: fn(Reserve) -> f64| quantile(realised.iter().map(reserve).map(figure), p);
                Reserve {
                    tonnes: of(|own| own.tonnes),
                    grade: of(|own| own.grade),
                    metal: of(|own| own.metal),
                }
            };
            figures.push(CutoffFigures {
                domain: domain.clone(),
                cutoff,
                expected: reserve(&expected),
                quantiles: options.quantiles.iter().map(quantiles).collect(),
                estimated: reserve(&estimated),
            });
        }
    }
    Ok(Tonnage {
        figures,
        probabilities: options.quantiles.clone(),
        block_volume,
        blocks: counted,
        no_data,
        fields,
        nodes_along_a_block: divisions,
        realisations: options.realisations,
        warnings: warnings.to_vec(),
    })
}

impl Deposit<'_> {
    fn predict(&self, progress: &Progress) -> Result<Blocks> {
        let parts: Vec<PartPredictor<'_>> =
            self.model.parts.iter().map(|part| PartPredictor::new(part, &progress.cancellation)).collect();
        let (support, task) = (Support::block(self.sides), progress.task("predicting", self.targets.len()));
        let mut blocks = Blocks { grades: vec![f64::NAN; self.targets.len() * KNOTS], domains: Vec::new() };
        for range in self.targets.chunk_ranges() {
            let table = &mut blocks.grades[range.start * KNOTS..range.end * KNOTS];
            let chunk = self.targets.chunk(range);
            let read =
                &|_, distribution: &dyn Distribution, row: &mut [f64]| Grades::tabulate(distribution, row);
            let request =
                Request { targets: chunk.sites(), support: &support, measured: None, width: KNOTS, read };
            for (domain, part) in (0..).zip(&parts) {
                part.predict(&queries(&chunk, domain), &request, table);
            }
            blocks.domains.extend(&chunk.domains);
            task.proceed(chunk.points.len())?;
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
