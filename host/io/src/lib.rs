//! The file formats of sklar: from files to tables, rasters and polygons, and from results back to files.
//! Also the coordinate systems that they declare.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.

// What `sklar` re-exports demands documentation again.
#![allow(missing_docs)]

mod crs;
mod input;
mod journal;
mod output;

pub use self::crs::Registry;
pub use self::input::{CodePage, InputFile, ReadOptions, is_decoding, parse, read_bytes, split_part};
pub use self::journal::Journal;
pub use self::output::{
    AtomicFile, Cell, Rfc7946, Writer, check_format, check_targets, check_writable, is_stream, write_file,
    write_table,
};
