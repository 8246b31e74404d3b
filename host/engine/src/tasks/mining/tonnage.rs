//! Tonnes, grade and metal above cut-offs.
//!
//! Expected figures are sums over the blocks' own distributions. Their uncertainty depends on how the blocks err
//! together, which conditional realisations of those distributions show.

use rayon::prelude::*;

use super::grades::{Grades, KNOTS};
use super::{CutoffFigures, Reserve, Tonnage, TonnageOptions, groups};
use crate::context::Progress;
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warnings};
use crate::fit::informed;
use crate::geometry::Support;
use crate::model::Model;
use crate::tasks::doubts::Doubts;
use crate::tasks::predict::{block_sides, refuse_blocks_of_counts};
use crate::tasks::simulate::{
    Algorithm, Conditional, Drawing, Ensemble, Layout, RandomField, quantile, realise,
};

/// Blocks are simulated at up to four nodes along each side, while that makes no more nodes than this.
const NODE_BUDGET: usize = 500_000;
const MOST_DIVISIONS: usize = 4;
/// Blocks that are summed by one thread. It is fixed, so that sums do not depend on the threads.
const SPAN: usize = 4096;

/// Tonnes and metal at each cut-off, for each domain and then for all.
type Curves = Vec<Vec<[f64; 2]>>;

struct Deposit<'a> {
    /// Each block's mass; NaN where that or its grade is missing.
    tonnes: Vec<f64>,
    /// Each block's domain; empty if there are none.
    domains: Vec<u32>,
    domain_count: usize,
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
    targets.refuse_zones("tonnages")?;
    schema.require_order("tonnages")?;
    refuse_blocks_of_counts(schema)?;
    let sides = block_sides(&options.block, targets)?;
    let block_volume = options.volume(sides, schema.dimensions())?;
    let densities = options.density.at(targets)?;

    let fits = |divisions: &usize| targets.len() * divisions.pow(schema.dimensions() as u32) <= NODE_BUDGET;
    let divisions = (1..=MOST_DIVISIONS).rev().find(fits).unwrap_or(1);
    let (layout, numbers) =
        (Layout::blocks(targets, sides, divisions)?, 1..u64::from(options.realisations) + 1);
    let drawing = Drawing { seed, algorithm: Algorithm::Auto, cancellation: &progress.cancellation };
    let model = &*informed(model, targets.secondaries(), warnings);
    let (ensemble, mut doubts) =
        (Ensemble::new(model, Support::block(sides), drawing.cancellation)?, Doubts::new(model));
    let mut field = Conditional::new(&ensemble, (targets, layout), (drawing, numbers.end), &mut doubts)?;

    let mass = |(density, mean): (f64, &f64)| if mean.is_nan() { f64::NAN } else { density * block_volume };
    let domains = targets.chunk_ranges().map(|range| Ok(targets.chunk(range)?.domains));
    let deposit = Deposit {
        tonnes: densities.into_iter().zip(&field.cells.means).map(mass).collect(),
        domains: domains.collect::<Result<Vec<_>>>()?.concat(),
        domain_count: schema.domain_names().len(),
        cutoffs: &options.cutoffs,
    };
    let counted = deposit.tonnes.iter().filter(|tonnes| !tonnes.is_nan()).count();
    if counted == 0 {
        return Err(Error::new("no block has both an estimate and a density")
            .remedy("check the targets, the mask and the model's search radius"));
    }
    let no_data = targets.len() - counted;
    if no_data > 0 {
        warnings.add(format!("{no_data} of the blocks have no estimate or no density, and are left out"));
    }

    let select = |grade: f64| move |cutoff: f64| if grade >= cutoff { [1.0, grade] } else { [0.0, 0.0] };
    let estimated = deposit.curves(|block| select(field.cells.means[block]));
    let expected = {
        let mut knots = vec![vec![f64::NAN; targets.len()]; KNOTS];
        field.cells.update(&mut knots, |_, outlook, row| Grades::tabulate(outlook.distribution, row))?;
        deposit.curves(|block| {
            let quantiles = std::array::from_fn(|knot| knots[knot][block]);
            move |cutoff| Grades(&quantiles).recovery(cutoff)
        })
    };
    let mut realised = Vec::new();
    realise(&mut field, numbers, progress, |batch| {
        realised
            .extend(batch.into_values()?.map(|(_, grades)| deposit.curves(|block| select(grades[block]))));
        Ok(())
    })?;
    model.catalog.check()?;
    doubts.warn(warnings);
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
        fields: field.fields(),
        nodes_along_a_block: divisions,
        realisations: options.realisations,
        warnings: warnings.to_vec(),
    })
}

impl Deposit<'_> {
    /// Sums what `recover` makes of each block: for a cut-off, its share of tonnes and its metal per tonne.
    fn curves<R: Fn(f64) -> [f64; 2]>(&self, recover: impl Fn(usize) -> R + Sync) -> Curves {
        let all = self.domain_count;
        let empty = || vec![vec![[0.0; 2]; self.cutoffs.len()]; all + 1];
        let add = |sum: &mut [f64; 2], [tonnes, metal]: [f64; 2]| *sum = [sum[0] + tonnes, sum[1] + metal];
        let spans = self.tonnes.par_chunks(SPAN).enumerate().map(|(span, tonnes)| {
            let mut curves = empty();
            for (block, tonnes) in (span * SPAN..).zip(tonnes).filter(|(_, tonnes)| !tonnes.is_nan()) {
                let (recover, domain) = (recover(block), self.domains.get(block));
                for (position, &cutoff) in self.cutoffs.iter().enumerate() {
                    let own = recover(cutoff).map(|share| share * tonnes);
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
