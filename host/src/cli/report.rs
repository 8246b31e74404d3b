//! The report flags.
