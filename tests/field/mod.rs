//! The default on awkward but ordinary data, drawn from models that the tests know.

mod fits;
mod honesty;
mod knowledge;
mod layouts;
mod neighbours;
mod screening;
pub mod survey;
