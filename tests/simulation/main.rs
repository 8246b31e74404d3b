//! End-to-end tests: simulation.

#[path = "../support/mod.rs"]
mod support;
