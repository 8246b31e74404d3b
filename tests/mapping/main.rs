//! End-to-end tests: mapping.

#[path = "../support/mod.rs"]
mod support;
