//! The trees of a vine above the first: how neighbours depend on each other once the target is known.
//!
//! All their edges are Gaussian, so together they are one Gaussian copula of the conditional
//! pseudo-observations. Its correlations follow the layout, and so serve any number of neighbours.

use serde::{Deserialize, Serialize};

use super::MAX_NEIGHBOURS;
use crate::simd::{sqrt, widest};
use crate::special::{exp, ln, normal_cdf, pow};
use crate::{Parameter, Point};

/// The upper trees have the partial correlations, given the target, of the correlation function
/// `sill` exp(-(distance / `scale`)^`power`).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct UpperTrees {
    /// The correlation at the shortest distances.
    pub sill: f64,
    /// The distance over which it falls by a factor of e, as a multiple of the model's range.
    pub scale: f64,
    /// 1 for an exponential decay, 2 for a Gaussian one.
    pub power: f64,
}

impl UpperTrees {
    /// Neighbours that are independent given the target: a vine cut off after its first tree.
    pub const INDEPENDENT: Self = Self { sill: 0.0, scale: 1.0, power: 1.0 };

    /// The bounds of the three fields. Within them every layout has a positive definite matrix.
    pub const PARAMETERS: [Parameter<'static>; 3] = [
        Parameter::new("sill", 0.0, 0.995, 0.7),
        Parameter::new("scale", 0.001, 10.0, 0.4),
        Parameter::new("power", 0.2, 2.0, 1.0),
    ];

    pub(super) fn is_valid(&self) -> bool {
        Self::PARAMETERS
            .iter()
            .zip([self.sill, self.scale, self.power])
            .all(|(bounds, value)| bounds.admits(value))
    }

    /// The log density of the upper trees, for a model with this `range`. `scores` holds the normal score
    /// of each neighbour's h given the target. The first [`MAX_NEIGHBOURS`] count.
    pub fn ln_density(&self, range: f64, neighbours: &[Point], scores: &[f64], target: Point) -> f64 {
        let count = neighbours.len().min(scores.len()).min(MAX_NEIGHBOURS);
        let mut factor = Factor::ZERO;
        factor.fill(self, range, &neighbours[..count], target);
        let mut rows = [[0.0]; MAX_NEIGHBOURS];
        rows.as_flattened_mut()[..count].copy_from_slice(&scores[..count]);
        factor.whiten(&mut rows[..count])[0] - (0..count).map(|i| ln(factor.row(i)[i])).sum::<f64>()
    }
}

/// The Cholesky factor of the neighbours' partial correlations, row after row.
pub(super) struct Factor([f64; MAX_NEIGHBOURS * (MAX_NEIGHBOURS + 1) / 2]);

impl Factor {
    pub const ZERO: Self = Self([0.0; _]);

    /// Fills it in place, since a copy would take a sixth of a logger's stack.
    pub fn fill(&mut self, trees: &UpperTrees, range: f64, neighbours: &[Point], target: Point) {
        let correlation =
            |lag: Point| trees.sill * exp(-pow(lag.length() / (trees.scale * range), trees.power));
        let mut explained = [0.0; MAX_NEIGHBOURS];
        for (i, &place) in neighbours.iter().enumerate() {
            explained[i] = correlation(place - target);
            for j in 0..=i {
                let (a, b) = (explained[i], explained[j]);
                let known: f64 = self.row(i)[..j].iter().zip(self.row(j)).map(|(a, b)| a * b).sum();
                self.0[i * (i + 1) / 2 + j] = if j == i {
                    sqrt(1.0 - known)
                } else {
                    let partial =
                        (correlation(place - neighbours[j]) - a * b) / sqrt((1.0 - a * a) * (1.0 - b * b));
                    (partial - known) / self.row(j)[j]
                };
            }
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn row(&self, i: usize) -> &[f64] {
        &self.0[i * (i + 1) / 2..][..=i]
    }

    /// The log density, integrated over the h of neighbour `own` as its score crosses `span`. The
    /// constant is that of [`whiten`](Self::whiten).
    pub fn ln_mass(&self, scores: impl Iterator<Item = f64>, own: usize, span: [f64; 2]) -> f64 {
        // The other scores, and the direction in which this one moves them. Along it the density is normal.
        let mut columns: heapless::Vec<_, MAX_NEIGHBOURS> = scores.map(|score| [score, 0.0]).collect();
        columns[own] = [0.0, 1.0];
        let [at_zero, _] = self.whiten(&mut columns);
        let length = sqrt(columns.iter().map(|[_, own]| own * own).sum());
        let shift = columns.iter().map(|[others, own]| others * own).sum::<f64>() / length;
        let [low, high] = span.map(|score| length * score + shift);
        let inside =
            if low > 0.0 { normal_cdf(-low) - normal_cdf(-high) } else { normal_cdf(high) - normal_cdf(low) };
        at_zero + 0.5 * shift * shift + ln(inside.max(0.0) / length)
    }

    /// Decorrelates `N` columns of scores in place, and returns each one's log density up to a constant.
    pub fn whiten<const N: usize>(&self, scores: &mut [[f64; N]]) -> [f64; N] {
        widest(
            #[inline(always)]
            || {
                let mut ln_density = [0.0; N];
                for i in 0..scores.len() {
                    let (row, mut rest) = (self.row(i), scores[i]);
                    for (entry, white) in row.iter().zip(&scores[..i]) {
                        rest.iter_mut().zip(white).for_each(|(rest, white)| *rest -= entry * white);
                    }
                    for lane in 0..N {
                        let (score, white) = (scores[i][lane], rest[lane] / row[i]);
                        ln_density[lane] += 0.5 * (score * score - white * white);
                        scores[i][lane] = white;
                    }
                }
                ln_density
            },
        )
    }
}
