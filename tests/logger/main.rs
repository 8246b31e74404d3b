//! End-to-end tests: logger.

#[path = "../support/mod.rs"]
mod support;
