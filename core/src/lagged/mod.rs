//! Copulas that change with distance, and the published methods that predict with them.
//!
//! A [`LaggedModel`] is a list of [`Knot`]s, each the copula of two places a given distance apart. Between
//! knots it blends the copulas (Omidi and Mohammadzadeh 2018; Graeler and Pebesma 2011) or interpolates
//! their parameters (Cotrina-Teatino and others 2025). A margin takes measurements to the uniform
//! scale ([`uniform_of`]), and a [`Conditional`] back from it ([`Prediction`]).
//!
//! ```
//! use sklar_core::Point;
//! use sklar_core::copula::{Copula, GUMBEL};
//! use sklar_core::lagged::{Kind, Knot, LaggedModel, UpperTrees};
//!
//! let knots = [Knot { distance: 10.0, copula: Copula::new(GUMBEL, &[3.0]).unwrap() }];
//! let model = LaggedModel::new(Kind::MaxId, &knots, 50.0, UpperTrees::INDEPENDENT)?;
//! let neighbours = [Point::planar(4.0, 0.0), Point::planar(0.0, 15.0)];
//! let mut median = [0.5];
//! model.condition(&neighbours, &[0.9, 0.8], Point::default()).quantile_each(&mut median);
//! assert!(median[0] > 0.8);
//! # Ok::<(), sklar_core::lagged::Error>(())
//! ```

mod conditional;
mod likelihood;
mod mixture;
mod model;
mod prediction;
mod upper;
mod vine;

pub use conditional::Conditional;
pub use likelihood::Pairs;
pub use model::{Error, Kind, Knot, LaggedModel};
pub use prediction::{Prediction, uniform_of};
pub use upper::UpperTrees;

/// The most neighbours that one prediction uses.
pub const MAX_NEIGHBOURS: usize = 32;
/// The most knots in a model.
pub const MAX_KNOTS: usize = 24;

#[cfg(test)]
mod tests;
