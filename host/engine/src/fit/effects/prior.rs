//! What is believed of covariates before the samples are seen. The values have a variance of 1.
//!
//! The slopes' sds scatter about a level that they share, and so do the sharpnesses. The scatter is narrow with heavy
//! tails: many covariates cannot each catch a little noise, and one that matters can still stand out.

use sklar_core::Parameter;
use sklar_core::special::{ln, ln_1p};

use super::kernel::{CURVE, NUGGET, SCALE, SILL, SLOPES};

/// A lognormal law.
#[derive(Clone, Copy)]
struct Belief {
    median: f64,
    ln_sd: f64,
}

/// The scale is a share of the samples' extent.
const SINGLE: [(usize, Belief); 4] = [
    (NUGGET, Belief { median: 0.2, ln_sd: 2.0 }),
    (SILL, Belief { median: 0.4, ln_sd: 2.0 }),
    (SCALE, Belief { median: 0.1, ln_sd: 2.0 }),
    (CURVE, Belief { median: 0.5, ln_sd: 1.0 }),
];

/// The level of the slopes' sds and that of the sharpnesses, times the root of the number of covariates; each with the
/// scale of the Student law by which their logarithms scatter about it.
const SHARED: [(Belief, f64); 2] =
    [(Belief { median: 0.3, ln_sd: 1.0 }, 0.7), (Belief { median: 1.4, ln_sd: 0.4 }, 0.5)];
const SCATTER_DOF: f64 = 4.0;
/// Rounds of reweighting that find a level.
const ROUNDS: usize = 60;

fn centre(level: Belief, count: usize) -> f64 {
    ln(level.median / (count as f64).sqrt())
}

/// The bounds of a search among so many covariates: without a curve or, from the end of that search, with one.
pub(super) fn bounds(count: usize, straight: Option<&[f64]>) -> Vec<Parameter<'static>> {
    let [slopes, sharpnesses] = SHARED.map(|(level, _)| vec![centre(level, count); count]);
    let mut starts = [&SINGLE.map(|(_, belief)| ln(belief.median))[..], &slopes].concat();
    if let Some(straight) = straight {
        starts = [straight, &sharpnesses].concat();
        // The curve can explain no more than is left.
        starts[CURVE] = starts[CURVE].min(0.5 * straight[NUGGET].max(straight[SILL]));
    }
    starts.into_iter().map(|start| Parameter::new("relevance", -14.0, 4.0, start)).collect()
}

/// The negative logarithm of the prior at `x`, whose gradient is added to `gradient`.
pub(super) fn penalty(x: &[f64], count: usize, gradient: &mut [f64]) -> f64 {
    let mut penalty = 0.0;
    for (at, Belief { median, ln_sd }) in SINGLE {
        let score = (x[at] - ln(median)) / ln_sd;
        penalty += 0.5 * score * score;
        gradient[at] += score / ln_sd;
    }
    let groups = x[SLOPES..].chunks(count).zip(gradient[SLOPES..].chunks_mut(count));
    for ((group, gradient), (belief, scatter)) in groups.zip(SHARED) {
        let (centre, precision) = (centre(belief, count), belief.ln_sd.powi(-2));
        let weight =
            |deviation: f64| (SCATTER_DOF + 1.0) / (SCATTER_DOF * scatter * scatter + deviation * deviation);
        let reweighted = |level: f64, _| {
            let add =
                |(sum, total), own: &f64| (sum + weight(own - level) * own, total + weight(own - level));
            let (sum, total) = group.iter().fold((precision * centre, precision), add);
            sum / total
        };
        // At the likeliest level, its own change adds nothing to the gradient.
        let level = (0..ROUNDS).fold(group.iter().sum::<f64>() / count as f64, reweighted);
        penalty += 0.5 * precision * (level - centre).powi(2);
        for (own, gradient) in group.iter().zip(gradient) {
            penalty += 0.5 * (SCATTER_DOF + 1.0) * ln_1p(((own - level) / scatter).powi(2) / SCATTER_DOF);
            *gradient += weight(own - level) * (own - level);
        }
    }
    penalty
}
