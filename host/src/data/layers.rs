//! Rasters and polygons in memory, for covariates, domains and masks.

use std::sync::Arc;

use sklar_engine::data::Content;
use sklar_engine::error::Origin;
use sklar_engine::geometry;
use sklar_engine::geometry::crs::Crs;

use super::Input;
use crate::{Error, Grid, Result};

/// A number in each cell of a flat grid.
#[derive(Clone, Debug)]
pub struct Raster(Arc<geometry::Raster>);

impl Raster {
    /// The raster that messages call `name`, with the EPSG code `crs` if that is known.
    ///
    /// `values` run from west to east, and then from north to south. NaN stands for no data.
    pub fn new(name: &str, grid: &Grid, values: Vec<f64>, crs: Option<u32>) -> Result<Self> {
        let ([x, y, _], [columns, rows, _], source) = (grid.edges(), grid.counts(), Origin::memory(name));
        if grid.dimensions() != 2 || values.len() != grid.len() {
            let cause = format!(
                "there are {} values for {} cells in {} dimensions",
                values.len(),
                grid.len(),
                grid.dimensions()
            );
            return Err(Error::usage(cause)
                .in_file(source)
                .remedy("give one value for each cell of a flat grid"));
        }
        let (crs, bands, cells) = (crs.map(Crs::Epsg), vec![String::new()], Arc::new(values));
        let raster = geometry::Raster { source, edges: [x, y], counts: [columns, rows], crs, bands, cells };
        Ok(Self(raster.checked()?.into()))
    }
}

impl From<Raster> for Input {
    fn from(raster: Raster) -> Self {
        Self::new(Content::Raster(raster.0))
    }
}

/// An area. Its polygons may overlap and have holes.
#[derive(Clone, Debug)]
pub struct Polygons(Arc<geometry::Polygons>);

impl Polygons {
    /// The area of `polygons`, with the EPSG code `crs` if that is known. Each is a list of rings of corners.
    pub fn new(polygons: &[Vec<Vec<[f64; 2]>>], crs: Option<u32>) -> Result<Self> {
        let is_finite =
            polygons.iter().flatten().flatten().flatten().all(|coordinate| coordinate.is_finite());
        let area = is_finite.then(|| geometry::Polygons::new(polygons, crs.map(Crs::Epsg))).flatten();
        area.map(|area| Self(area.into())).ok_or_else(|| {
            Error::usage("the polygons enclose nothing").remedy("give rings of three or more finite corners")
        })
    }
}

impl From<Polygons> for Input {
    fn from(polygons: Polygons) -> Self {
        Self::new(Content::Polygons(polygons.0))
    }
}
