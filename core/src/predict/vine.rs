//! A C-vine over the neighbours, rooted at the nearest, with the target as its last leaf.
//!
//! Each edge takes the field's partial correlation, turned into the family's parameter through Kendall's tau.
//! The first tree uses the given copula; negative edges and all higher trees are Gaussian. Those trees together
//! are exactly a kriging of the first tree's conditional scores. So the vine is a change of the residuals
//! before the usual solve, and one inverse h-function after it.

use core::f64::consts::FRAC_2_PI;

use super::{Neighbourhood, SCORE_LIMIT, System, presence};
use crate::copula::Copula;
use crate::simd::sqrt;
use crate::special::{normal_cdf, normal_cdf_each, normal_quantile_each};

const EDGES_AT_ONCE: usize = if cfg!(target_os = "none") { 8 } else { 32 };

/// Weaker edges are Gaussian, as negative ones are: every family is independence there.
const WEAKEST: f64 = 1e-6;

/// Stronger edges are Gaussian too, since bounded parameters cannot follow them.
const STRONGEST: f64 = 0.998;

fn is_in_family(correlation: f64) -> bool {
    (WEAKEST..STRONGEST).contains(&correlation)
}

/// How far an edge goes from the Gaussian towards its family. With a `lead` it fades out towards the strongest
/// edge, and as the root loses its lead: a Gaussian vine is the same whichever neighbour is its root.
fn strength(correlation: f64, lead: Option<f64>) -> Option<f64> {
    lead.map(|lead| lead * presence(correlation, STRONGEST, 0.008))
}

fn towards(gaussian: f64, own: f64, strength: Option<f64>) -> f64 {
    strength.map_or(own, |strength| gaussian + strength * (own - gaussian))
}

fn kendall(correlation: f64) -> f64 {
    FRAC_2_PI * libm::asin(correlation.clamp(WEAKEST, STRONGEST))
}

/// Keeps a probability where its normal score is finite.
fn inside(p: f64) -> f64 {
    p.clamp(1e-16, 1.0 - 1e-16)
}

/// The root's standardised residual.
fn root_score(near: &Neighbourhood<'_>) -> Option<f64> {
    Some(near.residuals.first()? / sqrt(near.variances[0]))
}

/// Rewrites the residuals in `lane` so that, given the root, they are the first tree's conditional scores.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn condition_on_root<const N: usize>(
    copula: &Copula<'_>,
    system: &mut System<'_, N>,
    lane: usize,
    near: &Neighbourhood<'_>,
    lead: Option<f64>,
) {
    let Some(root) = root_score(near) else { return };
    let root_uniform = inside(normal_cdf(root));
    for first in (1..near.residuals.len()).step_by(EDGES_AT_ONCE) {
        let edges = first..near.residuals.len().min(first + EDGES_AT_ONCE);
        let [mut correlations, mut taus, mut scores] = [[0.0; EDGES_AT_ONCE]; 3];
        for (slot, edge) in edges.clone().enumerate() {
            let precision = sqrt(near.variances[edge]).recip();
            correlations[slot] = system.loading(lane, edge) * precision;
            taus[slot] = kendall(correlations[slot]);
            scores[slot] = (near.residuals[edge] * precision).clamp(-SCORE_LIMIT, SCORE_LIMIT);
        }
        let scores = &mut scores[..edges.len()];
        normal_cdf_each(scores);
        copula.h_each_with_tau(&taus[..edges.len()], root_uniform, scores);
        scores.iter_mut().for_each(|p| *p = inside(*p));
        normal_quantile_each(scores);
        for ((edge, correlation), score) in edges.zip(correlations).zip(scores) {
            if is_in_family(correlation) {
                let standardised = correlation * root + sqrt(1.0 - correlation * correlation) * *score;
                let own = standardised * sqrt(near.variances[edge]);
                *system.residual_mut(lane, edge) =
                    towards(near.residuals[edge], own, strength(correlation, lead));
            }
        }
    }
}

/// The edge from the root to the target.
#[derive(Clone, Copy, Debug)]
pub(super) struct LastEdge<'a> {
    copula: Copula<'a>,
    root: f64,
    correlation: f64,
    target_sd: f64,
    strength: Option<f64>,
}

impl<'a> LastEdge<'a> {
    /// The edge, or `None` where it is Gaussian and kriging has already done its work.
    pub fn new(copula: &Copula<'a>, near: &Neighbourhood<'_>, lead: Option<f64>) -> Option<Self> {
        let (root, target_sd) = (root_score(near)?, sqrt(near.target_variance));
        let correlation = near.target_covariances[0] / (sqrt(near.variances[0]) * target_sd);
        is_in_family(correlation).then(|| Self {
            copula: copula.with_tau(kendall(correlation)),
            root,
            correlation,
            target_sd,
            strength: strength(correlation, lead),
        })
    }

    /// Turns quantiles of the target's residual under a Gaussian last edge into those under this one.
    pub fn bend(&self, residuals: &mut [f64]) {
        if self.strength.is_none() {
            return self.bend_fully(residuals);
        }
        for residuals in residuals.chunks_mut(EDGES_AT_ONCE) {
            let bent = &mut [0.0; EDGES_AT_ONCE][..residuals.len()];
            bent.copy_from_slice(residuals);
            self.bend_fully(bent);
            residuals.iter_mut().zip(bent).for_each(|(own, bent)| *own = towards(*own, *bent, self.strength));
        }
    }

    fn bend_fully(&self, residuals: &mut [f64]) {
        let Self { copula, root, correlation, target_sd, .. } = self;
        let (centre, precision) =
            (correlation * root * target_sd, (target_sd * sqrt(1.0 - correlation * correlation)).recip());
        residuals.iter_mut().for_each(|residual| *residual = (*residual - centre) * precision);
        normal_cdf_each(residuals);
        copula.h_inverse_each(inside(normal_cdf(*root)), residuals);
        residuals.iter_mut().for_each(|p| *p = inside(*p));
        normal_quantile_each(residuals);
        residuals.iter_mut().for_each(|score| *score *= target_sd);
    }
}
