//! Statistics at each target across realisations, in memory that does not grow with their number.

use rayon::prelude::*;
use sklar_core::special::{normal_cdf, normal_quantile};

use super::free::SPAN;
use super::{Batch, RandomField, Store, into_values, quantile};
use crate::error::Result;

/// Up to this many values, or as many a target as take the room of its counts, are held for exact quantiles.
const MOST_HELD: usize = 1 << 24;
/// Otherwise each target counts its standardised deviations, whose law is known, in bins of this width.
const BIN_WIDTH: f64 = 0.125;
const BINS: usize = 64;
const QUANTILES_AT_ONCE: usize = 16;

/// What is kept for quantiles.
enum Record {
    Nothing,
    Values(Vec<Vec<f64>>),
    Counts(Vec<[u32; BINS]>),
}

pub(crate) struct Tally<'a> {
    probabilities: &'a [f64],
    thresholds: &'a [f64],
    count: f64,
    /// For each target the mean, the sum of squares about it, and how often each threshold was exceeded.
    sums: Vec<f64>,
    record: Record,
}

impl<'a> Tally<'a> {
    /// A tally of `realisations` at `targets`, which are a tile of `whole` targets or all of them.
    pub fn new(
        probabilities: &'a [f64],
        thresholds: &'a [f64],
        [targets, whole]: [usize; 2],
        realisations: usize,
    ) -> Self {
        let record = match probabilities {
            [] => Record::Nothing,
            _ if realisations <= (MOST_HELD / whole.max(1)).max(BINS / 2) => Record::Values(Vec::new()),
            _ => Record::Counts(vec![[0; BINS]; targets]),
        };
        Self {
            probabilities,
            thresholds,
            count: 0.0,
            sums: vec![0.0; targets * (2 + thresholds.len())],
            record,
        }
    }

    pub fn has_exact_quantiles(&self) -> bool {
        !matches!(self.record, Record::Counts(_))
    }

    /// Takes the deviations of `batch`, whose values must follow.
    pub fn count(&mut self, batch: &Batch<'_>) {
        if let Record::Counts(counts) = &mut self.record {
            let sd = batch.field.sd();
            counts.par_iter_mut().enumerate().with_min_len(SPAN).for_each(|(target, counts)| {
                for deviations in &batch.deviations {
                    let score = if sd > 0.0 { deviations[target] / sd } else { 0.0 };
                    counts[((score / BIN_WIDTH + (BINS / 2) as f64) as usize).min(BINS - 1)] += 1;
                }
            });
        }
    }

    /// Takes the values of one realisation.
    pub fn add(&mut self, values: Vec<f64>) {
        self.count += 1.0;
        let rows = self.sums.par_chunks_mut(2 + self.thresholds.len());
        rows.zip(&values).with_min_len(SPAN).for_each(|(sums, &value)| {
            let step = value - sums[0];
            sums[0] += step / self.count;
            sums[1] += step * (value - sums[0]);
            sums[2..]
                .iter_mut()
                .zip(self.thresholds)
                .for_each(|(sum, &threshold)| *sum += f64::from(value > threshold));
        });
        if let Record::Values(held) = &mut self.record {
            held.push(values);
        }
    }

    /// The columns of a prediction: mean, sd, quantiles and exceedances.
    pub fn finish(self, field: &dyn RandomField) -> Result<Store> {
        let rows = || self.sums.chunks(2 + self.thresholds.len());
        let mut store = Store::default();
        store.push(rows().map(|sums| sums[0]).collect())?;
        store.push(rows().map(|sums| (sums[1] / (self.count - 1.0)).sqrt()).collect())?;
        let has_data = |target: usize| !self.sums[target * (2 + self.thresholds.len())].is_nan();
        for probabilities in self.probabilities.chunks(QUANTILES_AT_ONCE) {
            let columns = |at: &(dyn Fn(usize, f64) -> f64 + Sync)| -> Vec<Vec<f64>> {
                let column =
                    |&p: &f64| (0..rows().len()).into_par_iter().map(|target| at(target, p)).collect();
                probabilities.iter().map(column).collect()
            };
            let quantiles = match &self.record {
                Record::Counts(counts) => {
                    let deviation = |target: usize, p: f64| match has_data(target) {
                        true => field.sd() * score_at(&counts[target], p * self.count),
                        false => f64::NAN,
                    };
                    into_values(field, columns(&deviation))?
                }
                Record::Values(held) => {
                    columns(&|target, p| quantile(held.iter().map(|values| values[target]), p))
                }
                Record::Nothing => unreachable!("quantiles are recorded"),
            };
            quantiles.into_iter().try_for_each(|column| store.push(column))?;
        }
        for column in 0..self.thresholds.len() {
            store.push(
                rows()
                    .map(|sums| if sums[0].is_nan() { f64::NAN } else { sums[2 + column] / self.count })
                    .collect(),
            )?;
        }
        Ok(store)
    }
}

/// The score that `rank` of the counted ones lie below. Within a bin they are spread as the normal law has it.
fn score_at(counts: &[u32; BINS], mut rank: f64) -> f64 {
    let below = |edge: usize| match edge {
        0 => 0.0,
        BINS => 1.0,
        _ => normal_cdf((edge as f64 - (BINS / 2) as f64) * BIN_WIDTH),
    };
    for (bin, count) in counts.iter().map(|&count| f64::from(count)).enumerate() {
        if rank < count {
            let p = below(bin) + (below(bin + 1) - below(bin)) * rank / count;
            return normal_quantile(p.clamp(f64::EPSILON, 1.0 - f64::EPSILON));
        }
        rank -= count;
    }
    (BINS / 2) as f64 * BIN_WIDTH
}
