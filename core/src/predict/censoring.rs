//! What stands in for a censored value: the steps of expectation propagation (Minka 2001).

use crate::margin::{Evidence, Normal};

/// A stand-in is settled against so many of its nearest neighbours, by simple kriging.
pub const STAND_IN_NEIGHBOURS: usize = 16;

/// A latent value with noise of its own, such that kriging with it has the effect of a bound.
#[derive(Clone, Copy, Debug)]
pub struct StandIn {
    /// The value.
    pub latent: f64,
    /// The variance of its noise.
    pub noise: f64,
}

impl StandIn {
    /// The one that turns `prior` into what that becomes under `evidence`.
    pub fn new(prior: Normal, evidence: Evidence) -> Self {
        let posterior = prior.given(evidence);
        let left = posterior.sd / prior.sd;
        let gain = (1.0 - left * left).clamp(1e-6, 1.0 - 1e-6);
        Self {
            latent: prior.mean + (posterior.mean - prior.mean) / gain,
            noise: prior.sd * prior.sd * (1.0 - gain) / gain,
        }
    }

    /// The one that is a `share` of the way to `other`, in what the two tell.
    pub fn towards(self, other: Self, share: f64) -> Self {
        let (kept, taken) = ((1.0 - share) / self.noise, share / other.noise);
        let noise = (kept + taken).recip();
        Self { latent: (kept * self.latent + taken * other.latent) * noise, noise }
    }

    /// How differently it and `other` would change `prior`: in sds of the mean, or in shares of the variance.
    pub fn distance(self, other: Self, prior: Normal) -> f64 {
        let variance = prior.sd * prior.sd;
        let [(gain, pull), (other_gain, other_pull)] = [self, other].map(|own| {
            let gain = variance / (variance + own.noise);
            (gain, gain * prior.standardise(own.latent))
        });
        (gain - other_gain).abs().max((pull - other_pull).abs())
    }
}

/// The mean of independent values with this `sd`, of which there is the given `evidence`.
pub fn censored_mean(evidence: &[Evidence], sd: f64) -> f64 {
    // By expectation and maximisation. Where all are censored there is no maximum, and this many steps are far enough.
    const STEPS: usize = 12;
    let is_exact = evidence.iter().all(|own| matches!(own, Evidence::Exact(_)));
    (0..if is_exact { 1 } else { STEPS }).fold(0.0, |mean, _| {
        // Most bounds are the same one.
        let mut last = (Evidence::Exact(0.0), 0.0);
        let expected = evidence.iter().map(|&own| {
            if let Evidence::Exact(value) = own {
                return value;
            } else if own != last.0 {
                last = (own, Normal { mean, sd }.given(own).mean);
            }
            last.1
        });
        expected.sum::<f64>() / evidence.len() as f64
    })
}
