//! Pair copulas.

mod family;

pub use family::CopulaFamily;

/// Every built-in family.
pub static BUILT_IN: &[&dyn CopulaFamily] = &[];
