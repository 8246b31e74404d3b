//! Curved effects and interactions: a Matérn covariance between the covariates' ranks.
//!
//! Far samples can have like covariates, so no neighbourhood can stand for this covariance. It is held instead as
//! a few features that all samples inform (Williams and Seeger 2001). What those miss is noise of each site's own
//! (Snelson and Ghahramani 2006).

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use sklar_core::simd::{sqrt, widest};
use sklar_core::special::exp;

use super::coding::Coded;
use crate::linear::{Lower, dot};

/// The correlation at a squared distance, and its derivative by that.
#[inline(always)]
pub(crate) fn matern(squared: f64) -> (f64, f64) {
    let distance = sqrt(squared);
    let decay = exp(-distance);
    ((1.0 + distance) * decay, -0.5 * decay)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Curve {
    pub sd: f64,
    /// For each covariate, the distance that the whole range of its ranks counts as.
    pub sharpness: Vec<f64>,
    /// For each input, the covariate that it belongs to and its rank at each knot.
    knots: Vec<(usize, Vec<f64>)>,
    /// That of the correlations among the knots.
    #[serde(skip)]
    factor: OnceLock<Option<Lower>>,
}

impl Curve {
    /// The curve through `knots`, whose inputs belong to the covariates `owners`.
    pub fn new(sd: f64, sharpness: Vec<f64>, owners: &[usize], knots: &[&Coded]) -> Self {
        let input =
            |(input, &owner): (usize, &usize)| (owner, knots.iter().map(|own| own.ranks[input]).collect());
        Self { sd, sharpness, knots: owners.iter().enumerate().map(input).collect(), factor: OnceLock::new() }
    }

    pub fn len(&self) -> usize {
        self.knots.first().map_or(0, |(_, ranks)| ranks.len())
    }

    /// Writes the correlation of a site with each knot. A gap moves it away from them all.
    pub fn correlate(&self, coded: &Coded, out: &mut [f64]) {
        out.fill(coded.gaps.iter().map(|gap| self.sharpness[gap.covariate].powi(2) * gap.rank).sum());
        widest(
            #[inline(always)]
            || {
                for ((owner, ranks), own) in self.knots.iter().zip(&coded.ranks) {
                    let sharpness = self.sharpness[*owner];
                    out.iter_mut()
                        .zip(ranks)
                        .for_each(|(sum, rank)| *sum += (sharpness * (rank - own)).powi(2));
                }
                out.iter_mut().for_each(|squared| *squared = matern(*squared).0);
            },
        );
    }

    fn factor(&self) -> Option<&Lower> {
        let of_knot = |knot: usize| {
            let ranks = self.knots.iter().map(|(_, ranks)| ranks[knot]).collect();
            let mut correlations = vec![0.0; self.len()];
            self.correlate(&Coded { ranks, ..Coded::default() }, &mut correlations);
            correlations
        };
        let factorise = || {
            let matrix: Vec<Vec<f64>> = (0..self.len()).map(of_knot).collect();
            Lower::cholesky(self.len(), |row, column| matrix[column][row])
        };
        self.factor.get_or_init(factorise).as_ref()
    }

    /// Turns correlations with the knots into features, and returns the variance that those miss.
    pub fn to_features(&self, correlations: &mut [f64]) -> f64 {
        self.factor().inspect(|factor| factor.whiten(correlations));
        let missed = (1.0 - dot(correlations, correlations)).max(0.0);
        correlations.iter_mut().for_each(|feature| *feature *= self.sd);
        self.sd * self.sd * missed
    }

    /// Turns coefficients of the features into those of the correlations.
    pub fn to_knot_weights(&self, coefficients: &mut [f64]) {
        self.factor().inspect(|factor| factor.unwind(coefficients));
        coefficients.iter_mut().for_each(|weight| *weight *= self.sd);
    }

    /// Whether it can be used with inputs that belong to the covariates `owners`.
    pub fn suits(&self, owners: &[usize]) -> bool {
        self.knots.iter().map(|(owner, _)| owner).eq(owners)
            && owners.iter().all(|&owner| owner < self.sharpness.len())
            && self.knots.iter().all(|(_, ranks)| ranks.len() == self.len())
            && self.factor().is_some()
    }
}
