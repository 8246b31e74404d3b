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

pub use self::crs::{Registry, declared};
pub use self::input::{
    CodePage, Geometries, InputFile, ReadOptions, Shape, is_decoding, parse, read_bytes, settle_notation,
    split_part,
};
pub use self::journal::Journal;
pub use self::output::{
    AtomicFile, Cell, ColumnType, Records, Rfc7946, Writer, cf, check_format, check_page, check_targets,
    check_writable, is_stream, protect, write_file, write_table,
};
