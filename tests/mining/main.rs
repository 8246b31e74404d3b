//! End-to-end tests: mining.

#[path = "../support/mod.rs"]
mod support;
