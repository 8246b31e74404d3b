//! End-to-end tests: formats.

#[path = "../support/mod.rs"]
mod support;
