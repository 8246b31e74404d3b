//! What sklar's bindings to other languages share. A binding turns its language's objects into [`Value`]s, starts a
//! [`Call`] with those as keywords, and turns the answer back. Keywords are named as the command's flags are.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.

mod call;
mod calls;
mod column;
mod convert;
mod input;
mod job;
mod keywords;
mod messages;
mod options;
mod results;
mod value;

pub use sklar::{Model, ProgressEvent, cli};

pub use self::call::Call;
pub use self::messages::Spelling;
pub use self::value::Value;
