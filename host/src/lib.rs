//! Copula geostatistics: from scattered measurements to maps with honest uncertainty.
//!
//! This is the library behind the `sklar` command, and it can do all that the command can. The mathematics is in
//! [`sklar_core`], which also runs without an operating system.
//!
//! For bare points, make [`Samples`], fit a [`Model`], and ask it for [`Statistics`] anywhere:
//!
//! ```
//! use sklar::{FitOptions, Model, Point, Samples, Statistics};
//!
//! let wells: Vec<Point> = (0..36).map(|i| Point::planar(f64::from(i % 6), f64::from(i / 6))).collect();
//! let nitrate = wells.iter().map(|well| (well.x.sin() + 0.3 * well.y).exp()).collect();
//! let model = Model::fit(&Samples::from_points(wells, nitrate)?, &FitOptions::default())?;
//!
//! let statistics = Statistics::new(&[0.05, 0.95], &[10.0])?;
//! assert_eq!(statistics.names(), ["mean", "sd", "q0.05", "q0.95", "p_gt_10"]);
//! for row in model.predict(&[Point::planar(2.5, 2.5)], &statistics)?.iter().flatten() {
//!     assert!(row[2] < row[0] && row[0] < row[3]);
//! }
//! # Ok::<(), sklar::Error>(())
//! ```
//!
//! All else is a method of a [`Context`], which takes options and gives a typed result. Options are named as the
//! command's flags are. Start from their default, and set the fields that you need:
//!
//! ```
//! use sklar::{Context, DataOptions, FitOptions, PredictOptions, Statistics, Table, TargetOptions, Values};
//!
//! let (x, y): (Vec<f64>, Vec<f64>) = (0..49).map(|i| (f64::from(i % 7), f64::from(i / 7))).unzip();
//! let zinc = x.iter().zip(&y).map(|(x, y)| (0.4 * x + y.sin()).exp()).collect();
//! let table = Table::new("soil").numbers("x", x).numbers("y", y).numbers("zinc", zinc);
//!
//! let context = Context::new();
//! let samples = context.samples(table, &DataOptions::new("zinc"))?;
//! let model = context.fit(&samples, &FitOptions::default())?;
//!
//! let mut cells = TargetOptions::default();
//! cells.cell = vec![0.5];
//! let targets = context.targets(&samples, &cells)?;
//!
//! let (mut wanted, mut map) = (PredictOptions::default(), Values::default());
//! wanted.statistics = Statistics::new(&[], &[5.0])?;
//! context.predict(&model, &targets, &wanted, &mut map)?;
//! assert_eq!(map.columns(), ["mean", "sd", "p_gt_5"]);
//! assert_eq!(map.rows().len(), 12 * 12);
//! # Ok::<(), sklar::Error>(())
//! ```
//!
//! Each module below has an example. A result carries its [`Warning`]s, such as rows that were left out, and an
//! [`Error`] tells the option, column and row that are at fault. Nothing is printed.

// The command names the library as any other caller does.
extern crate self as sklar;

pub mod batch;
#[doc(hidden)]
pub mod cli;
mod context;
pub mod copula;
pub mod data;
pub mod files;
pub mod fit;
pub mod logger;
pub mod mining;
pub mod model;
pub mod plugin;
pub mod report;
pub mod simulation;
pub mod study;
mod targets;
pub mod validation;
pub mod variogram;

pub use sklar_core::Point;
pub use sklar_engine::choice::Choice;
pub use sklar_engine::context::{Cancellation, ProgressEvent};
pub use sklar_engine::data::targets::TargetOptions;
pub use sklar_engine::error::{Error, ErrorKind, Mention, Phrase, Result, Warning};
pub use sklar_engine::geometry::{Grid, Tile, Window};
pub use sklar_engine::kriging::Statistics;
pub use sklar_engine::tasks::predict::{PredictOptions, Prediction};
pub use sklar_engine::tasks::{Legend, Sink, Values};

pub use self::context::Context;
pub use self::data::{DataOptions, Input, Samples, Table, ValueKind};
pub use self::fit::{FitOptions, MarginKind, Method};
pub use self::model::Model;
pub use self::targets::Targets;

/// Runs the example of the manual's page.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
