//! Data with times: likelihoods, the choice of a model, forecasts, and the simulation study.

#[path = "../support/mod.rs"]
mod support;

mod forecasts;
mod likelihoods;
mod study;
