//! What users ask of samples and models. Each task takes its options, and gives a typed result.

pub mod batch;
pub mod copula;
mod doubts;
pub mod mining;
pub mod predict;
pub mod simulate;
mod sink;
pub mod study;
pub mod validate;
pub mod variogram;

pub use self::sink::{Legend, Sink, Values};
