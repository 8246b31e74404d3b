//! How the ranks of pairs depend on each other in each lag: a variogram of the copula, free of the margin.

use sklar_core::Point;
use sklar_core::simd::widest;

use super::Lags;
use super::tiles::{Meeting, TILE, Tiles};
use crate::context::Cancellation;

/// With more pairs than about this, only an evenly spread selection is used. The standard error of a
/// rank correlation then stays near 0.01 or below, and the cost small beside that of the variogram.
pub(crate) const MOST_PAIRS: u64 = 2_000_000;

/// With u and v the ranks of a pair's values among all values, scaled into (0, 1):
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dependence {
    /// The correlation of u and v. NaN without pairs, or if all their ranks are equal.
    pub rank_correlation: f64,
    /// The mean of (u + v - 1)³, less that of independent ranks (Bárdossy 2006): 0 for a Gaussian field,
    /// and positive when high values cluster more than low ones.
    pub tail_asymmetry: f64,
}

/// The dependence in each of `lags`, empty ones included. `pairs` is how many they hold together.
pub(crate) fn dependence(
    points: &[Point],
    values: &[f64],
    lags: &Lags,
    pairs: u64,
    cancellation: &Cancellation,
) -> Vec<Dependence> {
    let ranks = centred_ranks(values);
    // An odd stride visits every place in a tile equally often.
    let stride = pairs.div_ceil(MOST_PAIRS) as usize | 1;
    let counts = lags.direction.map(|direction| direction.test());
    let start = (vec![[0.0; 6]; lags.count + 1], 0);
    let blocks =
        Tiles::new(points, &ranks).fold(lags.cutoff, start, cancellation, |(sums, next), meetings| {
            widest(
                #[inline(always)]
                || {
                    for &Meeting { home, other, is_inner, .. } in meetings {
                        while *next < TILE * TILE {
                            let (i, j) = (*next / TILE, *next % TILE);
                            let (lag, u, v) =
                                (other.place(j) - home.place(i), home.values[i], other.values[j]);
                            if (i < j || !is_inner) && counts.is_none_or(|counts| counts(lag, lag.length())) {
                                let terms = [
                                    1.0,
                                    u + v,
                                    u * u + v * v,
                                    u * v,
                                    u * v * (u + v),
                                    u * u * u + v * v * v,
                                ];
                                let sums = &mut sums[lags.number(lag.length()) as usize];
                                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                            }
                            *next += stride;
                        }
                        *next -= TILE * TILE;
                    }
                },
            );
        });
    // Ties skew the ranks themselves, which is no property of pairs.
    let skew = 2.0 * ranks.iter().map(|u| u.powi(3)).sum::<f64>() / ranks.len() as f64;
    let lag = |number: usize| {
        let total = |term: usize| blocks.iter().map(|(block, _)| block[number][term]).sum::<f64>();
        let [sum, squares, product, mixed, cubes] = [1, 2, 3, 4, 5].map(|term| total(term) / total(0));
        let (mean_squared, variance) = (0.25 * sum * sum, 0.5 * squares - 0.25 * sum * sum);
        let rank_correlation = if variance > 1e-14 { (product - mean_squared) / variance } else { f64::NAN };
        Dependence { rank_correlation, tail_asymmetry: cubes + 3.0 * mixed - skew }
    };
    (1..=lags.count).map(lag).collect()
}

/// Each value's rank over n + 1, less a half. Ties share their mean rank.
pub fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = (2 * below + ties.len() + 1) as f64 / (2 * values.len() + 2) as f64;
        ties.iter().for_each(|&index| ranks[index] = rank - 0.5);
        below += ties.len();
    }
    ranks
}
