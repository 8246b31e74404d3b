//! What is particular to data with times: likelihoods that use their structure, and a study of them.

pub(crate) mod classes;
pub(crate) mod composite;
mod levinson;
mod mirror;
pub(crate) mod record;
pub(crate) mod study;
pub(crate) mod toeplitz;
