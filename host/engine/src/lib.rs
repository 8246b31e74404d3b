//! All the statistics of sklar. It knows no file format, no command line, no terminal and no sandbox.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.
//!
//! Each module uses only those that are declared before it, and a test keeps it so.

// What `sklar` re-exports is in files that demand documentation again.
#![allow(missing_docs)]

pub mod words;

pub mod error;

pub mod choice;

pub mod limits;

mod linear;

pub mod context;

pub mod optimize;

pub mod geometry;

pub mod data;

pub mod model;

pub mod kriging;

pub mod variogram;

pub mod likelihood;

pub mod fit;

pub mod tasks;
