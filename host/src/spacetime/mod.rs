//! The spacetime module.
