//! Measurements in their canonical order.

use std::ops::Range;

use sklar_core::Point;

use super::{Schema, TimeAxis};
use crate::error::{Error, Result};
use crate::input::limits::LARGEST_NUMBER;

/// Measurements of one quantity, each at its own place and time.
///
/// They are sorted by time, x, y and z, so nothing that is computed from them depends on the order in which
/// they were given. All numbers are finite.
///
/// ```
/// use sklar_core::Point;
///
/// let points = vec![Point::planar(5.0, 0.0), Point::planar(1.0, 2.0), Point::planar(5.0, 0.0)];
/// let samples = sklar::Samples::from_points(points, vec![10.0, 7.0, 20.0])?;
/// assert_eq!(samples.values(), [7.0, 15.0]);
/// # Ok::<(), sklar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples {
    pub(super) schema: Schema,
    pub(super) source: String,
    pub(super) coordinates: Vec<[f64; 3]>,
    pub(super) points: Vec<Point>,
    pub(super) values: Vec<f64>,
    pub(super) below_limit: Vec<bool>,
    /// Row by row.
    pub(super) covariates: Vec<f64>,
    pub(super) group_names: Vec<String>,
    // Each of the rest is empty if the samples do not have it.
    pub(super) groups: Vec<u32>,
    pub(super) domains: Vec<u32>,
    pub(super) lines: Vec<u32>,
}

impl Samples {
    /// Samples from `values` at `points`. They have a third dimension if any `z` is not zero, and time if any
    /// `t` is not. Values at one point are averaged.
    ///
    /// # Errors
    ///
    /// If the lists differ in length, are empty, or hold a number that is NaN or larger in size than 1e100.
    pub fn from_points(points: Vec<Point>, values: Vec<f64>) -> Result<Self> {
        if points.len() != values.len() || points.is_empty() {
            let cause = format!("there are {} points and {} values", points.len(), values.len());
            return Err(Error::new(cause).remedy("give one value for each point"));
        }
        let is_finite = |(point, value): (&Point, &f64)| {
            [point.x, point.y, point.z, point.t, *value].iter().all(|x| x.abs() <= LARGEST_NUMBER)
        };
        if let Some(index) = points.iter().zip(&values).position(|sample| !is_finite(sample)) {
            return Err(
                Error::new(format!("sample {index} is not finite, or is too large")).remedy("leave it out")
            );
        }
        let mut schema = Schema::cartesian(if points.iter().any(|point| point.z != 0.0) { 3 } else { 2 });
        schema.time = points.iter().any(|point| point.t != 0.0).then(|| TimeAxis::numbers("t"));
        let samples = Self {
            coordinates: points.iter().map(|point| [point.x, point.y, point.z]).collect(),
            below_limit: vec![false; values.len()],
            points,
            values,
            ..Self::empty(schema, "the samples")
        };
        Ok(samples.into_canonical().0)
    }

