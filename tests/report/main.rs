//! End-to-end tests: report.

#[path = "../support/mod.rs"]
mod support;
