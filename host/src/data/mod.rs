//! Tables, rasters and polygons in memory, and the samples that are read from a table.
//!
//! Wherever an [`Input`] is wanted, give one of these or a [file](crate::files::InputFile).
//!
//! ```
//! use sklar::{Context, DataOptions, Table};
//!
//! let table = Table::new("wells")
//!     .numbers("lon", vec![5.1, 5.2, 5.3, 5.4])
//!     .numbers("lat", vec![52.0, 52.1, 52.0, 52.2])
//!     .measurements("arsenic", vec![4.0, f64::NAN, 0.5, 9.0], vec![false, false, true, false])
//!     .categories("soil", ["clay", "clay", "sand", "peat"].map(Some));
//! let mut options = DataOptions::new("arsenic");
//! options.covariates = vec!["soil".to_owned()];
//! let samples = Context::new().samples(table, &options)?;
//!
//! assert_eq!(samples.below_limit(), [false, true, false]);
//! let left_out = &samples.warnings()[0];
//! assert_eq!((left_out.column(), left_out.rows()), (Some("arsenic"), &[2][..]));
//! # Ok::<(), sklar::Error>(())
//! ```

mod layers;
mod samples;
mod system;
mod table;

pub use jiff::civil::DateTime;
pub use sklar_engine::data::{Censoring, DataOptions, Duplicates, Input, Reprojection, TimeUnit, ValueKind};

pub use self::layers::{Polygons, Raster};
pub use self::samples::Samples;
pub use self::system::CoordinateSystem;
pub use self::table::Table;
