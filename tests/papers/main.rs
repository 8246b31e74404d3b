//! End-to-end tests: papers.

#[path = "../support/mod.rs"]
mod support;
