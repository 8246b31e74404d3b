//! The papers module.
