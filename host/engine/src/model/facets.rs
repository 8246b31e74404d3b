//! Classes and directions, from what is predicted of their facets.

use std::f64::consts::{PI, TAU};

use sklar_core::predict::{Distribution, Moments};
use sklar_core::special::{exp, find_root, ln, ln_1p, normal_cdf};

use super::Part;

/// A facet says that a class is no rarer than this, over the number of samples.
const LEAST_CHANCE: f64 = 0.02;

/// The models of the amounts that stand for one domain's classes or directions.
#[derive(Clone)]
pub struct Facets<'c> {
    pub parts: Vec<Part<'c>>,
    /// The direction that the components are measured from; 0 for classes.
    pub reference: f64,
    /// Above 1 it makes predictions surer than the facets are, and below 1 less so.
    pub sharpness: f64,
}

impl Facets<'_> {
    /// Writes each class's probability, given the `moments` of their indicators.
    pub(crate) fn chances(&self, moments: &[Moments], chances: &mut [f64]) {
        let is_known = moments.iter().all(|own| own.sd == 0.0) && moments.iter().any(|own| own.mean == 1.0);
        let least = LEAST_CHANCE / self.parts[0].samples.len() as f64;
        for (chance, &Moments { mean, .. }) in chances.iter_mut().zip(moments) {
            *chance = if is_known { mean } else { exp(self.sharpness * ln(mean.clamp(least, 1.0))) };
        }
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
    }

    /// The direction whose two components have these `moments`.
    ///
    /// A unit vector with the mean m and the total variance s² has the mean resultant length |m| / √(|m|² + s²).
    /// That stays a length when the components, which are fitted apart, do not add up to a unit.
    pub(crate) fn bearing(&self, moments: &[Moments], period: f64) -> Bearing {
        let (along, across, per_radian) = (moments[0], moments[1], period / TAU);
        let variance = (along.sd.powi(2) + across.sd.powi(2)) / self.sharpness;
        let spread = ln_1p(variance / (along.mean.powi(2) + across.mean.powi(2)).max(1e-30)).sqrt();
        let mean = self.reference + per_radian * libm::atan2(across.mean, along.mean);
        Bearing {
            mean: crate::data::wrap(mean, period),
            spread: if spread > PI { PI } else { spread },
            period,
        }
    }
}

/// A wrapped normal law. As a [`Distribution`] it is in degrees, and cut open opposite its mean.
#[derive(Clone, Copy, Debug)]
pub struct Bearing {
    mean: f64,
    /// The circular standard deviation, as an angle in radians where the period is a whole turn.
    spread: f64,
    pub period: f64,
}

impl Bearing {
    /// Below this spread, less than a millionth of the law lies beyond half a turn.
    const NARROW: f64 = 0.6;

    /// The angle that is the same as `degrees`, and nearest to the mean.
    pub(crate) fn nearest(&self, degrees: f64) -> f64 {
        self.mean + libm::remainder(degrees - self.mean, self.period)
    }

    /// One less the cosine of the miss at `degrees`, over what that is expected to be.
    pub(crate) fn surprise(&self, degrees: f64) -> f64 {
        (1.0 - libm::cos((degrees - self.mean) * TAU / self.period))
            / -libm::expm1(-0.5 * self.spread.powi(2))
    }

    /// The probability from the cut to `offset` radians from the mean.
    fn cdf(&self, offset: f64) -> f64 {
        let below = |offset: f64| {
            (-3..=3).map(move |turn| normal_cdf((offset + TAU * f64::from(turn)) / self.spread))
        };
        below(offset).zip(below(-PI)).map(|(to, from)| to - from).sum()
    }
}

impl Distribution for Bearing {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        for score in scores {
            let offset = if self.spread < Self::NARROW || *score == 0.0 {
                (self.spread * *score).clamp(-PI, PI)
            } else {
                let p = normal_cdf(*score) * self.cdf(PI);
                find_root(|offset| self.cdf(offset) - p, -PI, PI)
            };
            *score = self.mean + offset * self.period / TAU;
        }
    }

    fn moments(&self) -> Moments {
        Moments { mean: self.mean, sd: self.spread * self.period / TAU }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Fourier series of the wrapped normal law is another way to its probabilities.
    #[test]
    fn quantiles_invert_the_wrapped_normal_law() {
        for spread in [0.3, 0.59, 0.61, 1.5, PI] {
            for p in [0.01, 0.3, 0.5, 0.95] {
                let offset =
                    (Bearing { mean: 350.0, spread, period: 360.0 }.quantile(p) - 350.0).to_radians();
                let term = |k: f64| (-0.5 * (k * spread).powi(2)).exp() * (k * offset).sin() / k;
                let series = 0.5 + offset / TAU + (1..60).map(|k| term(k.into())).sum::<f64>() / PI;
                assert!((series - p).abs() < 1e-6, "{spread}, {p}: {series}");
            }
        }
    }
}
