//! Copula geostatistics.

mod catalog;
#[doc(hidden)]
pub mod cli;
mod data;
mod error;
mod fit;
mod model;
mod predict;
mod search;
mod validate;
mod input;
mod optimize;
mod output;
mod papers;
mod plugin;
mod progress;
mod spacetime;
mod spec;
mod summary;
mod targets;
mod variogram;

pub use data::Samples;
pub use fit::{FitOptions, MarginKind, Method};
pub use model::Model;
pub use predict::Statistics;
pub use sklar_core::Point;
pub use error::{Error, ErrorKind, Result};
