//! Powers and the logarithm (Box and Cox 1964).

use serde::{Deserialize, Serialize};

use super::{Datum, Margin, Normal, Shape, Transform, average, is_positive};
use crate::simd::map_in_place;
use crate::special::{exp, exp_m1, find_root, ln, ln_1p};

/// The transform (y^power - 1) / power of y = (value + shift) / unit, which at power 0 is ln y.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoxCox {
    /// The exponent: 1 is linear, 0.5 the square root, 0 the logarithm.
    pub power: f64,
    /// Added to each value, so that a logarithm can take zeros.
    pub shift: f64,
    /// Keeps y near 1, where the subtraction loses no digits. It is 1 for the logarithm.
    pub unit: f64,
    /// The distribution of the transformed values.
    pub law: Normal,
}

impl BoxCox {
    /// The transform with this power, its law fitted to `data`, none of which may be negative.
    ///
    /// If the data have zeros and the power is below 1/2, the shift is a tenth of the typical positive value.
    /// Likelihood cannot choose it, since it grows without bound as the shift vanishes.
    pub fn with_power(data: &[Datum], power: f64) -> Self {
        let positive = data.iter().filter(|datum| datum.value > 0.0);
        let typical = exp(average(positive, |datum| ln(datum.value)));
        let has_zeros = data.iter().any(|datum| datum.value <= 0.0);
        let shift = if has_zeros { 0.2 * typical * (0.5 - power).clamp(0.0, 0.5) } else { 0.0 };
        let unit = if power == 0.0 { 1.0 } else { typical };
        let transform = Self { power, shift, unit, law: Normal::STANDARD };
        Self { law: Normal::fit_latent(data, |value| transform.latent(value)), ..transform }
    }

    /// The transform whose power, between -1 and 2, gives `data` the greatest likelihood.
    pub fn fit(data: &[Datum]) -> Self {
        const STEP: f64 = 1e-3;
        let likelihood = |power: f64| {
            let margin = Margin::new(Shape::BoxCox(Self::with_power(data, power)));
            average(data.iter(), |datum| margin.ln_likelihood(datum.value, datum.censored))
        };
        let power = find_root(|power| likelihood(power + STEP) - likelihood(power - STEP), -1.0, 2.0);
        // More digits would be noise, and would differ between units of measurement.
        Self::with_power(data, libm::round(power / STEP) / STEP.recip())
    }
}

impl Transform for BoxCox {
    fn latent(&self, value: f64) -> f64 {
        let logarithm = ln((value + self.shift).max(0.0) / self.unit);
        if self.power == 0.0 { logarithm } else { exp_m1(self.power * logarithm) / self.power }
    }

    fn values(&self, latents: &mut [f64]) {
        let Self { power, shift, unit, .. } = *self;
        if power == 0.0 {
            map_in_place(
                latents,
                #[inline(always)]
                |latent| unit * exp(latent) - shift,
            );
        } else {
            let root = power.recip();
            map_in_place(
                latents,
                #[inline(always)]
                |latent| {
                    let excess = power * latent;
                    unit * exp(root * ln_1p(if excess < -1.0 { -1.0 } else { excess })) - shift
                },
            );
        }
    }

    fn ln_slope(&self, value: f64) -> f64 {
        (self.power - 1.0) * ln((value + self.shift) / self.unit) - ln(self.unit)
    }

    fn latent_law(&self) -> Normal {
        self.law
    }

    fn is_valid(&self) -> bool {
        (self.power + self.shift).is_finite() && is_positive(self.unit) && self.law.is_valid()
    }
}
