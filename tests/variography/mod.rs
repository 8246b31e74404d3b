//! `sklar variogram`, and the optimisers as the command line offers them.

mod lags;
mod models;
mod optimizers;
