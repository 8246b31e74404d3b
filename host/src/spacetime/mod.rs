//! What is particular to data with times: likelihoods that use their structure, and the choice of a model.

pub(crate) mod classes;
mod composite;
mod levinson;
mod mirror;
pub(crate) mod record;
pub(crate) mod study;
mod toeplitz;
