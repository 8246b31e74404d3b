//! A Student-t law whose width follows the local roughness of the field.

use core::f64::consts::PI;

use super::SCORE_LIMIT;
#[cfg(not(target_os = "none"))]
use super::distribution::{NODES, QUADRATURE};
use crate::simd::{map_in_place, sqrt};
use crate::special::{exp_m1, ln, ln_1p, ln_gamma, normal_cdf, student_quantile};

const TERMS: usize = 24;

/// The conditional law of a Student-t field, with its scale estimated from the nearest neighbours alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Student {
    dof: f64,
    depth: usize,
    /// Chebyshev coefficients of ln(1 + t²/n) / z² in |z|, where t has the same probability under n degrees of
    /// freedom as z has under the normal law. That ratio is nearly constant, so the series is short, and a map
    /// needs no incomplete beta function.
    series: [f64; TERMS],
    /// The deviates at the scores of the [`QUADRATURE`], which every mean asks for. A logger has no room for them.
    #[cfg(not(target_os = "none"))]
    at_nodes: [f64; NODES],
}

impl Student {
    /// The law with `dof` degrees of freedom, above 2, that looks at `depth` neighbours, at least one.
    pub fn new(dof: f64, depth: usize) -> Option<Self> {
        if !(dof > 2.0 && dof.is_finite() && depth > 0) {
            return None;
        }
        let total = dof + depth as f64;
        let mut series = [0.0; TERMS];
        for node in 0..TERMS {
            let x = libm::cos(PI * (node as f64 + 0.5) / TERMS as f64);
            let z = 0.5 * SCORE_LIMIT * (x + 1.0);
            let t = student_quantile(total, normal_cdf(-z));
            let share = 2.0 / TERMS as f64 * ln_1p(t * t / total) / (z * z);
            let (mut polynomial, mut next) = (1.0, x);
            for coefficient in &mut series {
                *coefficient += share * polynomial;
                (polynomial, next) = (next, 2.0 * x * next - polynomial);
            }
        }
        Self::from_series(dof, depth, series)
    }

    /// The series, which a logger gets in its pack since it has no room for the code that makes it.
    pub(crate) fn series(&self) -> &[f64; TERMS] {
        &self.series
    }

    pub(crate) fn from_series(dof: f64, depth: usize, series: [f64; TERMS]) -> Option<Self> {
        (dof > 2.0 && depth > 0).then(|| Self {
            dof,
            depth,
            series,
            #[cfg(not(target_os = "none"))]
            at_nodes: {
                let mut scores = QUADRATURE.0;
                sum_series(dof + depth as f64, &series, &mut scores);
                scores
            },
        })
    }

    /// The field's degrees of freedom. The fewer, the more the width varies from place to place.
    pub fn dof(&self) -> f64 {
        self.dof
    }

    /// How many of the nearest neighbours set the width.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The factor on the kriging standard deviation, from the roughness of `count` neighbours.
    /// Any that are missing from the depth count as ordinarily rough.
    pub(super) fn widening(&self, roughness: f64, count: f64) -> f64 {
        let depth = self.depth as f64;
        let (roughness, missing) =
            if count > depth { (roughness * depth / count, 0.0) } else { (roughness, depth - count) };
        sqrt((self.dof - 2.0 + roughness + missing) / (self.dof + depth))
    }

    /// The logarithm of the density at the deviate `t`.
    pub(super) fn ln_pdf(&self, t: f64) -> f64 {
        let total = self.dof + self.depth as f64;
        let half_above = 0.5 * (total + 1.0);
        ln_gamma(half_above)
            - ln_gamma(0.5 * total)
            - 0.5 * ln(PI * total)
            - half_above * ln_1p(t * t / total)
    }

    /// Replaces each normal score by the Student-t deviate of the same probability.
    pub(super) fn deviates(&self, scores: &mut [f64]) {
        #[cfg(not(target_os = "none"))]
        if *scores == QUADRATURE.0 {
            return scores.copy_from_slice(&self.at_nodes);
        }
        sum_series(self.dof + self.depth as f64, &self.series, scores);
    }
}

/// Replaces each of `scores` by the deviate that `series` gives for `total` degrees of freedom.
fn sum_series(total: f64, series: &[f64; TERMS], scores: &mut [f64]) {
    map_in_place(
        scores,
        #[inline(always)]
        |z| {
            let x = z.abs() * (2.0 / SCORE_LIMIT) - 1.0;
            let (mut sum, mut previous) = (0.0, 0.0);
            for coefficient in series[1..].iter().rev() {
                (sum, previous) = (2.0 * x * sum + (coefficient - previous), sum);
            }
            let ratio = x * sum + (0.5 * series[0] - previous);
            sqrt(total * exp_m1(ratio * z * z)).copysign(z)
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_gives_student_quantiles() {
        for (dof, depth) in [(2.1, 1), (3.0, 4), (8.0, 16), (100.0, 32)] {
            let student = Student::new(dof, depth).unwrap();
            for step in 1..=80 {
                let z = -0.1 * f64::from(step);
                let mut deviate = [z];
                student.deviates(&mut deviate);
                let exact = student_quantile(dof + depth as f64, normal_cdf(z));
                assert!((deviate[0] / exact - 1.0).abs() < 1e-8, "{dof} {depth} {z}: {deviate:?} {exact}");
            }
        }
    }
}
