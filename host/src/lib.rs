//! Copula geostatistics.

mod catalog;
#[doc(hidden)]
pub mod cli;
mod data;
mod error;
mod fit;
mod input;
mod logger;
mod mining;
mod model;
mod optimize;
mod output;
mod papers;
mod plugin;
mod predict;
mod progress;
mod report;
mod search;
mod simulate;
mod spacetime;
mod spec;
mod summary;
mod targets;
mod validate;
mod variogram;

pub use data::Samples;
pub use error::{Error, ErrorKind, Result};
pub use fit::{FitOptions, MarginKind, Method};
pub use model::Model;
pub use predict::Statistics;
pub use sklar_core::Point;
