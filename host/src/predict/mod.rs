//! From a model and targets to predictive distributions.

mod lagged;
mod latents;
pub(crate) mod matrices;
mod part;
mod statistics;
mod stream;
mod support;

pub(crate) use self::latents::{RUN, Run, Solver};
pub(crate) use self::part::{PartPredictor, Request};
pub use self::statistics::Statistics;
pub(crate) use self::stream::{Prediction, queries, stream};
pub(crate) use self::support::Support;
