//! How values differ with distance, and the models that suit that.
//!
//! ```
//! use sklar::Context;
//! use sklar::variogram::VariogramOptions;
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let mut options = VariogramOptions::default();
//! options.cutoff = Some(5.0);
//! let curve = &Context::new().variogram(&samples, &options)?.curves[0];
//! assert_eq!((curve.lags[0].distance, curve.lags[0].pairs), (1.0, 84));
//! println!("the best model is {}", curve.models[0].covariance);
//! # Ok::<(), sklar::Error>(())
//! ```

pub use sklar_engine::fit::VariogramModel;
use sklar_engine::tasks::variogram::survey;
pub use sklar_engine::tasks::variogram::{
    Variogram, VariogramCurve, VariogramKind, VariogramLag, VariogramOptions,
};
pub use sklar_engine::variogram::{Direction, Estimator};

use crate::{Context, Result, Samples};

impl Context {
    /// Measures the variograms of `samples`, and fits every family of covariances to them.
    pub fn variogram(&self, samples: &Samples, options: &VariogramOptions) -> Result<Variogram> {
        self.run(|warnings| {
            survey(&samples.inner, options, &self.catalog, &self.progress.cancellation, warnings)
        })
    }
}
