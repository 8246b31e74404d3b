//! End-to-end tests: manual.

#[path = "../support/mod.rs"]
mod support;
