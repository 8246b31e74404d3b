//! Copula specifications.
