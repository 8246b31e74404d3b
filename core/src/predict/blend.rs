//! Latent laws mapped back through their margins, and the average of their quantile functions.

use super::distribution::{integrate_moments, invert_quantiles};
use super::{Distribution, Latent, Moments, SCORE_LIMIT};
use crate::margin::{Margin, Transform};
use crate::simd::sqrt;
use crate::special::normal_cdf;

/// The most members in a blend.
pub const MAX_MEMBERS: usize = 3;

const CHUNK: usize = 32;

/// The five-point Gauss-Hermite rule for a standard normal variable.
const WITHIN_BLOCK: [(f64, f64); 5] = [
    (-2.856_970_013_872_805_6, 0.011_257_411_327_720_69),
    (-1.355_626_179_974_266, 0.222_075_922_005_612_64),
    (0.0, 8.0 / 15.0),
    (1.355_626_179_974_266, 0.222_075_922_005_612_64),
    (2.856_970_013_872_805_6, 0.011_257_411_327_720_69),
];

/// One model's prediction at one target.
#[derive(Clone, Copy, Debug)]
pub struct Component<'a> {
    margin: &'a Margin,
    latent: Latent<'a>,
    weight: f64,
    dispersion: f64,
}

impl<'a> Component<'a> {
    /// The value at a point, with `weight` in a blend.
    pub fn new(margin: &'a Margin, latent: Latent<'a>, weight: f64) -> Self {
        Self { margin, latent, weight, dispersion: 0.0 }
    }

    /// The average value over a block, if the latent law is that of the field's average over it.
    ///
    /// `variance` is that of the field about this average. The margin is averaged over it, as in Matheron's
    /// discrete Gaussian model, so the block keeps the mean of its points and has less spread and skew.
    pub fn over_block(self, variance: f64) -> Self {
        Self { dispersion: sqrt(variance.max(0.0)) * self.latent.widening(), ..self }
    }

    /// The probability of a value above the floor, if that is at `threshold`. On the latent scale nothing is flat,
    /// and its root takes a fifth of the steps.
    fn above_floor(&self, threshold: f64) -> Option<f64> {
        if self.margin.floor() != Some(threshold) || self.margin.is_presence() || self.dispersion != 0.0 {
            return None;
        }
        let mut least = [-SCORE_LIMIT];
        self.quantiles_at_scores(&mut least);
        let of_latent =
            || invert_quantiles(&|scores| self.latent.quantiles(scores), self.margin.latent(threshold));
        Some(if least[0] > threshold { 1.0 } else { of_latent() })
    }
}

impl Distribution for Component<'_> {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        self.latent.quantiles(scores);
        if self.dispersion == 0.0 || self.margin.is_identity() {
            self.margin.values(scores);
        } else if self.margin.is_presence() {
            scores.iter_mut().for_each(|latent| *latent = normal_cdf(*latent / self.dispersion));
        } else {
            average(scores, WITHIN_BLOCK.iter(), |(offset, weight), latents| {
                latents.iter_mut().for_each(|latent| *latent += offset * self.dispersion);
                self.margin.values(latents);
                *weight
            });
        }
    }

    fn moments(&self) -> Moments {
        if self.margin.is_identity() && self.latent.is_normal() {
            Moments { mean: self.latent.kriging_mean(), sd: self.latent.kriging_sd() }
        } else if self.margin.is_presence() && self.dispersion == 0.0 {
            let mean = self.exceedance(0.5);
            Moments { mean, sd: sqrt(mean * (1.0 - mean)) }
        } else {
            integrate_moments(self)
        }
    }

    fn exceedance(&self, threshold: f64) -> f64 {
        let is_certain = self.margin.floor().is_some_and(|floor| threshold < floor)
            || self.margin.ceiling().is_some_and(|ceiling| threshold >= ceiling)
            || (self.margin.is_presence() && !(0.0..1.0).contains(&threshold));
        if self.latent.is_normal() && self.latent.kriging_sd() > 0.0 && self.dispersion == 0.0 && !is_certain
        {
            normal_cdf(
                (self.latent.kriging_mean() - self.margin.latent(threshold)) / self.latent.kriging_sd(),
            )
        } else {
            self.above_floor(threshold)
                .unwrap_or_else(|| invert_quantiles(&|scores| self.quantiles_at_scores(scores), threshold))
        }
    }
}

/// The weighted average of several components' quantile functions. The weights add up to 1.
#[derive(Clone, Copy, Debug)]
pub struct Blend<'a>(pub &'a [Component<'a>]);

impl Distribution for Blend<'_> {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        if let [only] = self.0 {
            return only.quantiles_at_scores(scores);
        }
        average(scores, self.0.iter(), |component, scores| {
            component.quantiles_at_scores(scores);
            component.weight
        });
    }

    fn moments(&self) -> Moments {
        if let [only] = self.0 { only.moments() } else { integrate_moments(self) }
    }

    fn exceedance(&self, threshold: f64) -> f64 {
        if let [only] = self.0 {
            return only.exceedance(threshold);
        }
        // The average leaves a floor that all share as soon as one of them does.
        let above_floor = self
            .0
            .iter()
            .try_fold(0.0, |most, own| Some(own.above_floor(threshold).filter(|p| !p.is_nan())?.max(most)));
        above_floor.unwrap_or_else(|| invert_quantiles(&|scores| self.quantiles_at_scores(scores), threshold))
    }
}

/// Replaces `numbers` by a weighted average of their images. `map` makes one image and returns its weight.
fn average<T>(
    numbers: &mut [f64],
    parts: impl Iterator<Item = T> + Clone,
    map: impl Fn(T, &mut [f64]) -> f64,
) {
    for numbers in numbers.chunks_mut(CHUNK) {
        let (mut base, mut offsets) = ([0.0; CHUNK], [0.0; CHUNK]);
        for (position, part) in parts.clone().enumerate() {
            let mut image = [0.0; CHUNK];
            image[..numbers.len()].copy_from_slice(numbers);
            let weight = map(part, &mut image[..numbers.len()]);
            if position == 0 {
                base = image;
            }
            // Summing differences keeps a value on which all parts agree, such as the floor, exact.
            for ((offset, image), base) in offsets.iter_mut().zip(image).zip(base).take(numbers.len()) {
                *offset += weight * (image - base);
            }
        }
        for ((number, base), offset) in numbers.iter_mut().zip(base).zip(offsets) {
            *number = base + offset;
        }
    }
}
