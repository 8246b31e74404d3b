//! Things to read, which are read only once it is known what for.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use jiff::civil::DateTime;

use crate::data::table::Table;
use crate::error::{Error, Origin, Phrase, Result, Warnings};
use crate::geometry::{Polygons, Raster};
use crate::phrase;

/// What a source holds.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each file")]
pub enum Content {
    Table(Table),
    Raster(Arc<Raster>),
    Polygons(Arc<Polygons>),
}

/// What the features of a source that has geometries are taken for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Features {
    Points,
    /// One area.
    Polygons,
    /// A table whose rows have polygons.
    Zones,
    Unwanted,
}

/// A time, to be put into the name of a file.
#[derive(Default)]
pub struct Stamp {
    /// As results have it.
    pub text: String,
    /// If it is a date.
    pub moment: Option<DateTime>,
}

pub trait Source: fmt::Debug + Send + Sync {
    fn origin(&self) -> Origin;

    /// What it holds; `None` if that is features, and they are unwanted.
    fn read(&self, features: Features, warnings: &mut Warnings) -> Result<Option<Content>>;

    /// The source for one time, if there is one for each.
    fn at_time(&self, _: &Stamp) -> Option<Result<Input>> {
        None
    }
}

impl Source for Content {
    fn origin(&self) -> Origin {
        match self {
            Self::Table(table) => table.source().clone(),
            Self::Raster(raster) => raster.source.clone(),
            Self::Polygons(_) => Origin::memory("the polygons"),
        }
    }

    fn read(&self, _: Features, _: &mut Warnings) -> Result<Option<Content>> {
        Ok(Some(self.clone()))
    }
}

/// A source that is read once, however often it is needed.
#[derive(Debug)]
struct Remembered(Input, Mutex<Option<(Features, Option<Content>)>>);

impl Source for Remembered {
    fn origin(&self) -> Origin {
        self.0.origin()
    }

    fn read(&self, features: Features, warnings: &mut Warnings) -> Result<Option<Content>> {
        let memory = || self.1.lock().unwrap_or_else(PoisonError::into_inner);
        let known = memory().clone().filter(|(own, _)| *own == features);
        let content = known.map_or_else(|| self.0.read(features, warnings), |(_, content)| Ok(content))?;
        *memory() = Some((features, content.clone()));
        Ok(content)
    }

    fn at_time(&self, stamp: &Stamp) -> Option<Result<Input>> {
        self.0.at_time(stamp)
    }
}

/// A table, a raster or polygons: in memory, or in a file that is read when it is needed.
#[derive(Clone, Debug)]
pub struct Input(Arc<dyn Source>);

impl Input {
    #[doc(hidden)]
    pub fn new(source: impl Source + 'static) -> Self {
        Self(Arc::new(source))
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin()
    }

    pub(crate) fn read(&self, features: Features, warnings: &mut Warnings) -> Result<Option<Content>> {
        self.0.read(features, warnings)
    }

    pub(super) fn at_time(&self, stamp: &Stamp) -> Option<Result<Self>> {
        self.0.at_time(stamp)
    }

    pub(super) fn remembered(&self) -> Self {
        Self::new(Remembered(self.clone(), Mutex::default()))
    }

    pub(crate) fn table(&self, warnings: &mut Warnings) -> Result<Table> {
        match self.table_or_raster(warnings)? {
            (Some(table), _) => Ok(table),
            _ => Err(Error::new("this is a raster, and a table is needed").in_file(self.origin()).remedy(
                phrase!(
                    "rasters go with ",
                    [at],
                    ", ",
                    [mask],
                    " and ",
                    [rasters],
                    "; gdal_translate -of XYZ makes a table of one"
                ),
            )),
        }
    }

    /// One of the two.
    pub(crate) fn table_or_raster(
        &self,
        warnings: &mut Warnings,
    ) -> Result<(Option<Table>, Option<Arc<Raster>>)> {
        let refuse = |cause: &str| Error::new(cause).in_file(self.origin());
        match self.read(Features::Points, warnings)? {
            Some(Content::Table(table)) if table.is_empty() => {
                Err(refuse("there are no rows").remedy("give at least one"))
            }
            Some(Content::Table(table)) => Ok((Some(table), None)),
            Some(Content::Raster(raster)) => Ok((None, Some(raster))),
            _ => Err(refuse("these are not points").remedy(phrase!(
                "polygons belong with ",
                [mask],
                " or ",
                [zones]
            ))),
        }
    }

    pub(crate) fn raster(&self, warnings: &mut Warnings) -> Result<Arc<Raster>> {
        match self.read(Features::Unwanted, warnings)? {
            Some(Content::Raster(raster)) => Ok(raster),
            _ => Err(Error::new("this is not a raster")
                .in_file(self.origin())
                .remedy("give a GeoTIFF or an ESRI ASCII grid")),
        }
    }
}

/// Refuses two rasters for one column, of which one would go unused.
pub(super) fn check_rasters(rasters: &[(String, Input)]) -> Result<()> {
    let is_unused = |(name, input): &&(String, Input)| {
        raster_for(rasters, name).is_some_and(|first| first.origin() != input.origin())
    };
    rasters.iter().find(is_unused).map_or(Ok(()), |(name, _)| {
        Err(Error::usage(phrase!([rasters], " gives `{name}` more than once")).remedy(phrase!(
            "give it once; for a file for each time, write ",
            [rasters = "{name}={name}{{time}}.tif"]
        )))
    })
}

/// The refusal of an `option` for samples that lie along one coordinate.
pub(super) fn needs_a_plane(option: &'static str) -> Error {
    Error::usage(phrase!(
        { Phrase::mention(option, None) },
        " needs two coordinates, and the samples have one"
    ))
    .remedy(phrase!("leave it out, or name two with ", [coords]))
}

/// The one of `rasters` that was given for `column`.
pub(super) fn raster_for<'a>(rasters: &'a [(String, Input)], column: &str) -> Option<&'a Input> {
    rasters.iter().find(|(name, _)| name.to_lowercase() == column.to_lowercase()).map(|(_, input)| input)
}
