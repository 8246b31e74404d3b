//! End-to-end tests of `sklar copula`, and the special functions against mpmath.

mod commands;
mod golden;
