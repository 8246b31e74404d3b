//! The grammar of specifications.
