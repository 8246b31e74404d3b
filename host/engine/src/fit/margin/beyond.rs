//! Values for the samples that lie above a limit, so that a margin can be fitted to them.

use sklar_core::margin::{Datum, Normal};
use sklar_core::special::{exp, ln, normal_cdf, normal_quantile};

use crate::likelihood::typical_variance;

const ROUNDS: usize = 40;

/// Spreads the `above` of `data` evenly over what a normal or lognormal law has above their limits. That law is
/// fitted to the result, in turn.
pub(super) fn spread(data: &mut [Datum], above: &[usize], is_logarithmic: bool) {
    let mut latents: Vec<f64> =
        data.iter().map(|own| if is_logarithmic { ln(own.value) } else { own.value }).collect();
    let limits: Vec<f64> = above.iter().map(|&sample| latents[sample]).collect();
    for _ in 0..ROUNDS {
        let mean = latents.iter().sum::<f64>() / latents.len() as f64;
        let law = Normal { mean, sd: typical_variance(&latents).sqrt() };
        for (rank, (&sample, &limit)) in above.iter().zip(&limits).enumerate() {
            let beyond = normal_cdf(-law.standardise(limit)) * (rank as f64 + 0.5) / above.len() as f64;
            latents[sample] = (mean - law.sd * normal_quantile(beyond.max(1e-300))).max(limit);
        }
    }
    for &sample in above {
        data[sample].value = if is_logarithmic { exp(latents[sample]) } else { latents[sample] };
    }
}
