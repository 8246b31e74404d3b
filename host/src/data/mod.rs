//! Measurements: what a table's columns mean, and the checked samples that are read from them.

mod calendar;
mod columns;
mod infer;
mod read;
mod samples;
mod schema;
mod stored;
mod time;
mod wide;

pub(crate) use self::columns::{CoordinateColumns, MISSING, UNKNOWN, frame_around, read_codes};
pub(crate) use self::read::{DataOptions, Duplicates};
pub use self::samples::Samples;
pub(crate) use self::samples::sort_key;
pub(crate) use self::schema::{Schema, Variable};
pub(crate) use self::time::{TimeAxis, TimeUnit};
