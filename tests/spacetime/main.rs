//! End-to-end tests: spacetime.

#[path = "../support/mod.rs"]
mod support;
