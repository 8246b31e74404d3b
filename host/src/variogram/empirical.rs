//! The empirical variogram.

use std::ops::Range;

use sklar_core::Point;
use sklar_core::simd::widest;

use super::Lags;
use super::sweep::Sweep;
use crate::error::Result;

/// Pairs are measured this many at a time with vector instructions, and then added to their lags one by one.
const BATCH: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum Estimator {
    /// Half the mean squared difference
    #[default]
    Matheron,
    /// Cressie and Hawkins's, from square roots of differences: robust to outliers
    Cressie,
}

/// One lag that has pairs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lag {
    /// Its place among all lags, the empty ones included, from 1.
    pub number: usize,
    pub pairs: u64,
    /// The mean distance of its pairs.
    pub distance: f64,
    /// Their mean time lag, which is 0 unless times were asked for.
    pub time_lag: f64,
    pub gamma: f64,
}

/// What is added up over the pairs of a lag.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sums {
    pub distance: f64,
    pub contrast: f64,
    pub pairs: u64,
}

impl std::ops::AddAssign for Sums {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.distance += other.distance;
        self.contrast += other.contrast;
        self.pairs += other.pairs;
    }
}

impl Estimator {
    /// What a pair whose values differ by `difference` adds to its lag.
    #[inline(always)]
    pub fn contrast(self, difference: f64) -> f64 {
        match self {
            Self::Matheron => difference * difference,
            Self::Cressie => difference.abs().sqrt(),
        }
    }

    pub fn lag(self, number: usize, sums: Sums) -> Option<Lag> {
        let pairs = sums.pairs as f64;
        let mean = sums.contrast / pairs;
        let gamma = match self {
            Self::Matheron => 0.5 * mean,
            Self::Cressie => 0.5 * mean.powi(4) / (0.457 + 0.494 / pairs),
        };
        (sums.pairs > 0).then_some(Lag {
            number,
            pairs: sums.pairs,
            distance: sums.distance / pairs,
            time_lag: 0.0,
            gamma,
        })
    }
}

/// The variogram of `values` at `points`, whose times are ignored. Empty lags are left out, and it is an
/// error if all are empty.
pub(crate) fn estimate(
    points: &[Point],
    values: &[f64],
    lags: &Lags,
    estimator: Estimator,
) -> Result<Vec<Lag>> {
    let sweep = Sweep::new(points, lags.cutoff);
    let columns =
        [&sweep.x, &sweep.y, &sweep.z, &sweep.arrange(values)].map(|own| [own, &[0.0; BATCH][..]].concat());
    let pairs = Pairs { columns, sweep: &sweep, lags: *lags };
    let blocks = match lags.direction {
        None => pairs.sum(estimator, |_, _| true),
        Some(direction) => pairs.sum(estimator, direction.test()),
    };
    let lag = |number: usize| {
        let mut total = Sums::default();
        blocks.iter().for_each(|block| total += block[number]);
        estimator.lag(number, total)
    };
    let found: Vec<Lag> = (1..=lags.count).filter_map(lag).collect();
    if found.is_empty() { Err(lags.why_empty(points)) } else { Ok(found) }
}

struct Pairs<'a> {
    sweep: &'a Sweep,
    /// x, y, z and the value, each with a batch of padding.
    columns: [Vec<f64>; 4],
    lags: Lags,
}

impl Pairs<'_> {
    /// For each block of points, the sums by lag number.
    fn sum(&self, estimator: Estimator, counts: impl Fn(Point, f64) -> bool + Copy + Sync) -> Vec<Vec<Sums>> {
        self.sweep.map_blocks(|block| match estimator {
            Estimator::Matheron => self.sum_block(block, |d| Estimator::Matheron.contrast(d), counts),
            Estimator::Cressie => self.sum_block(block, |d| Estimator::Cressie.contrast(d), counts),
        })
    }

    fn sum_block(
        &self,
        block: Range<usize>,
        contrast: impl Fn(f64) -> f64,
        counts: impl Fn(Point, f64) -> bool,
    ) -> Vec<Sums> {
        let mut tally = Tally::new(self.lags.count);
        widest(
            #[inline(always)]
            || {
                self.sweep.for_each_run(
                    block,
                    #[inline(always)]
                    |i, run| self.sum_run(i, run, &contrast, &counts, &mut tally),
                );
            },
        );
        tally.into_sums()
    }

    /// Adds the pairs of point `i` with those of `run`.
    #[inline(always)]
    fn sum_run(
        &self,
        i: usize,
        run: Range<usize>,
        contrast: impl Fn(f64) -> f64,
        counts: impl Fn(Point, f64) -> bool,
        tally: &mut Tally,
    ) {
        // Adding 2^52 leaves a small whole number in the low bits, which is a conversion that vectorises.
        const TO_BITS: f64 = (1u64 << 52) as f64;
        let (columns, lags) = (&self.columns, self.lags);
        let from = [columns[0][i], columns[1][i], columns[2][i], columns[3][i]];
        let (totals, pairs) = (&mut tally.totals[..], &mut tally.pairs[..]);
        let pairs = &mut pairs[..totals.len()];
        // Every batch is whole: the last runs on into the padding or other points, which count for no lag.
        for start in run.clone().step_by(BATCH) {
            let batch = |column: usize| &columns[column][start..start + BATCH];
            let (x, y, z, values) = (batch(0), batch(1), batch(2), batch(3));
            let (mut slots, mut measures, left) = ([0; BATCH], [[0.0; 2]; BATCH], (run.end - start) as f64);
            for j in 0..BATCH {
                let lag = Point { x: x[j] - from[0], y: y[j] - from[1], z: z[j] - from[2], t: 0.0 };
                let distance = lag.length();
                let is_wanted = ((j as f64) < left) & counts(lag, distance);
                let number = if is_wanted { lags.number(distance) } else { 0.0 };
                slots[j] = (number * BATCH as f64 + (TO_BITS + j as f64)).to_bits();
                measures[j] = [distance, contrast(values[j] - from[3])];
            }
            for (slot, measure) in slots.into_iter().zip(measures) {
                let slot = slot as u32 as usize;
                totals[slot] = [totals[slot][0] + measure[0], totals[slot][1] + measure[1]];
                pairs[slot] = pairs[slot].wrapping_add(1);
            }
        }
    }
}

/// The sums by lag number. Each place in a batch has its own, so that no addition waits for the one before.
struct Tally {
    /// Of distance and contrast.
    totals: Vec<[f64; 2]>,
    pairs: Vec<u64>,
}

impl Tally {
    fn new(lags: usize) -> Self {
        Self { totals: vec![[0.0; 2]; (lags + 1) * BATCH], pairs: vec![0; (lags + 1) * BATCH] }
    }

    fn into_sums(self) -> Vec<Sums> {
        let mut sums = vec![Sums::default(); self.pairs.len() / BATCH];
        for (slot, ([distance, contrast], pairs)) in self.totals.into_iter().zip(self.pairs).enumerate() {
            sums[slot / BATCH] += Sums { distance, contrast, pairs };
        }
        sums
    }
}
