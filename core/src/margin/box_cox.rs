//! Powers and the logarithm (Box and Cox 1964).

use serde::{Deserialize, Serialize};

use super::{Datum, Margin, Normal, Shape, Transform, average, is_positive};
use crate::simd::map_in_place;
use crate::special::{at_least, exp, exp_m1, find_root, ln, ln_1p};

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

/// The shifts that are tried on data with zeros, as multiples of the typical positive value.
const SHIFTS: [f64; 7] = [0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0];

impl BoxCox {
    /// The transform with this power, its law fitted to `data`, none of which may be negative.
    ///
    /// Zeros should be censored, and get the likeliest shift. Without one a root or a logarithm would leave a
    /// gap between them and the small values, and understate the chance of a zero.
    pub fn with_power(data: &[Datum], power: f64) -> Self {
        if data.iter().all(|datum| datum.value > 0.0) {
            return Self::with_shift(data, power, 0.0);
        }
        let scored = SHIFTS
            .map(|shift| Self::with_shift(data, power, shift * typical(data)))
            .map(|transform| (transform.likelihood(data), transform));
        scored.into_iter().fold(scored[0], |best, other| if other.0 > best.0 { other } else { best }).1
    }

    /// The transform whose power, between -1 and 2, gives `data` the greatest likelihood.
    /// Zeros get the shift that suits a square root.
    pub fn fit(data: &[Datum]) -> Self {
        const STEP: f64 = 1e-3;
        let shift = Self::with_power(data, 0.5).shift;
        let likelihood = |power: f64| Self::with_shift(data, power, shift).likelihood(data);
        let power = find_root(|power| likelihood(power + STEP) - likelihood(power - STEP), -1.0, 2.0);
        // More digits would be noise, and would differ between units of measurement.
        Self::with_shift(data, libm::round(power / STEP) / STEP.recip(), shift)
    }

    pub(crate) fn with_shift(data: &[Datum], power: f64, shift: f64) -> Self {
        let unit = if power == 0.0 { 1.0 } else { typical(data) };
        let transform = Self { power, shift, unit, law: Normal::STANDARD };
        Self { law: Normal::fit_latent(data, |value| transform.latent(value)), ..transform }
    }

    fn likelihood(self, data: &[Datum]) -> f64 {
        let margin = Margin::new(Shape::BoxCox(self));
        average(data.iter(), |datum| margin.ln_likelihood(datum.value, datum.censored))
    }
}

/// The geometric mean of the positive values.
fn typical(data: &[Datum]) -> f64 {
    exp(average(data.iter().filter(|datum| datum.value > 0.0), |datum| ln(datum.value)))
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
        } else if power == 0.5 {
            map_in_place(
                latents,
                #[inline(always)]
                |latent| {
                    let root = at_least(1.0 + 0.5 * latent, 0.0);
                    unit * (root * root) - shift
                },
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
