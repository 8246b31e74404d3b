//! End-to-end tests: variography.

#[path = "../support/mod.rs"]
mod support;
