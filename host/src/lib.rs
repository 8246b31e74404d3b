//! Copula geostatistics.

mod catalog;
#[doc(hidden)]
pub mod cli;
mod data;
mod error;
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
pub use error::{Error, ErrorKind, Result};
