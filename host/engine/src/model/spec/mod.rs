//! Specifications of copulas and covariances, as users type them and models store them.

pub mod copula;
pub mod covariance;
pub mod syntax;
