//! Space-time flags.
