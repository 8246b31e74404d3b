//! The data flags.
