//! Covariance functions: families, anisotropy and nested sums.

mod anisotropy;
pub mod families;
mod family;
mod lags;
mod structure;

pub use anisotropy::{Anisotropy, Metric};
pub use family::CovarianceFamily;
pub use structure::Structure;

use crate::Point;

/// The most continuous terms in one [`Covariance`].
pub const MAX_STRUCTURES: usize = 4;

/// A nugget, a measurement error and a sum of continuous terms.
///
/// ```
/// use sklar_core::Point;
/// use sklar_core::covariance::{Covariance, Structure, families::Exponential};
///
/// let covariance = Covariance::new(0.2, 0.0, [Structure::new(&Exponential, 0.8, 100.0)]).unwrap();
/// assert_eq!(covariance.at(Point::planar(0.0, 0.0)), 1.0);
/// assert!((covariance.at(Point::planar(60.0, 80.0)) - 0.8 / 1f64.exp()).abs() < 1e-15);
/// ```
#[derive(Clone, Debug)]
pub struct Covariance<'a> {
    /// Real variation over distances too short to see. A prediction at a sample still returns the sample.
    pub nugget: f64,
    /// The variance of the measurements' errors. Predictions are of the field without it, so it smooths.
    pub error: f64,
    structures: heapless::Vec<Structure<'a>, MAX_STRUCTURES>,
}

impl<'a> Covariance<'a> {
    /// The sum of its arguments, or `None` if there are more than [`MAX_STRUCTURES`] structures.
    pub fn new(nugget: f64, error: f64, structures: impl IntoIterator<Item = Structure<'a>>) -> Option<Self> {
        let mut sum = Self { nugget, error, structures: heapless::Vec::new() };
        structures.into_iter().try_for_each(|structure| sum.structures.push(structure).ok())?;
        Some(sum)
    }

    /// The continuous terms.
    pub fn structures(&self) -> &[Structure<'a>] {
        &self.structures
    }

    /// The continuous terms, to change.
    pub fn structures_mut(&mut self) -> &mut [Structure<'a>] {
        &mut self.structures
    }

    /// The variance of the field at a point.
    pub fn variance(&self) -> f64 {
        self.nugget + self.structures.iter().map(|structure| structure.sill).sum::<f64>()
    }

    /// The variance of a measurement of the field.
    pub fn sample_variance(&self) -> f64 {
        self.variance() + self.error
    }

    /// Multiplies every variance by `factor`.
    pub fn rescale(&mut self, factor: f64) {
        self.nugget *= factor;
        self.error *= factor;
        self.structures.iter_mut().for_each(|structure| structure.sill *= factor);
    }

    /// The covariance of the field at `lag`, which includes the nugget if the lag is zero.
    pub fn at(&self, lag: Point) -> f64 {
        if lag == Point::default() {
            return self.variance();
        }
        let mut covariance = [0.0];
        self.continuous(&[lag], &mut covariance);
        covariance[0]
    }

    /// Writes the sum of the continuous terms at each of `lags`: the covariance of distinct points.
    pub fn continuous(&self, lags: &[Point], out: &mut [f64]) {
        out.fill(0.0);
        let count = lags.len().min(out.len());
        structure::add_all(&self.structures, lags, &mut out[..count]);
    }

    /// The same, to the bit, for a list of each of x, y, z and t. That suits vector instructions better.
    ///
    /// # Panics
    ///
    /// If a list is shorter than `out`.
    pub fn continuous_by_axis(&self, lags: [&[f64]; 4], out: &mut [f64]) {
        out.fill(0.0);
        structure::add_all(&self.structures, lags, out);
    }
}
