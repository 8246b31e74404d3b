//! Checked measurements.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sklar_engine::data;
use sklar_io::Registry;

use super::{DataOptions, Input, Reprojection, ValueKind};
use crate::report::{Summarise, Summary};
use crate::{Context, Model, Point, Result, Warning};

/// Measurements of one quantity, each at its own place and time.
///
/// They are sorted by time, x, y and z, so nothing that is computed from them depends on the order in which
/// they were given. All numbers are finite. A clone shares them.
///
/// ```
/// use sklar::{Point, Samples};
///
/// let points = vec![Point::planar(5.0, 0.0), Point::planar(1.0, 2.0), Point::planar(5.0, 0.0)];
/// let samples = Samples::from_points(points, vec![10.0, 7.0, 20.0])?;
/// assert_eq!(samples.values(), [7.0, 15.0]);
/// assert_eq!(samples.sample_of_row(0), Some(1));
/// # Ok::<(), sklar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples {
    pub(crate) inner: Arc<data::Samples>,
    warnings: Vec<Warning>,
}

impl Context {
    /// Reads samples from a table or a file.
    pub fn samples(&self, input: impl Into<Input>, options: &DataOptions) -> Result<Samples> {
        let input = input.into();
        self.run(|warnings| {
            Ok(Samples::new(data::Samples::read(&input, options, &Registry, warnings)?, warnings))
        })
    }

    /// Reads new samples for `model`, to [keep](crate::FitOptions::model) it. It knows its own coordinates, times,
    /// covariates and kind, and an empty `value` stands for its own.
    pub fn samples_for(
        &self,
        input: impl Into<Input>,
        model: &Model,
        options: &DataOptions,
    ) -> Result<Samples> {
        let (input, others) = (input.into(), &model.samples().inner);
        self.run(|warnings| {
            Ok(Samples::new(data::Samples::read_for(&input, others, options, &Registry, warnings)?, warnings))
        })
    }

    /// Reads further samples, such as a test set, whose columns, categories and times mean what they do in `others`.
    pub fn samples_like(
        &self,
        input: impl Into<Input>,
        others: &Samples,
        options: &DataOptions,
    ) -> Result<Samples> {
        let input = input.into();
        self.run(|warnings| {
            Ok(Samples::new(
                data::Samples::read_like(&input, &others.inner, options, &Registry, warnings)?,
                warnings,
            ))
        })
    }
}

impl Samples {
    pub(crate) fn new(inner: impl Into<Arc<data::Samples>>, warnings: &[Warning]) -> Self {
        Self { inner: inner.into(), warnings: warnings.to_vec() }
    }

    #[doc(hidden)]
    pub fn engine(&self) -> &data::Samples {
        &self.inner
    }

    /// Samples from `values` at `points`. They have a third dimension if any `z` is not zero, and time if any
    /// `t` is not. Values at one point are averaged.
    ///
    /// # Errors
    ///
    /// If the lists differ in length, are empty, or hold a number that is NaN or larger in size than 1e100.
    pub fn from_points(points: Vec<Point>, values: Vec<f64>) -> Result<Self> {
        Ok(Self::new(data::Samples::from_points(points, values)?, &[]))
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.inner.len()
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.inner.is_empty()
    }

    /// Where and when each sample was taken, in the frame that distances are measured in.
    pub fn points(&self) -> &[Point] {
        self.inner.points()
    }

    /// Where each sample was taken, as it was given or reprojected. A coordinate that it lacks is 0.
    pub fn coordinates(&self) -> &[[f64; 3]] {
        self.inner.coordinates()
    }

    /// The names of its one to three coordinates.
    pub fn coordinate_names(&self) -> &[String] {
        &self.inner.schema().coordinates
    }

    /// The EPSG code of their coordinates, if they have one.
    pub fn crs(&self) -> Option<u32> {
        self.inner.schema().crs.as_ref()?.epsg()
    }

    /// What was reprojected in reading them: their table, or rasters of covariates.
    pub fn reprojections(&self) -> &[Reprojection] {
        self.inner.reprojections()
    }

    /// What sort of thing the values are.
    pub fn kind(&self) -> ValueKind {
        self.inner.schema().kind
    }

    /// The names of the classes, if the values are such.
    pub fn classes(&self) -> &[String] {
        &self.inner.schema().classes
    }

    /// The measured values; for a sample beyond a limit, that limit. A class is its index, from 0.
    pub fn values(&self) -> &[f64] {
        self.inner.values()
    }

    /// Whether each value is a detection limit.
    pub fn below_limit(&self) -> &[bool] {
        self.inner.below_limit()
    }

    /// Whether each value is the top of a range, which the true one exceeds.
    pub fn above_limit(&self) -> &[bool] {
        self.inner.above_limit()
    }

    /// Each measurement's own error, as a standard deviation. Empty if none is stated.
    pub fn errors(&self) -> &[f64] {
        self.inner.errors()
    }

    /// The index of the sample that a row became or was averaged into, unless it was left out. Rows count from 0.
    ///
    /// The samples of a stored model or of a wide table have no rows.
    pub fn sample_of_row(&self, row: usize) -> Option<usize> {
        self.inner.sample_of_row(row)
    }

    /// What was amiss in reading them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Summarise for Samples {
    fn summarise(&self, summary: &mut Summary) {
        self.inner.summarise(summary);
    }
}

impl Serialize for Samples {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.inner.as_ref().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Samples {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::new(data::Samples::deserialize(deserializer)?, &[]))
    }
}
