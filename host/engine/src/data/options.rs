//! What the columns of a table mean.

#![deny(missing_docs)]

use super::{Input, Samples, TimeUnit, ValueKind};
use crate::error::{Error, Phrase, Result};
use crate::geometry::crs;
use crate::{choices, limits, phrase};

pub(super) const MOST_SECONDARIES: usize = 8;

/// Which columns make the samples, and how. Only `value` has to be given.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DataOptions {
    /// The column of measured values, or the band of a raster. With `wide`, the name to give them.
    pub value: String,
    /// What sort of thing they are. By default words are classes, and numbers are amounts.
    pub kind: Option<ValueKind>,
    /// The one to three columns of projected coordinates. By default they are found by name.
    pub coords: Vec<String>,
    /// Or those of longitude and latitude, in degrees. Distances are then in kilometres.
    pub lonlat: Vec<String>,
    /// The EPSG code of the coordinates, where the input does not declare it.
    pub crs: Option<u32>,
    /// The EPSG code of the system to reproject the samples to. The model and its grids are then in that one.
    pub to_crs: Option<u32>,
    /// The column of dates or plain numbers that makes the data space-time. `date,clock` and `year,month,day`
    /// name several.
    pub time: Option<String>,
    /// The unit of time lags. By default it is the record's own step.
    pub time_unit: Option<TimeUnit>,
    /// The stations' names and coordinates, if the data have a column for each station.
    pub wide: Option<Input>,
    /// The column that names each row's drill hole or station.
    pub group: Option<String>,
    /// Columns of numbers or categories that help to explain the value.
    pub covariates: Vec<String>,
    /// Covariates whose numbers are codes of categories.
    pub categorical: Vec<String>,
    /// Whether a row that lacks a covariate is kept. Only a fit that `takes_gaps` can use such samples.
    pub keep_gaps: bool,
    /// Up to eight columns of other measured variables, for co-kriging. Any cell of these or of `value` may be
    /// empty, and the targets need not have them.
    pub secondary: Vec<String>,
    /// A column of categories that are fitted and predicted apart.
    pub domain: Option<String>,
    /// Covariates or domains that the table may lack, and the rasters that hold them. With times a raster may have a band
    /// for each, or `{time}` in the name of its file.
    pub rasters: Vec<(String, Input)>,
    /// Columns and values. A row is kept if each column named here has one of its values.
    pub filters: Vec<(String, String)>,
    /// Values at or below this are known only to be below it.
    pub detection_limit: Option<f64>,
    /// The column of each sample's measurement error, as a standard deviation in the values' unit.
    pub error: Option<String>,
    /// What to do with rows at one place and time.
    pub duplicates: Duplicates,
}

choices! {
    /// What to do with rows at one place and time.
    #[derive(Default)]
    pub enum Duplicates {
        #[default]
        Average = "average",
        Error = "error",
    }
}

impl DataOptions {
    /// Takes the values from the column `value`, and leaves the rest to the defaults.
    pub fn new(value: &str) -> Self {
        Self { value: value.to_owned(), ..Self::default() }
    }

    /// The same options, with what the `samples` of a model say of their columns. Refuses those that say otherwise.
    pub(super) fn for_samples(&self, samples: &Samples) -> Result<Self> {
        let schema = samples.schema();
        let covariates: Vec<String> = schema.covariates.iter().map(|own| own.column.clone()).collect();
        let secondary: Vec<String> =
            samples.secondaries().iter().map(|own| own.schema().value.clone()).collect();
        let (time, domain) = (
            schema.time.as_ref().map(|own| own.column.clone()),
            schema.domain.as_ref().map(|own| own.column.clone()),
        );
        let lacks = |known: &[String], given: &[String]| {
            given
                .iter()
                .any(|name| !known.iter().any(|own| own.to_lowercase().starts_with(&name.to_lowercase())))
        };
        let crs = schema.crs.as_ref().and_then(crs::Crs::epsg);
        let differences = [
            ("kind", self.kind.is_some_and(|kind| kind != schema.kind)),
            ("covariates", lacks(&covariates, &self.covariates)),
            ("categorical", lacks(&covariates, &self.categorical)),
            ("secondary", lacks(&secondary, &self.secondary)),
            ("time", lacks(time.as_slice(), self.time.as_slice())),
            ("domain", lacks(domain.as_slice(), self.domain.as_slice())),
            ("coords", !self.coords.is_empty() && self.coords.len() != schema.dimensions()),
            ("to_crs", self.to_crs.is_some_and(|code| Some(code) != crs)),
            ("crs", self.to_crs.is_none() && self.crs.is_some_and(|code| Some(code) != crs)),
        ];
        if let Some((option, _)) = differences.into_iter().find(|(_, differs)| *differs) {
            let cause =
                phrase!("the ", [model], " was not fitted with this ", { Phrase::mention(option, None) });
            return Err(Error::usage(cause).remedy("leave it out, since the model knows its own"));
        }
        let value = if self.value.is_empty() { schema.value.clone() } else { self.value.clone() };
        Ok(Self { value, covariates, categorical: Vec::new(), secondary, time, domain, ..self.clone() })
    }

    pub(super) fn validate(&self) -> Result<()> {
        if self.coords.len() > 3 {
            let error = Error::usage(phrase!([coords], " takes one to three columns"));
            return Err(error.remedy(phrase!("write ", [coords = "X,Y"], " or X,Y,Z")));
        }
        if !matches!(self.lonlat.len(), 0 | 2) {
            return Err(Error::usage(phrase!([lonlat], " takes two columns")).remedy(phrase!(
                "write ",
                [lonlat = "LON,LAT"],
                ", or with a depth ",
                [coords = "LON,LAT,DEPTH"]
            )));
        }
        if !self.coords.is_empty() && !self.lonlat.is_empty() {
            return Err(
                Error::usage(phrase!([coords], " and ", [lonlat], " exclude each other")).remedy("give one")
            );
        }
        if self.time_unit.is_some() && self.time.is_none() {
            return Err(Error::usage(phrase!([time_unit], " needs data with a time"))
                .remedy(phrase!("name its column with ", [time])));
        }
        if self.secondary.len() > MOST_SECONDARIES {
            let cause = phrase!([secondary], " takes at most {MOST_SECONDARIES} columns");
            return Err(Error::usage(cause).remedy("keep those that are most related to the value"));
        }
        if !self.secondary.is_empty() && self.time.is_some() {
            let cause = phrase!(
                [secondary],
                " does not work with ",
                [time],
                ": no space-time covariance relates variables"
            );
            return Err(Error::usage(cause).remedy(phrase!(
                "map one time, picked with ",
                [filters],
                ", or use ",
                [covariates]
            )));
        }
        limits::within("crs", self.crs, crs::CODES)?;
        limits::within("to_crs", self.to_crs, crs::CODES)?;
        limits::finite("detection_limit", self.detection_limit)
    }
}
