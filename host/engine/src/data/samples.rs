//! Measurements in their canonical order.

use std::ops::Range;
use std::sync::Arc;

use sklar_core::Point;

use super::secondary::Secondaries;
use super::{Censoring, Reprojection, Schema, TimeAxis};
use crate::error::{Error, Origin, Result};
use crate::geometry::Sites;
use crate::geometry::search::Withheld;
use crate::limits::LARGEST_NUMBER;

/// Measurements of one quantity, each at its own place and time within its domain.
///
/// They are sorted by time, x, y, z and domain, so nothing that is computed from them depends on the order in which
/// they were given. All numbers are finite, but for the gaps in covariates.
#[derive(Clone, Debug)]
pub struct Samples {
    pub(super) schema: Schema,
    pub(super) source: Origin,
    pub(super) reprojections: Vec<Reprojection>,
    pub(super) coordinates: Vec<[f64; 3]>,
    pub(super) points: Vec<Point>,
    pub(super) values: Vec<f64>,
    pub(super) below_limit: Vec<bool>,
    pub(super) above_limit: Vec<bool>,
    /// Row by row.
    pub(super) covariates: Vec<f64>,
    pub(super) group_names: Vec<String>,
    // Each of the rest is empty if the samples do not have it.
    pub(super) errors: Vec<f64>,
    pub(super) groups: Vec<u32>,
    pub(super) domains: Vec<u32>,
    pub(super) lines: Vec<u32>,
    /// A selection has none, and nor have a stored model's samples.
    pub(super) rows: Option<RowMap>,
    pub(super) secondaries: Secondaries,
    /// Whether values that are all equal are a constant to map. Otherwise they are more likely the wrong column.
    pub(crate) may_be_constant: bool,
}

