//! Prediction at a target from its neighbourhood.
//!
//! One Cholesky factor of the neighbours' covariances, in a [`System`], serves every [`Law`]. A law gives the
//! [`Latent`] field's conditional distribution, a margin maps that to a [`Component`], and a [`Blend`] averages
//! components. The system is generic over lanes: a desktop solves four targets at once, a logger one.
//!
//! ```
//! use sklar_core::Point;
//! use sklar_core::covariance::{Covariance, Structure, families::Exponential};
//! use sklar_core::margin::{Margin, Normal, Shape};
//! use sklar_core::predict::{Component, Distribution, Law, Neighbourhood, System};
//!
//! let covariance = Covariance::new(0.0, 0.0, [Structure::new(&Exponential, 1.0, 10.0)]).unwrap();
//! let (samples, target) = ([Point::planar(-1.0, 0.0), Point::planar(1.0, 0.0)], Point::planar(0.0, 0.0));
//!
//! let mut memory = [[0.0]; System::<1>::memory(2, 1)];
//! let mut system = System::new(&mut memory, 2, 1).unwrap();
//! system.matrix_mut().copy_from_slice(&[[1.0], [covariance.at(samples[1] - samples[0])], [1.0]]);
//! system.factorise();
//! let ordinary = Neighbourhood {
//!     residuals: &[3.0, 5.0],
//!     variances: &[1.0; 2],
//!     target_covariances: &samples.map(|sample| covariance.at(sample - target)),
//!     target_variance: 1.0,
//!     trend: 0.0,
//!     drift: &[1.0; 3],
//! };
//! let [latent] = Law::Gaussian.condition(&mut system, &[ordinary]);
//! let margin = Margin::new(Shape::Normal(Normal::STANDARD));
//! assert!((Component::new(&margin, latent, 1.0).quantile(0.5) - 4.0).abs() < 1e-12);
//! ```

mod blend;
mod censoring;
mod cholesky;
mod distribution;
mod fading;
mod graded;
mod law;
mod stem;
mod student;
mod system;
mod vine;

pub use blend::{Blend, Component, MAX_MEMBERS};
// What the desktop shares with a station, and which may change.
#[doc(hidden)]
pub use censoring::{STAND_IN_NEIGHBOURS, StandIn, censored_mean};
pub use cholesky::triangle;
pub use distribution::{Distribution, Known, Moments, QUADRATURE, score_of};
pub use fading::{FADE, Fading, presence};
#[doc(hidden)]
pub use graded::{FAINTEST, Union, faded};
pub use law::{Latent, Law, Neighbourhood};
#[doc(hidden)]
pub use stem::{Branches, Stem};
pub use student::Student;
pub use system::System;

/// The normal score beyond which a probability can no longer be told from 1.
const SCORE_LIMIT: f64 = 8.2;

/// A key that sorts neighbours nearest first, and those equally near by their `index`.
///
/// Distances are compared in single precision, so that rounding in the coordinates does not decide between
/// the points of a regular grid. With samples indexed by position, ties then never depend on row order.
#[inline(always)]
pub fn neighbour_key(squared_distance: f64, index: u32) -> u64 {
    u64::from((squared_distance as f32).to_bits()) << 32 | u64::from(index)
}
