//! The tables by which a block model is judged: grade against tonnage, and swaths.
//!
//! ```
//! use sklar::mining::{Density, TonnageOptions};
//! use sklar::{Context, FitOptions, TargetOptions};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let (context, mut blocks) = (Context::new(), TargetOptions::default());
//! blocks.cell = vec![1.0];
//! let (model, blocks) = (context.fit(&samples, &FitOptions::default())?, context.targets(&samples, &blocks)?);
//!
//! let tonnage = context.tonnage(&model, &blocks, &TonnageOptions::new(&[0.0, 5.0], Density::Constant(2.5)))?;
//! let [all, ore] = [0, 1].map(|cutoff| tonnage.figures[cutoff].expected);
//! assert!(all.tonnes == 36.0 * 2.5 && ore.tonnes < all.tonnes && ore.grade > 5.0);
//! assert_eq!(context.swaths(&model, &blocks, 3)?.swaths.len(), 2 * 3);
//! # Ok::<(), sklar::Error>(())
//! ```

use sklar_engine::tasks::mining;
pub use sklar_engine::tasks::mining::{
    CutoffFigures, Density, Reserve, Swath, Swaths, Tonnage, TonnageOptions,
};

use crate::{Context, Model, Result, Targets};

impl Context {
    /// The tonnes, grade and metal of the blocks about `targets` above cut-offs, with their uncertainty.
    pub fn tonnage(&self, model: &Model, targets: &Targets, options: &TonnageOptions) -> Result<Tonnage> {
        self.run_on(model, |model, warnings| {
            mining::tonnage(model, &targets.inner, options, self.seed, &self.progress, warnings)
        })
    }

    /// The estimates at `targets` beside the samples, in at most so many `slices` along each axis.
    pub fn swaths(&self, model: &Model, targets: &Targets, slices: usize) -> Result<Swaths> {
        self.run_on(model, |model, warnings| {
            mining::swaths(model, &targets.inner, slices, &self.progress, warnings)
        })
    }
}
