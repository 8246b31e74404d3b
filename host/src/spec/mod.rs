//! Specifications of copulas and covariances, as typed on the command line.

pub(crate) mod copula;
pub(crate) mod covariance;
pub(crate) mod syntax;
