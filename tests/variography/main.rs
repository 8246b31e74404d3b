//! `sklar variogram`, and the optimisers as the command line offers them.

#[path = "../support/mod.rs"]
mod support;

mod lags;
mod models;
mod optimizers;
