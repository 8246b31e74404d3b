//! The mining module.