    pub(super) fn empty(schema: Schema, source: &str) -> Self {
        Self {
            schema,
            source: source.to_owned(),
            coordinates: Vec::new(),
            points: Vec::new(),
            values: Vec::new(),
            below_limit: Vec::new(),
            covariates: Vec::new(),
            group_names: Vec::new(),
            groups: Vec::new(),
            domains: Vec::new(),
            lines: Vec::new(),
        }
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Where and when each sample was taken.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The measured values; for a sample below a detection limit, that limit.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The name of the file, for messages.
    pub(crate) fn source(&self) -> &str {
        &self.source
    }

    /// The coordinates as the file has them, before the frame.
    pub(crate) fn coordinates(&self) -> &[[f64; 3]] {
        &self.coordinates
    }

    pub(crate) fn below_limit(&self) -> &[bool] {
        &self.below_limit
    }

    /// A sample's covariates, in the order of [`Schema::covariate_names`].
    pub(crate) fn covariates(&self, index: usize) -> &[f64] {
        &self.covariates[self.covariate_range(index)]
    }

    fn covariate_range(&self, index: usize) -> Range<usize> {
        let width = self.schema.covariate_count();
        index * width..(index + 1) * width
    }

    /// Each sample's hole or station.
    pub(crate) fn groups(&self) -> Option<&[u32]> {
        self.schema.group.as_ref().map(|_| &self.groups[..])
    }

    pub(crate) fn group_name(&self, group: u32) -> &str {
        &self.group_names[group as usize]
    }

    /// Each sample's index into [`Schema::domain_names`].
    pub(crate) fn domains(&self) -> Option<&[u32]> {
        self.schema.domain.as_ref().map(|_| &self.domains[..])
    }

    /// A sample's line in its file. Samples from a model file have none.
    pub(crate) fn line(&self, index: usize) -> Option<u64> {
        self.lines.get(index).map(|&line| line.into())
    }

    /// The samples at `indices`, which must ascend. Groups and domains keep their numbers.
    pub(crate) fn select(&self, indices: &[usize]) -> Self {
        fn pick<T: Copy>(all: &[T], indices: &[usize]) -> Vec<T> {
            if all.is_empty() { Vec::new() } else { indices.iter().map(|&index| all[index]).collect() }
        }
        Self {
            schema: self.schema.clone(),
            source: self.source.clone(),
            coordinates: pick(&self.coordinates, indices),
            points: pick(&self.points, indices),
            values: pick(&self.values, indices),
            below_limit: pick(&self.below_limit, indices),
            covariates: indices.iter().flat_map(|&index| self.covariates(index)).copied().collect(),
            group_names: self.group_names.clone(),
            groups: pick(&self.groups, indices),
            domains: pick(&self.domains, indices),
            lines: pick(&self.lines, indices),
        }
    }

    /// The same samples with other values, one for each.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), self.len(), "one value for each sample");
        Self { values, ..self.clone() }
    }

    /// Sorts the samples and merges those at one point. Also returns the lines of each merged set.
    pub(super) fn into_canonical(mut self) -> (Self, Vec<Vec<u64>>) {
        let mut order: Vec<(SortKey, usize)> = self.points.iter().map(sort_key).zip(0..).collect();
        order.sort_unstable();
        let (mut kept, mut merged) = (Vec::with_capacity(order.len()), Vec::new());
        for set in order.chunk_by(|a, b| a.0 == b.0) {
            kept.push(set[0].1);
            if set.len() > 1 {
                let set: Vec<usize> = set.iter().map(|&(_, index)| index).collect();
                merged.push(set.iter().filter_map(|&index| self.line(index)).collect());
                self.merge(&set);
            }
        }
        drop(order);
        merged.sort_unstable();
        (self.select(&kept), merged)
    }

    /// Makes the first sample of `set` stand for them all, in a way that does not depend on their order.
    fn merge(&mut self, set: &[usize]) {
        let first = set[0];
        // A measurement says more than a detection limit.
        let is_below = set.iter().all(|&index| self.below_limit[index]);
        let alike = set.iter().filter(|&&index| self.below_limit[index] == is_below);
        self.values[first] = mean(alike.map(|&index| self.values[index]));
        self.below_limit[first] = is_below;
        for (column, cell) in self.covariate_range(first).enumerate() {
            self.covariates[cell] = mean(set.iter().map(|&index| self.covariates(index)[column]));
        }
        for ids in [&mut self.groups, &mut self.domains].into_iter().filter(|ids| !ids.is_empty()) {
            ids[first] = set.iter().map(|&index| ids[index]).fold(u32::MAX, u32::min);
        }
        // Longitudes that differ by 360 degrees are one place.
        let spellings = set.iter().map(|&index| self.coordinates[index]);
        self.coordinates[first] = spellings.fold(self.coordinates[first], |a, b| if b < a { b } else { a });
    }
}

type SortKey = (i64, i64, i64, i64);

/// Integers that put finite points in their canonical order, and compare much faster than the points.
pub(crate) fn sort_key(point: &Point) -> SortKey {
    let sortable = |number: f64| {
        let bits = (number + 0.0).to_bits() as i64;
        if bits < 0 { bits ^ i64::MAX } else { bits }
    };
    (sortable(point.t), sortable(point.x), sortable(point.y), sortable(point.z))
}

/// The mean, summed in sorted order, and exact if all are equal.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}
