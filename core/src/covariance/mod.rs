//! Covariance functions: families, anisotropy and nested sums.

pub mod families;
mod family;

pub use family::CovarianceFamily;
