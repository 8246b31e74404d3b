//! End-to-end tests: copulas.

#[path = "../support/mod.rs"]
mod support;
