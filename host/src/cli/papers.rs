//! Flags of the published methods.
