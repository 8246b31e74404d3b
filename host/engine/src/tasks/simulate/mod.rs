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
mod zones;

use std::ops::Range;

use self::binary::{Binary, Probabilities};
pub use self::binary_variogram::{BinaryCorrelation, BinaryLag};
pub(crate) use self::conditional::{Conditional, Ensemble};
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
pub(crate) use self::zones::{predict_zones, zone_columns};
use crate::context::Progress;
use crate::error::{Error, Result, Warnings};

/// Realisations are drawn in batches of about this many numbers.
const BATCH: usize = 1 << 25;
const LONGEST_BATCH: usize = 256;

/// A random value at each target: an increasing function of a normal deviation with mean zero.
pub(crate) trait RandomField: Sync {
    /// Realisations whose numbers are so far apart are quickest to draw together.
    fn period(&self) -> u64 {
        1
    }

    /// The deviations at all targets, for each of `numbers`, which differ by whole periods. A target without data has NaN.
    fn deviations(&mut self, numbers: &[u64]) -> Result<Vec<Vec<f64>>>;

    /// How many numbers it takes to draw one realisation.
    fn cost(&self) -> usize;

    /// The standard deviation of every deviation.
    fn sd(&self) -> f64;

    /// Replaces the deviations of each realisation by values.
    fn values(&self, batch: &mut [Vec<f64>]) -> Result<()>;

    /// Replaces the normal score of a quantile of the margin at each target by the deviation that gives that quantile.
    fn thresholds(&self, scores: &mut Vec<f64>) -> Result<()>;

    /// Says what was amiss in drawing it.
    fn warn(&self, warnings: &mut Warnings);
}

/// Some realisations.
pub(crate) struct Batch<'a> {
    pub field: &'a dyn RandomField,
    /// The place of each among all that are drawn.
    pub positions: Vec<usize>,
    pub deviations: Vec<Vec<f64>>,
}

/// Hands the realisations in `numbers` to `visit`, some at a time and in no particular order.
pub(crate) fn realise(
    field: &mut dyn RandomField,
    numbers: Range<u64>,
    progress: &Progress,
    mut visit: impl FnMut(Batch<'_>) -> Result<()>,
) -> Result<()> {
    let task = progress.task("simulating", (numbers.end - numbers.start) as usize);
    let (length, period) = ((BATCH / field.cost().max(1)).clamp(1, LONGEST_BATCH), field.period() as usize);
    for first in numbers.clone().take(period) {
        for start in (first..numbers.end).step_by(period * length) {
            let batch: &Vec<u64> = &(start..numbers.end).step_by(period).take(length).collect();
            let deviations = field.deviations(batch)?;
            let positions = batch.iter().map(|number| (number - numbers.start) as usize).collect();
            visit(Batch { field, positions, deviations })?;
            task.proceed(batch.len())?;
        }
    }
    Ok(())
}

impl Batch<'_> {
    /// Each realisation's position and values.
    pub fn into_values(self) -> Result<impl Iterator<Item = (usize, Vec<f64>)>> {
        Ok(self.positions.into_iter().zip(into_values(self.field, self.deviations)?))
    }
}

/// Replaces the deviations of `batch` by their values, which must be finite wherever there are data.
fn into_values(field: &dyn RandomField, mut batch: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
    let count_finite =
        |batch: &[Vec<f64>]| batch.iter().flatten().filter(|number| number.is_finite()).count();
    let expected = count_finite(&batch);
    field.values(&mut batch)?;
    if count_finite(&batch) < expected {
        return Err(Error::new("some simulated values are too large to hold")
            .remedy("check that the sill and the mean are on the margin's latent scale"));
    }
    Ok(batch)
}
