//! The built-in covariance families.
//!
//! The spatial ones follow gstat's parametrisation: with x the distance over the scale, the correlation is
//! exp(-x), exp(-x²) and so on, with no further factor.

mod matern;
mod space_time;
#[cfg(test)]
mod tests;

pub use self::matern::Matern;
pub use self::space_time::SpaceTime;
use super::CovarianceFamily;
use crate::simd::map_in_place;
use crate::special::map_with_exp;

/// Every built-in family.
pub static BUILT_IN: &[&dyn CovarianceFamily] = &[
    &Exponential,
    &Gaussian,
    &Spherical,
    &Matern,
    &SpaceTime::St1,
    &SpaceTime::St2,
    &SpaceTime::St3,
    &SpaceTime::St4,
    &SpaceTime::St5,
    &SpaceTime::St6,
    &SpaceTime::St7,
    &SpaceTime::St8,
];

/// ln 20: where exp(-x) falls to 0.05.
const LN_20: f64 = 2.995_732_273_553_991;

/// The correlation exp(-x), of a rough field.
#[derive(Clone, Copy, Debug)]
pub struct Exponential;

impl CovarianceFamily for Exponential {
    fn name(&self) -> &str {
        "exponential"
    }

    fn correlate(&self, _: &[f64], distances: &mut [f64], _: &[f64]) {
        map_with_exp(distances, |x| -x, |_, decay| decay);
    }

    fn practical_range(&self, _: &[f64]) -> f64 {
        LN_20
    }
}

/// The correlation exp(-x²), of an infinitely smooth field. Without a nugget its matrices are nearly singular.
#[derive(Clone, Copy, Debug)]
pub struct Gaussian;

impl CovarianceFamily for Gaussian {
    fn name(&self) -> &str {
        "gaussian"
    }

    fn correlate(&self, _: &[f64], distances: &mut [f64], _: &[f64]) {
        map_with_exp(distances, |x| -x * x, |_, decay| decay);
    }

    fn practical_range(&self, _: &[f64]) -> f64 {
        libm::sqrt(LN_20)
    }
}

/// The correlation 1 - 3x/2 + x³/2 up to x = 1, and 0 beyond. Valid in up to three dimensions.
#[derive(Clone, Copy, Debug)]
pub struct Spherical;

impl CovarianceFamily for Spherical {
    fn name(&self) -> &str {
        "spherical"
    }

    fn correlate(&self, _: &[f64], distances: &mut [f64], _: &[f64]) {
        map_in_place(
            distances,
            #[inline(always)]
            |x| if x >= 1.0 { 0.0 } else { (1.0 - x) * (1.0 - x) * (1.0 + 0.5 * x) },
        );
    }

    /// The scale itself, where the correlation ends.
    fn practical_range(&self, _: &[f64]) -> f64 {
        1.0
    }
}
