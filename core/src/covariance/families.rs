//! The built-in covariance families.

use super::CovarianceFamily;

/// Every built-in family.
pub static BUILT_IN: &[&dyn CovarianceFamily] = &[];
