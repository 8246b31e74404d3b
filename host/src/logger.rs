//! Models for the field logger, and the line to one.
//!
//! ```
//! use sklar::logger::{PackOptions, verify};
//! use sklar::{Context, FitOptions};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let context = Context::new();
//! let model = context.fit(&samples, &FitOptions::default().neighbours(16))?;
//! let pack = context.pack(&model, &PackOptions::default())?;
//! assert_eq!((pack.stations.len(), pack.neighbours), (49, 16));
//! verify(&pack.bytes)?;
//! # Ok::<(), sklar::Error>(())
//! ```

pub use sklar_link::{Emulator, Link, Pack, PackOptions, PackedStation, Reply, TableError, requests, verify};

use crate::{Context, Model, Result};

impl Context {
    /// Puts `model` and its stations in the form that a logger loads, and checks that as a logger would.
    pub fn pack(&self, model: &Model, options: &PackOptions) -> Result<Pack> {
        self.run_on(model, |model, warnings| sklar_link::pack(model, options, warnings))
    }
}
