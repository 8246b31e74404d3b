//! Data with times: likelihoods, the choice of a model, forecasts, and the simulation study.

mod forecasts;
mod likelihoods;
mod study;
