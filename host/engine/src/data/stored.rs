//! Samples as a model file stores them: column by column, and without what depends on the order of rows.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::options::MOST_SECONDARIES;
use super::{Samples, Schema};
use crate::error::{Error, Origin, Result};
use crate::limits::LARGEST_NUMBER;

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    schema: Cow<'a, Schema>,
    /// One list for each of the schema's coordinates.
    coordinates: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    times: Vec<f64>,
    values: Cow<'a, [f64]>,
    /// The indices of the values that are detection limits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    below_limit: Vec<usize>,
    /// Those of the values that are the top of a range.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    above_limit: Vec<usize>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    errors: Cow<'a, [f64]>,
    /// One list for each covariate or indicator, with none where it is missing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    covariates: Vec<Vec<Option<f64>>>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    group_names: Cow<'a, [String]>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    groups: Cow<'a, [u32]>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    domains: Cow<'a, [u32]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    secondaries: Vec<Cow<'a, Samples>>,
}

impl Serialize for Samples {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let rows = || 0..self.len();
        let coordinate = |axis| self.coordinates.iter().map(|place: &[f64; 3]| place[axis]).collect();
        let covariate = |column: usize| {
            rows().map(|row| Some(self.covariates(row)[column]).filter(|own| !own.is_nan())).collect()
        };
        let stored = Stored {
            schema: Cow::Borrowed(&self.schema),
            coordinates: (0..self.schema.dimensions()).map(coordinate).collect(),
            times: self.schema.time.iter().flat_map(|_| &self.points).map(|point| point.t).collect(),
            values: Cow::Borrowed(&self.values),
            below_limit: rows().filter(|&row| self.below_limit[row]).collect(),
            above_limit: rows().filter(|&row| self.above_limit[row]).collect(),
            errors: Cow::Borrowed(&self.errors),
            covariates: (0..self.schema.covariate_count()).map(covariate).collect(),
            group_names: Cow::Borrowed(&self.group_names),
            groups: Cow::Borrowed(&self.groups),
            domains: Cow::Borrowed(&self.domains),
            secondaries: self.secondaries().iter().map(|own| Cow::Borrowed(&**own)).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Samples {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.into_samples().map_err(serde::de::Error::custom)
    }
}

impl Stored<'_> {
    fn validate(&self) -> Result<()> {
        self.schema.validate()?;
        let (schema, count) = (&self.schema, self.values.len());
        let is_column =
            |column: &[f64]| column.len() == count && column.iter().all(|x| x.abs() <= LARGEST_NUMBER);
        let are_columns =
            |all: &[Vec<f64>], width| all.len() == width && all.iter().all(|one| is_column(one));
        let are_ids = |ids: &[u32], is_used: bool, names: usize| {
            ids.len() == if is_used { count } else { 0 } && ids.iter().all(|&id| (id as usize) < names)
        };
        let known = |column: &Vec<Option<f64>>| column.iter().map(|own| own.unwrap_or(0.0)).collect();
        let covariates: Vec<Vec<f64>> = self.covariates.iter().map(known).collect();
        let is_secondary = |own: &Cow<'_, Samples>| {
            own.secondaries().is_empty()
                && own.schema.is_like(schema)
                && own.schema.time.is_none()
                && own.errors.is_empty()
                && own.schema.kind.is_amount()
        };
        let is_class = |own: &f64| own.fract() == 0.0 && (0.0..schema.classes.len() as f64).contains(own);
        let checks = [
            (
                "secondaries",
                self.secondaries.len() <= MOST_SECONDARIES && self.secondaries.iter().all(is_secondary),
            ),
            ("values", count > 0 && is_column(&self.values)),
            ("classes", schema.classes.is_empty() || self.values.iter().all(is_class)),
            ("coordinates", are_columns(&self.coordinates, schema.dimensions())),
            ("times", if schema.time.is_some() { is_column(&self.times) } else { self.times.is_empty() }),
            (
                "detection limits",
                self.below_limit.iter().chain(&self.above_limit).all(|&index| index < count),
            ),
            ("errors", if schema.error.is_some() { is_column(&self.errors) } else { self.errors.is_empty() }),
            ("covariates", are_columns(&covariates, schema.covariate_count())),
            ("groups", are_ids(&self.groups, schema.group.is_some(), self.group_names.len())),
            ("domains", are_ids(&self.domains, schema.domain.is_some(), schema.domain_names().len())),
        ];
        match checks.iter().find(|(_, is_sound)| !is_sound) {
            Some((part, _)) => Err(Error::new(format!("the samples' {part} are incomplete or out of range"))),
            None => Ok(()),
        }
    }

    fn into_samples(self) -> Result<Samples> {
        self.validate()?;
        let rows = 0..self.values.len();
        let mut samples = Samples::empty(self.schema.into_owned(), Origin::memory("the model's samples"));
        let place = |row| {
            std::array::from_fn(|axis| self.coordinates.get(axis).map_or(0.0, |all: &Vec<f64>| all[row]))
        };
        samples.coordinates = rows.clone().map(place).collect();
        let time = |row: usize| self.times.get(row).copied().unwrap_or(0.0);
        samples.points = rows.clone().map(|row| samples.schema.frame.place(place(row), time(row))).collect();
        samples.domains = self.domains.into_owned();
        if !rows.clone().map(|row| samples.sort_key(row)).is_sorted_by(|a, b| a < b) {
            return Err(Error::new("the samples are out of order, or two are at one place"));
        }
        samples.below_limit = vec![false; rows.len()];
        self.below_limit.iter().for_each(|&index| samples.below_limit[index] = true);
        samples.above_limit = vec![false; rows.len()];
        self.above_limit.iter().for_each(|&index| samples.above_limit[index] = true);
        samples.errors = self.errors.into_owned();
        samples.covariates = rows
            .flat_map(|row| self.covariates.iter().map(move |all| all[row].unwrap_or(f64::NAN)))
            .collect();
        samples.values = self.values.into_owned();
        samples.group_names = self.group_names.into_owned();
        samples.groups = self.groups.into_owned();
        Ok(samples.with_secondaries(self.secondaries.into_iter().map(|own| Arc::new(own.into_owned()))))
    }
}
