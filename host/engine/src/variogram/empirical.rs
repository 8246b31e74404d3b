//! The empirical variogram.
//!
//! The pairs of two small tiles fall into only a few lags. So rather than send each pair to its lag, which is
//! scalar work, one masked vector sum per lag runs over them all.

use sklar_core::Point;
use sklar_core::simd::widest;

use super::Lags;
use super::tiles::{Meeting, TILE, Tiles};
use crate::choices;
use crate::context::Cancellation;
use crate::error::Result;

/// Independent partial sums. Their number is fixed, so that the processor leaves no trace in the result.
const LANES: usize = 8;

choices! {
    /// How a semivariance is estimated.
    #[derive(Default)]
    pub enum Estimator {
        /// Half the mean squared difference
        #[default]
        Matheron = "matheron",
        /// Cressie and Hawkins's, from square roots of differences: robust to outliers
        Cressie = "cressie",
    }
}

/// One lag that has pairs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lag {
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
    pub(crate) fn contrast(self, difference: f64) -> f64 {
        match self {
            Self::Matheron => difference * difference,
            Self::Cressie => difference.abs().sqrt(),
        }
    }

    pub(crate) fn lag(self, number: usize, sums: Sums) -> Option<Lag> {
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
pub fn estimate(
    points: &[Point],
    values: &[f64],
    lags: &Lags,
    estimator: Estimator,
    cancellation: &Cancellation,
) -> Result<Vec<Lag>> {
    let counter =
        Counter { tiles: Tiles::new(points, values), lags: *lags, edges: lags.far_edges(), cancellation };
    let blocks = match lags.direction {
        None => counter.sum(estimator, |_, _| true),
        Some(direction) => counter.sum(estimator, direction.test()),
    };
    cancellation.check()?;
    let lag = |number: usize| {
        let mut total = Sums::default();
        for Partial { distances, contrasts, pairs } in blocks.iter().map(|block| &block[number - 1]) {
            total += Sums {
                distance: distances.iter().sum(),
                contrast: contrasts.iter().sum(),
                pairs: pairs.iter().sum(),
            };
        }
        estimator.lag(number, total)
    };
    let found: Vec<Lag> = (1..=lags.count).filter_map(lag).collect();
    if found.is_empty() { Err(lags.why_empty(points)) } else { Ok(found) }
}

/// [`Sums`] by lane.
#[derive(Clone, Copy, Default)]
struct Partial {
    distances: [f64; LANES],
    contrasts: [f64; LANES],
    pairs: [u64; LANES],
}

/// The pairs of two tiles. One that does not count has a distance of NaN.
#[repr(align(64))]
struct Measured {
    distances: [[f64; TILE]; TILE],
    contrasts: [[f64; TILE]; TILE],
}

struct Counter<'a> {
    tiles: Tiles,
    lags: Lags,
    edges: Vec<f64>,
    cancellation: &'a Cancellation,
}

impl Counter<'_> {
    /// For each block of tiles, the sums by lag.
    fn sum(
        &self,
        estimator: Estimator,
        counts: impl Fn(Point, f64) -> bool + Copy + Sync,
    ) -> Vec<Vec<Partial>> {
        self.tiles.fold(
            self.lags.cutoff,
            vec![Partial::default(); self.lags.count],
            self.cancellation,
            |sums, meetings| {
                let mut measured =
                    Measured { distances: [[0.0; TILE]; TILE], contrasts: [[0.0; TILE]; TILE] };
                widest(
                    #[inline(always)]
                    || {
                        for meeting in meetings {
                            match estimator {
                                Estimator::Matheron => measured.fill(meeting, Estimator::Matheron, counts),
                                Estimator::Cressie => measured.fill(meeting, Estimator::Cressie, counts),
                            }
                            self.distribute(meeting, &measured, sums);
                        }
                    },
                );
            },
        )
    }

    /// Each lag gets what lies within its far edge, less what lies within the one before.
    #[inline(always)]
    fn distribute(&self, meeting: &Meeting<'_>, measured: &Measured, sums: &mut [Partial]) {
        let first = self.lags.number(meeting.nearest) as usize - 1;
        let mut before = Partial::default();
        for (sum, &edge) in sums[first..].iter_mut().zip(&self.edges[first..]) {
            let within = measured.within(edge);
            for lane in 0..LANES {
                sum.distances[lane] += within.distances[lane] - before.distances[lane];
                sum.contrasts[lane] += within.contrasts[lane] - before.contrasts[lane];
                sum.pairs[lane] =
                    sum.pairs[lane].wrapping_add(within.pairs[lane].wrapping_sub(before.pairs[lane]));
            }
            if meeting.farthest <= edge {
                break;
            }
            before = within;
        }
    }
}

impl Measured {
    #[inline(always)]
    fn fill(&mut self, meeting: &Meeting<'_>, estimator: Estimator, counts: impl Fn(Point, f64) -> bool) {
        let Meeting { home, other, is_inner, .. } = *meeting;
        for i in 0..TILE {
            let (from, value) = (home.place(i), home.values[i]);
            let (mut distances, mut contrasts) = ([0.0; TILE], [0.0; TILE]);
            for j in 0..TILE {
                let lag = other.place(j) - from;
                distances[j] = if counts(lag, lag.length()) { lag.length() } else { f64::NAN };
                contrasts[j] = estimator.contrast(other.values[j] - value);
            }
            (self.distances[i], self.contrasts[i]) = (distances, contrasts);
        }
        if is_inner {
            self.distances.iter_mut().enumerate().for_each(|(i, row)| row[..=i].fill(f64::NAN));
        }
    }

    #[inline(always)]
    fn within(&self, edge: f64) -> Partial {
        let mut sums = Partial::default();
        let distances = self.distances.as_flattened().as_chunks::<LANES>().0;
        for (distances, contrasts) in
            distances.iter().zip(self.contrasts.as_flattened().as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                let mask = u64::from(distances[lane] <= edge).wrapping_neg();
                sums.distances[lane] += f64::from_bits(distances[lane].to_bits() & mask);
                sums.contrasts[lane] += f64::from_bits(contrasts[lane].to_bits() & mask);
                sums.pairs[lane] = sums.pairs[lane].wrapping_sub(mask);
            }
        }
        sums
    }
}
