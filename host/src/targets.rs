//! Where to predict, and the prediction there.

use std::fmt;
use std::sync::Arc;

use sklar_engine::data::targets;
use sklar_engine::tasks::predict;
use sklar_io::Registry;

use crate::data::Reprojection;
use crate::report::{Summarise, Summary};
use crate::{
    Context, Grid, Model, PredictOptions, Prediction, Result, Samples, Sink, TargetOptions, Warning,
};

/// The cells of a grid, the rows of a table or zones, at any number of times. A grid takes no memory, and a clone is cheap.
///
/// Time runs slowest. Within a time, a table keeps its rows' order, and a grid runs from west to east, then from
/// north to south, and then upwards.
#[derive(Clone)]
pub struct Targets {
    pub(crate) inner: Arc<targets::Targets>,
    warnings: Vec<Warning>,
}

impl Context {
    /// Targets for a model of `samples`, with the covariates and domains that those have.
    pub fn targets(&self, samples: &Samples, options: &TargetOptions) -> Result<Targets> {
        self.run(|warnings| {
            Ok(Targets::new(
                targets::Targets::resolve(options, &samples.inner, &Registry, warnings)?,
                warnings,
            ))
        })
    }

    /// Targets for a field without samples. The options have to give a grid or a table.
    pub fn free_targets(&self, options: &TargetOptions) -> Result<Targets> {
        self.run(|warnings| {
            Ok(Targets::new(targets::Targets::resolve_alone(options, &Registry, warnings)?, warnings))
        })
    }

    /// Predicts at `targets`, and gives `sink` a row for each.
    ///
    /// A zone's row describes its average, and goes on with its `area` and the distribution of its `total`.
    pub fn predict(
        &self,
        model: &Model,
        targets: &Targets,
        options: &PredictOptions,
        sink: &mut dyn Sink,
    ) -> Result<Prediction> {
        self.run_on(model, |model, warnings| {
            predict::predict(model, &targets.inner, options, sink, (self.seed, &self.progress), warnings)
        })
    }
}

impl Targets {
    pub(crate) fn new(inner: impl Into<Arc<targets::Targets>>, warnings: &[Warning]) -> Self {
        Self { inner: inner.into(), warnings: warnings.to_vec() }
    }

    #[doc(hidden)]
    pub fn engine(&self) -> &targets::Targets {
        &self.inner
    }

    /// The number of targets.
    pub fn len(&self) -> usize {
        self.inner.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.inner.is_empty()
    }

    /// The grid whose cells they are, unless they are the rows of a table.
    pub fn grid(&self) -> Option<&Grid> {
        self.inner.grid()
    }

    /// The place of each, in the samples' coordinates; NaN where a row lacks it. That of a zone is the middle of its box.
    pub fn coordinates(&self) -> impl ExactSizeIterator<Item = [f64; 3]> + DoubleEndedIterator {
        (0..self.len()).map(|index| self.inner.coordinates(index))
    }

    /// The times at which every place is a target, as a file would have them. Empty if each row has its own.
    pub fn times(&self) -> Vec<String> {
        let axis = self.inner.schema().time.iter();
        axis.flat_map(|axis| self.inner.times().iter().map(|&t| axis.format(t))).collect()
    }

    /// The EPSG code of their coordinates, if they have one.
    pub fn crs(&self) -> Option<u32> {
        self.inner.schema().crs.as_ref()?.epsg()
    }

    /// What was reprojected in making them: their table, a mask, or rasters.
    pub fn reprojections(&self) -> &[Reprojection] {
        self.inner.reprojections()
    }

    /// Refuses `options` that do not suit them, which is worth knowing before a long fit.
    pub fn check(&self, options: &PredictOptions) -> Result<()> {
        predict::support(options, &self.inner, self.inner.schema()).map(drop)
    }

    /// What was amiss in making them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Summarise for Targets {
    fn summarise(&self, summary: &mut Summary) {
        self.inner.summarise(summary);
    }
}

impl fmt::Debug for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Targets")
            .field("len", &self.len())
            .field("grid", &self.grid())
            .finish_non_exhaustive()
    }
}
