//! Things to read, which are read only once it is known what for.

use std::fmt;
use std::sync::Arc;

use crate::data::table::Table;
use crate::error::{Error, Origin, Result, Warnings};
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

pub trait Source: fmt::Debug + Send + Sync {
    fn origin(&self) -> Origin;

    /// What it holds; `None` if that is features, and they are unwanted.
    fn read(&self, features: Features, warnings: &mut Warnings) -> Result<Option<Content>>;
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

/// The one of `rasters` that was given for `column`.
pub(super) fn raster_for<'a>(rasters: &'a [(String, Input)], column: &str) -> Option<&'a Input> {
    rasters.iter().find(|(name, _)| name.to_lowercase() == column.to_lowercase()).map(|(_, input)| input)
}
