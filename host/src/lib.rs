//! Copula geostatistics: from scattered measurements to maps with honest uncertainty.
//!
//! This is the library behind the `sklar` command. Make [`Samples`], fit a [`Model`], and ask it for
//! [`Statistics`] of the predictive distribution anywhere. The mathematics is in [`sklar_core`], which also
//! runs without an operating system.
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

mod catalog;
#[doc(hidden)]
pub mod cli;
mod data;
mod error;
mod fit;
mod input;
mod logger;
mod mining;
mod model;
mod optimize;
mod output;
mod papers;
mod plugin;
mod predict;
mod progress;
mod report;
mod search;
mod simulate;
mod spacetime;
mod spec;
mod summary;
mod targets;
mod validate;
mod variogram;

pub use data::Samples;
pub use error::{Error, ErrorKind, Result};
pub use fit::{FitOptions, MarginKind, Method};
pub use model::Model;
pub use predict::Statistics;
pub use sklar_core::Point;
