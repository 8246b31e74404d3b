//! Margins: the monotone link between measured values and a latent Gaussian field.
//!
//! A [`Transform`] is the smooth link itself. A [`Margin`] adds what real data need at either end: a floor,
//! on which probability can pile up as it does at dry rain gauges, a ceiling likewise, and a linear upper tail.

mod box_cox;
mod empirical;
mod gamma;
mod normal;
mod presence;

pub use box_cox::BoxCox;
pub use empirical::Empirical;
pub use gamma::Gamma;
pub use normal::Normal;
pub use presence::Presence;
use serde::{Deserialize, Serialize};

use crate::special::{exp, ln, normal_cdf, normal_quantile};

/// An increasing map from values to a latent scale on which they are normally distributed.
pub trait Transform {
    /// The latent number of `value`.
    fn latent(&self, value: f64) -> f64;

    /// Replaces each latent number by its value.
    fn values(&self, latents: &mut [f64]);

    /// The logarithm of the derivative of [`latent`](Self::latent).
    fn ln_slope(&self, value: f64) -> f64;

    /// The distribution of the latent number of a value drawn anywhere.
    fn latent_law(&self) -> Normal {
        Normal::STANDARD
    }

    /// Whether the parameters define such a map. A stored transform has to be asked.
    fn is_valid(&self) -> bool;
}

/// One of the built-in transforms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "there is no allocator to box with")]
pub enum Shape {
    /// The values as they are.
    Normal(Normal),
    /// A power or the logarithm.
    BoxCox(BoxCox),
    /// Normal scores through a gamma distribution.
    Gamma(Gamma),
    /// Normal scores through smoothed ranks.
    Empirical(Empirical),
    /// 1 where the field is positive, and 0 elsewhere.
    Presence(Presence),
}

/// A value to fit a margin to. Lists of them are sorted by value, with censored ones first among equals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    /// The value or, if it is censored, its limit.
    pub value: f64,
    /// Its share of the sample, in any unit.
    pub weight: f64,
    /// Whether it is known only to be at most `value`: below a detection limit, or on the floor.
    pub censored: bool,
}

/// What a measurement says about the latent field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// The field has this value.
    Exact(f64),
    /// The field is at most this.
    Below(f64),
    /// The field is above this.
    Above(f64),
}

impl Evidence {
    /// What it says about the field less `mean`.
    pub fn less(self, mean: f64) -> Self {
        match self {
            Self::Exact(latent) => Self::Exact(latent - mean),
            Self::Below(bound) => Self::Below(bound - mean),
            Self::Above(bound) => Self::Above(bound - mean),
        }
    }
}

/// A transform with a floor, a ceiling and a linear upper tail.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Margin {
    shape: Shape,
    floor: Option<f64>,
    tail: Option<Tail>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ceiling: Option<f64>,
    #[serde(default, skip_serializing_if = "core::ops::Not::not")]
    is_floor_exact: bool,
}

/// The tangent that replaces the transform above a value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Tail {
    value: f64,
    latent: f64,
    value_per_latent: f64,
}

impl Margin {
    /// The transform alone, without bounds.
    pub fn new(shape: Shape) -> Self {
        Self { shape, floor: None, tail: None, ceiling: None, is_floor_exact: false }
    }

    /// The same margin, with all that would fall below `floor` placed on it.
    pub fn with_floor(self, floor: f64) -> Self {
        Self { floor: Some(floor), ..self }
    }

    /// The same margin with a floor that the field only touches, as a lake's depth does at the shore. A value on
    /// it is then exact, rather than a sign that the field is somewhere below.
    pub fn with_exact_floor(self, floor: f64) -> Self {
        Self { is_floor_exact: true, ..self.with_floor(floor) }
    }

    /// The same margin without a floor.
    pub fn without_floor(self) -> Self {
        Self { floor: None, is_floor_exact: false, ..self }
    }

    /// The same margin, with all that would rise above `ceiling` placed on it.
    pub fn with_ceiling(self, ceiling: f64) -> Self {
        Self { ceiling: Some(ceiling), ..self }
    }

    /// The same margin, continued along its tangent above `value`.
    ///
    /// An exponential of a Student-t variable has no mean. A linear tail restores the mean and the variance,
    /// and unlike a cap it leaves every value possible.
    pub fn with_linear_tail(self, value: f64) -> Self {
        let transform = self.transform();
        let (latent, value_per_latent) = (transform.latent(value), exp(-transform.ln_slope(value)));
        Self { tail: Some(Tail { value, latent, value_per_latent }), ..self }
    }

    /// The transform and its parameters.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The least possible value, if there is one.
    pub fn floor(&self) -> Option<f64> {
        self.floor
    }

    /// Whether a value on the floor is exact.
    pub fn is_floor_exact(&self) -> bool {
        self.is_floor_exact
    }

    /// The greatest possible value, if there is one.
    pub fn ceiling(&self) -> Option<f64> {
        self.ceiling
    }

    /// The value above which the margin is linear, if there is one.
    pub fn tail_start(&self) -> Option<f64> {
        self.tail.map(|tail| tail.value)
    }

    fn transform(&self) -> &dyn Transform {
        match &self.shape {
            Shape::Normal(transform) => transform,
            Shape::BoxCox(transform) => transform,
            // An invalid one.
            Shape::Gamma(_) if crate::IS_LEAN => &Normal { mean: f64::NAN, sd: f64::NAN },
            Shape::Gamma(transform) => transform,
            Shape::Empirical(transform) => transform,
            Shape::Presence(transform) => transform,
        }
    }