/// What became of the rows that samples were made from.
#[derive(Clone, Debug)]
pub(super) struct RowMap {
    /// Each row's sample. Rows at one place share theirs. Empty for a wide table, whose rows hold many.
    pub samples: Vec<Option<u32>>,
    /// How many were incomplete.
    pub left_out: usize,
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
        let rows: Vec<usize> = (0..points.len()).collect();
        let samples = Self {
            rows: Some(RowMap { samples: vec![None; rows.len()], left_out: 0 }),
            coordinates: points.iter().map(|point| [point.x, point.y, point.z]).collect(),
            below_limit: vec![false; values.len()],
            above_limit: vec![false; values.len()],
            points,
            values,
            ..Self::empty(schema, Origin::memory("the samples"))
        };
        Ok(samples.into_canonical(&rows).0)
    }

    pub(super) fn empty(schema: Schema, source: Origin) -> Self {
        Self {
            schema,
            source,
            reprojections: Vec::new(),
            coordinates: Vec::new(),
            points: Vec::new(),
            values: Vec::new(),
            below_limit: Vec::new(),
            above_limit: Vec::new(),
            errors: Vec::new(),
            covariates: Vec::new(),
            group_names: Vec::new(),
            groups: Vec::new(),
            domains: Vec::new(),
            lines: Vec::new(),
            secondaries: Secondaries::default(),
            may_be_constant: false,
            rows: None,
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

    /// The measured values; for a sample beyond a limit, that limit.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    pub fn source(&self) -> &Origin {
        &self.source
    }

    pub fn reprojections(&self) -> &[Reprojection] {
        &self.reprojections
    }

    /// The coordinates as the file has them, before the frame.
    pub fn coordinates(&self) -> &[[f64; 3]] {
        &self.coordinates
    }

    pub fn below_limit(&self) -> &[bool] {
        &self.below_limit
    }

    pub fn above_limit(&self) -> &[bool] {
        &self.above_limit
    }

    pub fn censoring(&self, index: usize) -> Censoring {
        match (self.below_limit[index], self.above_limit[index]) {
            (true, _) => Censoring::Below,
            (_, true) => Censoring::Above,
            _ => Censoring::None,
        }
    }

    /// Each measurement's own error, as a standard deviation; empty if none is stated.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// Whether a sample gives the very value at its place.
    pub(crate) fn is_exact(&self, index: usize) -> bool {
        self.censoring(index) == Censoring::None && self.errors.get(index).is_none_or(|&error| error == 0.0)
    }

    /// A sample's covariates, in the order of [`Schema::covariate_names`].
    pub fn covariates(&self, index: usize) -> &[f64] {
        &self.covariates[self.covariate_range(index)]
    }

    fn covariate_range(&self, index: usize) -> Range<usize> {
        let width = self.schema.covariate_count();
        index * width..(index + 1) * width
    }

    /// Each sample's hole or station.
    pub fn groups(&self) -> Option<&[u32]> {
        self.schema.group.as_ref().map(|_| &self.groups[..])
    }

    pub fn group_name(&self, group: u32) -> &str {
        &self.group_names[group as usize]
    }

    /// Each sample's index into [`Schema::domain_names`].
    pub(crate) fn domains(&self) -> Option<&[u32]> {
        self.schema.domain.as_ref().map(|_| &self.domains[..])
    }

    pub fn sites(&self) -> Sites<'_> {
        Sites::new(&self.points, &self.covariates)
    }

    /// What has to be hidden to predict `sample`: itself, or with `by_group` its group if it has one.
    pub fn withholding(&self, sample: usize, by_group: bool) -> Withheld {
        let groups = self.groups().filter(|_| by_group);
        groups.map_or(Withheld::Sample(sample as u32), |groups| Withheld::Group(groups[sample]))
    }

    /// The indices of the samples in `domain`; of all, if there are no domains.
    pub(crate) fn members(&self, domain: u32) -> Vec<usize> {
        (0..self.len())
            .filter(|&sample| self.domains().is_none_or(|domains| domains[sample] == domain))
            .collect()
    }

    /// The samples of each domain with its name, or else all of them without one.
    pub(crate) fn by_domain(self: &Arc<Self>) -> Vec<(Option<&str>, Arc<Self>)> {
        if self.schema.domain.is_none() {
            return vec![(None, Arc::clone(self))];
        }
        let names = (0..).zip(self.schema.domain_names());
        let select = |domain: u32| {
            let own = self.select(&self.members(domain));
            Arc::new(own.keeping_secondaries(|_, secondary, sample| secondary.domains[sample] == domain))
        };
        names.map(|(domain, name)| (Some(name.as_str()), select(domain))).collect()
    }

    /// The number of rows that the samples were made from, if each row stands for at most one sample.
    pub(crate) fn row_count(&self) -> Option<usize> {
        self.rows.as_ref().map(|rows| rows.samples.len()).filter(|&count| count > 0)
    }

    /// The sample that a row became, or became a part of.
    pub fn sample_of_row(&self, row: usize) -> Option<usize> {
        self.rows.as_ref()?.samples.get(row)?.map(|sample| sample as usize)
    }

    /// How many rows were incomplete.
    pub fn rows_left_out(&self) -> usize {
        self.rows.as_ref().map_or(0, |rows| rows.left_out)
    }

    /// A sample's line in its file. Samples from a model file have none.
    pub fn line(&self, index: usize) -> Option<u64> {
        self.lines.get(index).map(|&line| line.into())
    }

    /// The samples at `indices`, which must ascend. Groups and domains keep their numbers, and the secondary
    /// variables all their samples.
    pub fn select(&self, indices: &[usize]) -> Self {
        fn pick<T: Copy>(all: &[T], indices: &[usize]) -> Vec<T> {
            if all.is_empty() { Vec::new() } else { indices.iter().map(|&index| all[index]).collect() }
        }
        Self {
            schema: self.schema.clone(),
            source: self.source.clone(),
            reprojections: self.reprojections.clone(),
            coordinates: pick(&self.coordinates, indices),
            points: pick(&self.points, indices),
            values: pick(&self.values, indices),
            below_limit: pick(&self.below_limit, indices),
            above_limit: pick(&self.above_limit, indices),
            errors: pick(&self.errors, indices),
            covariates: indices.iter().flat_map(|&index| self.covariates(index)).copied().collect(),
            group_names: self.group_names.clone(),
            groups: pick(&self.groups, indices),
            domains: pick(&self.domains, indices),
            lines: pick(&self.lines, indices),
            secondaries: Secondaries::new(self.secondaries.variables.clone()),
            may_be_constant: self.may_be_constant,
            rows: None,
        }
    }

    /// All samples but the `unwanted`, whose rows then stand for none.
    pub(crate) fn without(&self, unwanted: &[usize]) -> Self {
        let kept: Vec<usize> = (0..self.len()).filter(|sample| !unwanted.contains(sample)).collect();
        let mut rows = self.rows.clone();
        for sample in rows.iter_mut().flat_map(|map| &mut map.samples) {
            *sample = sample.and_then(|own| kept.binary_search(&(own as usize)).ok()).map(|own| own as u32);
        }
        Self { rows, ..self.select(&kept) }
    }

    /// The same samples with none above `cap`. One that is known to be above it is then known exactly.
    pub(crate) fn capped(&self, cap: f64) -> Self {
        let mut capped = self.with_values(self.values.iter().map(|value| value.min(cap)).collect());
        capped
            .above_limit
            .iter_mut()
            .zip(&self.values)
            .for_each(|(is_above, &value)| *is_above &= value < cap);
        capped
    }

    /// The same samples with other values, one for each.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), self.len(), "one value for each sample");
        Self { values, ..self.clone() }
    }

    /// Whether `other` has the same values, limits, errors and covariates at the same points, for every variable.
    pub(crate) fn has_the_readings_of(&self, other: &Self) -> bool {
        let agree = |(a, b): (&Self, &Self)| {
            (&a.points, &a.values, &a.below_limit, &a.above_limit, &a.errors)
                == (&b.points, &b.values, &b.below_limit, &b.above_limit, &b.errors)
                && a.covariates.iter().zip(&b.covariates).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
        };
        self.variables().zip(other.variables()).all(agree)
    }

    pub(super) fn sort_key(&self, index: usize) -> (SortKey, u32) {
        (sort_key(&self.points[index]), self.domains.get(index).copied().unwrap_or(0))
    }

    /// Sorts the samples and merges those at one point. Also returns the lines of each merged set.
    ///
    /// `rows` has the row that each sample came from.
    pub(super) fn into_canonical(mut self, rows: &[usize]) -> (Self, Vec<Vec<u64>>) {
        if let Some(map) = &mut self.rows {
            (0..).zip(rows).for_each(|(sample, &row)| map.samples[row] = Some(sample));
        }
        self.merge_where_equal()
    }

    /// Merges each of the first of `copies` into the second. Also returns the lines of each merged set.
    pub(super) fn without_copies(mut self, copies: &[(usize, usize)]) -> (Self, Vec<Vec<u64>>) {
        for &(copy, original) in copies {
            (self.points[copy], self.coordinates[copy]) = (self.points[original], self.coordinates[original]);
        }
        self.merge_where_equal()
    }

    fn merge_where_equal(mut self) -> (Self, Vec<Vec<u64>>) {
        let mut order: Vec<_> = (0..self.len()).map(|index| (self.sort_key(index), index)).collect();
        order.sort_unstable();
        let (mut kept, mut merged, mut becomes) =
            (Vec::with_capacity(order.len()), Vec::new(), vec![0; order.len()]);
        for set in order.chunk_by(|a, b| a.0 == b.0) {
            set.iter().for_each(|&(_, index)| becomes[index] = kept.len() as u32);
            kept.push(set[0].1);
            if set.len() > 1 {
                let set: Vec<usize> = set.iter().map(|&(_, index)| index).collect();
                let mut lines: Vec<u64> = set.iter().filter_map(|&index| self.line(index)).collect();
                lines.sort_unstable();
                merged.push(lines);
                self.merge(&set);
            }
        }
        drop(order);
        merged.sort_unstable();
        let of_rows = self.rows.iter_mut().flat_map(|map| map.samples.iter_mut().flatten());
        of_rows.for_each(|sample| *sample = becomes[*sample as usize]);
        (Self { rows: self.rows.take(), ..self.select(&kept) }, merged)
    }

    /// Makes the first sample of `set` stand for them all, in a way that does not depend on their order.
    fn merge(&mut self, set: &[usize]) {
        let first = set[0];
        // A measurement says more than a limit, and an exact one more than one with an error.
        let rank =
            |index: usize| (self.censoring(index), self.errors.get(index).is_some_and(|&own| own > 0.0));
        let (censoring, has_error) = set.iter().map(|&index| rank(index)).fold(rank(first), Ord::min);
        let best: Vec<usize> =
            set.iter().copied().filter(|&index| rank(index) == (censoring, has_error)).collect();
        if has_error {
            let least = best.iter().map(|&index| self.errors[index]).fold(f64::INFINITY, f64::min);
            let weight = |index: usize| (least / self.errors[index]).powi(2);
            let usual = mean(best.iter().map(|&index| weight(index)));
            self.values[first] = mean(best.iter().map(|&index| weight(index) * self.values[index])) / usual;
            self.errors[first] = least / (usual * best.len() as f64).sqrt();
        } else {
            let mut values: Vec<f64> = best.iter().map(|&index| self.values[index]).collect();
            values.sort_unstable_by(f64::total_cmp);
            self.values[first] =
                self.schema.kind.consensus(&values).unwrap_or_else(|| mean(values.into_iter()));
            if let Some(error) = self.errors.get_mut(first) {
                *error = 0.0;
            }
        }
        (self.below_limit[first], self.above_limit[first]) =
            (censoring == Censoring::Below, censoring == Censoring::Above);
        for (column, cell) in self.covariate_range(first).enumerate() {
            self.covariates[cell] =
                mean(set.iter().map(|&index| self.covariates(index)[column]).filter(|own| !own.is_nan()));
        }
        if !self.groups.is_empty() {
            self.groups[first] = set.iter().map(|&index| self.groups[index]).fold(u32::MAX, u32::min);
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

/// The mean, summed in sorted order, and exact if all are equal. That of none is NaN.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    let least = values.first().copied().unwrap_or(f64::NAN);
    least + values.iter().map(|value| value - least).sum::<f64>() / values.len() as f64
}
