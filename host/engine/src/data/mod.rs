//! Measurements and targets: what a table's columns mean, and the checked places that are read from them.

mod batch;
mod cells;
mod columns;
mod copies;
mod gaps;
mod infer;
mod input;
mod kind;
mod locate;
mod options;
mod prepare;
mod read;
mod reproject;
mod rows;
mod samples;
mod schema;
pub(crate) mod screening;
mod secondary;
mod series;
mod settle;
mod stored;
pub mod table;
pub mod targets;
mod time;
mod wide;

pub use self::batch::Batch;
pub use self::columns::names_degrees;
pub(crate) use self::columns::{
    CoordinateColumns, MISSING, UNKNOWN, category, find as find_column, frame_around, read_codes,
};
pub use self::input::{Content, Features, Input, Source, Stamp};
pub use self::kind::ValueKind;
pub(crate) use self::kind::{mean_direction, wrap};
pub use self::options::{DataOptions, Duplicates};
pub use self::reproject::{Reprojection, warn_of_shift};
pub use self::samples::Samples;
pub(crate) use self::samples::sort_key;
pub use self::schema::{Schema, Variable};
pub(crate) use self::settle::SENTINELS;
pub use self::table::Censoring;
pub use self::time::{TimeAxis, TimeUnit};