    /// Whether values and latent numbers are the same.
    pub fn is_identity(&self) -> bool {
        matches!(self.shape, Shape::Normal(_)) && self.floor.is_none() && self.ceiling.is_none()
    }

    /// Whether values are just 0 and 1.
    pub fn is_presence(&self) -> bool {
        matches!(self.shape, Shape::Presence(_))
    }

    /// What `value` says about the latent field. With `below_limit`, the value is a detection limit.
    pub fn evidence(&self, value: f64, below_limit: bool) -> Evidence {
        self.bound(value, below_limit).unwrap_or(Evidence::Exact)(self.latent(value))
    }

    /// The kind of bound that `value` is, unless it is exact.
    pub(crate) fn bound(&self, value: f64, below_limit: bool) -> Option<fn(f64) -> Evidence> {
        match self.shape {
            Shape::Presence(_) if value > 0.0 => Some(Evidence::Above),
            Shape::Presence(_) => Some(Evidence::Below),
            _ if below_limit => Some(Evidence::Below),
            _ if !self.is_floor_exact && self.floor.is_some_and(|floor| value <= floor) => {
                Some(Evidence::Below)
            }
            _ if self.ceiling.is_some_and(|ceiling| value >= ceiling) => Some(Evidence::Above),
            _ => None,
        }
    }

    /// One latent number for `value`, without regard to its neighbours: if it is censored, the mean beyond
    /// its bound.
    pub fn score(&self, value: f64, below_limit: bool) -> f64 {
        self.latent_law().given(self.evidence(value, below_limit)).mean
    }

    /// The value of one latent number.
    pub fn value(&self, latent: f64) -> f64 {
        let mut value = [latent];
        self.values(&mut value);
        value[0]
    }

    /// The probability of at most `value`.
    pub fn cdf(&self, value: f64) -> f64 {
        if self.floor.is_some_and(|floor| value < floor) {
            return 0.0;
        } else if self.ceiling.is_some_and(|ceiling| value >= ceiling) {
            return 1.0;
        }
        normal_cdf(self.latent_law().standardise(self.latent(value)))
    }

    /// The least value whose [`cdf`](Self::cdf) reaches `p`.
    pub fn quantile(&self, p: f64) -> f64 {
        let law = self.latent_law();
        self.value(law.mean + law.sd * normal_quantile(p))
    }

    /// The logarithm of the density at `value` or, if that is censored, of its probability.
    pub fn ln_likelihood(&self, value: f64, below_limit: bool) -> f64 {
        let law = self.latent_law();
        match self.evidence(value, below_limit) {
            Evidence::Exact(latent) => law.ln_pdf(latent) + self.ln_slope(value),
            Evidence::Below(bound) => ln(normal_cdf(law.standardise(bound))),
            Evidence::Above(bound) => ln(normal_cdf(-law.standardise(bound))),
        }
    }
}

impl Transform for Margin {
    fn latent(&self, value: f64) -> f64 {
        match self.tail {
            Some(tail) if value > tail.value => tail.latent + (value - tail.value) / tail.value_per_latent,
            _ => self.transform().latent(self.floor.map_or(value, |floor| value.max(floor))),
        }
    }

    fn values(&self, latents: &mut [f64]) {
        const CHUNK: usize = 32;
        let (floor, ceiling) =
            (self.floor.unwrap_or(f64::NEG_INFINITY), self.ceiling.unwrap_or(f64::INFINITY));
        let tail = self.tail.unwrap_or(Tail { value: 0.0, latent: f64::INFINITY, value_per_latent: 0.0 });
        for latents in latents.chunks_mut(CHUNK) {
            let mut rises = [0.0; CHUNK];
            for (latent, rise) in latents.iter_mut().zip(&mut rises) {
                if *latent > tail.latent {
                    (*latent, *rise) = (tail.latent, (*latent - tail.latent) * tail.value_per_latent);
                }
            }
            self.transform().values(latents);
            for (value, rise) in latents.iter_mut().zip(rises) {
                // Not `max`, which would turn NaN into the floor.
                let raised = if *value < floor { floor } else { *value + rise };
                *value = if raised > ceiling { ceiling } else { raised };
            }
        }
    }

    fn ln_slope(&self, value: f64) -> f64 {
        self.transform().ln_slope(self.tail.map_or(value, |tail| value.min(tail.value)))
    }

    fn latent_law(&self) -> Normal {
        self.transform().latent_law()
    }

    fn is_valid(&self) -> bool {
        let is_rising =
            |tail: Tail| (tail.value + tail.latent).is_finite() && is_positive(tail.value_per_latent);
        self.transform().is_valid()
            && self.floor.is_none_or(f64::is_finite)
            && self.ceiling.is_none_or(|ceiling| self.floor.is_none_or(|floor| floor < ceiling))
            && self.tail.is_none_or(is_rising)
    }
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

/// The weighted mean of `function` over `data`.
fn average<'a>(data: impl Iterator<Item = &'a Datum>, function: impl Fn(&Datum) -> f64) -> f64 {
    let add = |(sum, weight), datum: &Datum| (sum + datum.weight * function(datum), weight + datum.weight);
    let (sum, weight) = data.fold((0.0, 0.0), add);
    sum / weight
}

fn uncensored(data: &[Datum]) -> impl Iterator<Item = &Datum> {
    data.iter().filter(|datum| !datum.censored)
}
