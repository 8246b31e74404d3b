//! The optimiser flags.
