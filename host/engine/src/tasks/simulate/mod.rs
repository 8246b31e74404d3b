//! Realisations of random fields.
//!
//! A `Layout` lists the nodes that the targets need, and a `Generator`
//! draws a Gaussian field there. That is a `Free` field; kriging its misfit at the samples makes it a
//! `Conditional` one; and a threshold makes either a `Binary` one. `realise` runs any of them.

mod binary;
mod binary_variogram;
mod cholesky;
mod circulant;
mod conditional;
mod domain;
mod fourier;
mod free;
mod generator;
mod layout;
mod margin;
mod mesh;
mod noise;
mod options;
mod record;
mod run;
mod sequential;
mod store;
mod study;
mod tally;
mod totals;

use std::ops::Range;

use self::binary::{Binary, Probabilities};
pub use self::binary_variogram::{BinaryCorrelation, BinaryLag};
pub(crate) use self::conditional::Conditional;
use self::free::Free;
pub use self::generator::Algorithm;
pub(crate) use self::generator::Drawing;
pub(crate) use self::layout::Layout;
use self::margin::Link;
pub use self::options::{FreeField, SimulationOptions};
pub use self::record::{BinaryVariogram, FreeCovariance, Generation, Quantity, SimulatedField, Simulation};
pub use self::run::{binary_variogram, conditional, free};
use self::store::Store;
pub use self::study::{BinaryStudy, StudyCase, StudyLag, binary_study};
pub(crate) use self::totals::quantile;
use crate::context::Progress;
use crate::error::{Error, Result, Warnings};

/// Realisations are drawn in batches of about this many numbers.
const BATCH: usize = 1 << 24;
const LONGEST_BATCH: usize = 256;

/// A random value at each target: an increasing function of a normal deviation with mean zero.
pub(crate) trait RandomField: Sync {
    /// The deviations at all targets, for each realisation in `numbers`. A target without data has NaN.
    /// The other methods, but for [`cost`](Self::cost), may be called only after this one.
    fn deviations(&mut self, numbers: Range<u64>) -> Result<Vec<Vec<f64>>>;

    /// How many numbers it takes to draw one realisation.
    fn cost(&self) -> usize;

    /// The standard deviation of the deviation at `target`.
    fn sd(&self, target: usize) -> f64;

    /// Replaces the deviations at all targets by values.
    fn values(&self, deviations: &mut [f64]);

    /// Whether the value at `target` lies below the margin's quantile of normal score `score`.
    fn is_below(&self, target: usize, deviation: f64, score: f64) -> bool;

    /// Says why targets have no data.
    fn warn(&self, warnings: &mut Warnings);

    /// The deviation at `target` in standard deviations, or 0 where nothing is uncertain.
    fn standardise(&self, target: usize, deviation: f64) -> f64 {
        let sd = self.sd(target);
        if sd > 0.0 { deviation / sd } else { 0.0 }
    }
}

/// Hands the deviations of each realisation in `numbers` to `visit`, in order.
pub(crate) fn realise(
    field: &mut dyn RandomField,
    numbers: Range<u64>,
    progress: &Progress,
    mut visit: impl FnMut(&dyn RandomField, Vec<f64>) -> Result<()>,
) -> Result<()> {
    let task = progress.task("simulating", (numbers.end - numbers.start) as usize);
    let batch = (BATCH / field.cost().max(1)).clamp(1, LONGEST_BATCH);
    for first in numbers.clone().step_by(batch) {
        for deviations in field.deviations(first..numbers.end.min(first + batch as u64))? {
            visit(field, deviations)?;
            task.proceed(1)?;
        }
    }
    Ok(())
}

/// Replaces `deviations` by their values, which must be finite wherever there are data.
pub(crate) fn into_values(field: &dyn RandomField, mut deviations: Vec<f64>) -> Result<Vec<f64>> {
    let count_finite = |numbers: &[f64]| numbers.iter().filter(|number| number.is_finite()).count();
    let expected = count_finite(&deviations);
    field.values(&mut deviations);
    if count_finite(&deviations) < expected {
        return Err(Error::new("some simulated values are too large to hold")
            .remedy("check that the sill and the mean are on the margin's latent scale"));
    }
    Ok(deviations)
}
