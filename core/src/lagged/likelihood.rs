//! The likelihood of pairs under a blend.

use crate::copula::{Copula, Mean, WIDTH};
use crate::simd::map_in_place;
use crate::special::{at_least, ln};

/// Pairs of uniform values. All four slices have one entry per pair.
#[derive(Clone, Copy, Debug)]
pub struct Pairs<'a> {
    /// The first values.
    pub u: &'a [f64],
    /// The second values.
    pub v: &'a [f64],
    /// The blend's weight on its first part.
    pub weights: &'a [f64],
    /// For a pair of equal values, the share of all samples that have that value. Otherwise it is ignored.
    pub tied_shares: &'a [f64],
}

impl Pairs<'_> {
    /// The log-likelihood under the `mean` of `parts`.
    ///
    /// Mass on the diagonal is missing from the density, which counts against a blend that has any. Tied
    /// values stand for an interval as wide as their share, so they get that mass, spread over the interval.
    pub fn ln_likelihood(&self, mean: Mean, parts: [&Copula; 2]) -> f64 {
        let mut sum = 0.0;
        for start in (0..self.u.len()).step_by(WIDTH) {
            let block = start..self.u.len().min(start + WIDTH);
            let (u, v, weights) = (&self.u[block.clone()], &self.v[block.clone()], &self.weights[block]);
            let [_, mut pdf] = mean.h_and_pdf(parts, weights, u, v);
            for i in (0..u.len()).filter(|&i| u[i] == v[i]) {
                pdf[i] += mean.atom(parts, weights[i], u[i]) / self.tied_shares[start + i];
            }
            map_in_place(
                &mut pdf,
                #[inline(always)]
                |pdf| ln(at_least(pdf, f64::MIN_POSITIVE)),
            );
            sum += pdf[..u.len()].iter().sum::<f64>();
        }
        sum
    }
}
