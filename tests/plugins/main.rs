//! End-to-end tests: plugins.

#[path = "../support/mod.rs"]
mod support;
