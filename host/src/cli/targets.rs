//! The target flags.
