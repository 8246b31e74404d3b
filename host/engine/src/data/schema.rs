//! What the columns of a data set mean. A model keeps this, to read targets and test files the same way.

use serde::{Deserialize, Serialize};
use sklar_core::Frame;

use super::{TimeAxis, ValueKind};
use crate::error::{Error, Result};
use crate::geometry::crs::Crs;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub value: String,
    #[serde(default, skip_serializing_if = "ValueKind::is_amount")]
    pub kind: ValueKind,
    /// The names of the classes, sorted. A sample's value is then an index into them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<String>,
    pub coordinates: Vec<String>,
    pub frame: Frame,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crs: Option<Crs>,
    /// The longitudes and latitudes that the samples were reprojected from, if not WGS 84's. Targets are likely alike.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub degrees: Option<Crs>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<TimeAxis>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covariates: Vec<Variable>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub domain: Option<Variable>,
    /// The column of the measurements' own errors.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The edges and number of cells along x and y of the raster that the samples are the cells of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cells: Option<[(f64, f64, usize); 2]>,
}

/// A column of numbers or of categories.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    pub column: String,
    /// The categories, sorted; none for numbers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<String>,
}

impl Variable {
    /// Its columns as a covariate: the number, or an indicator for each category after the first.
    pub fn width(&self) -> usize {
        if self.levels.is_empty() { 1 } else { self.levels.len() - 1 }
    }

    /// Appends those columns for `code`, which is the number or the index of the category. NaN stays NaN.
    pub fn expand(&self, code: f64, columns: &mut Vec<f64>) {
        if self.levels.is_empty() {
            columns.push(code);
        }
        let indicator = |level: usize| if code.is_nan() { code } else { f64::from(level as f64 == code) };
        columns.extend((1..self.levels.len()).map(indicator));
    }

    /// The code that expands to `columns`.
    pub fn contract(&self, columns: &[f64]) -> f64 {
        if self.levels.is_empty() {
            return columns[0];
        }
        columns.iter().position(|&indicator| indicator > 0.5).map_or(0.0, |index| index as f64 + 1.0)
    }
}

impl Schema {
    /// Plain `x`, `y` and, with three `dimensions`, `z`, and nothing else.
    pub fn cartesian(dimensions: usize) -> Self {
        Self {
            value: "value".to_owned(),
            kind: ValueKind::Amount,
            classes: Vec::new(),
            cells: None,
            coordinates: ["x", "y", "z"].into_iter().take(dimensions).map(str::to_owned).collect(),
            frame: Frame::Cartesian,
            crs: None,
            degrees: None,
            time: None,
            group: None,
            covariates: Vec::new(),
            domain: None,
            error: None,
        }
    }

    /// The number of coordinates in the file: 1 to 3, and 2 for longitude and latitude.
    pub fn dimensions(&self) -> usize {
        self.coordinates.len()
    }

    pub fn is_spherical(&self) -> bool {
        self.frame != Frame::Cartesian
    }

    /// The length of a sample's or target's covariates.
    pub fn covariate_count(&self) -> usize {
        self.covariates.iter().map(Variable::width).sum()
    }

    /// The names of the covariates, with `soil=2` for the indicator of a category.
    pub fn covariate_names(&self) -> Vec<String> {
        let names = |Variable { column, levels }: &Variable| match levels.split_first() {
            None => vec![column.clone()],
            Some((_, others)) => others.iter().map(|level| format!("{column}={level}")).collect(),
        };
        self.covariates.iter().flat_map(names).collect()
    }

    /// The covariates, and then the domain.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.covariates.iter().chain(&self.domain)
    }

    pub fn domain_names(&self) -> &[String] {
        self.domain.as_ref().map_or(&[], |domain| &domain.levels)
    }

    /// Whether places, times, covariates and domains mean the same under `other`.
    pub fn is_like(&self, other: &Self) -> bool {
        self.crs.as_ref().zip(other.crs.as_ref()).is_none_or(|(own, other)| own == other)
            && (self.frame, self.dimensions(), &self.time, &self.covariates, &self.domain)
                == (other.frame, other.dimensions(), &other.time, &other.covariates, &other.domain)
    }

    /// Whether values mean the same too.
    pub(crate) fn holds_the_same(&self, other: &Self) -> bool {
        self.is_like(other) && (self.kind, &self.classes) == (other.kind, &other.classes)
    }

    /// That of another measured variable at such places.
    pub(super) fn of_secondary(&self, name: &str) -> Self {
        let (kind, classes) = (ValueKind::Amount, Vec::new());
        Self { value: name.to_owned(), kind, classes, group: None, error: None, ..self.clone() }
    }

    /// Checks a schema that was read from a file.
    pub(super) fn validate(&self) -> Result<()> {
        let allowed =
            1 + usize::from(self.is_spherical() || self.crs.is_some())..=3 - usize::from(self.is_spherical());
        if !allowed.contains(&self.dimensions()) {
            return Err(Error::new(format!("{} coordinates do not suit the frame", self.dimensions())));
        }
        if (self.kind == ValueKind::Class) == self.classes.is_empty() {
            return Err(Error::new("the classes do not suit the kind of value"));
        }
        if self.domain.is_some() && self.domain_names().is_empty() {
            return Err(Error::new("the domains have no names"));
        }
        Ok(())
    }
}
