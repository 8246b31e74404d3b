//! The logger module.
