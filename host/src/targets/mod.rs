//! The targets module.
