//! From a model and targets to predictive distributions.

mod effects;
mod lagged;
mod lane;
mod latents;
mod laws;
pub(crate) mod matrices;
mod part;
mod searches;
mod statistics;
mod stems;
mod table;
mod whole;

pub(crate) use self::latents::{Kriging, RUN, Run, Solver};
pub(crate) use self::laws::{Laws, Outlook};
pub(crate) use self::part::queries;
pub use self::part::{Belief, PartPredictor, Request};
pub(crate) use self::searches::search_yield;
pub use self::searches::shift_by_search;
pub use self::statistics::Statistics;
pub(crate) use self::statistics::likeliest;
