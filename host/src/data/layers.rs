//! Rasters and polygons in memory, for covariates, domains and masks.

use std::ops::Range;
use std::sync::Arc;

use sklar_engine::data::Content;
use sklar_engine::data::targets::footprints;
use sklar_engine::error::Origin;
use sklar_engine::geometry;
use sklar_engine::geometry::crs::Crs;
use sklar_io::Registry;

use super::{CoordinateSystem, Input, Samples};
use crate::{Context, Error, Grid, Result};

/// A number in each cell of a flat grid, in one band or several.
#[derive(Clone, Debug)]
pub struct Raster(Arc<geometry::Raster>);

impl Raster {
    /// The raster that messages call `name`, with the EPSG code `crs` if that is known.
    ///
    /// `values` run from west to east, and then from north to south. NaN stands for no data.
    pub fn new(name: &str, grid: &Grid, values: Vec<f64>, crs: Option<u32>) -> Result<Self> {
        let raster = Self::of_bands(name, grid, [(String::new(), Some(values))])?;
        Ok(crs.into_iter().fold(raster, |raster, code| raster.in_system(code.into())))
    }

    /// The same with some `bands`, each named by its covariate or its time.
    ///
    /// If `grid` is a [window](Grid::window), the raster is the whole with values only there, so that every place falls
    /// in the cell that it does in the whole. A band may also have no values at all.
    pub fn of_bands(
        name: &str,
        grid: &Grid,
        bands: impl IntoIterator<Item = (String, Option<Vec<f64>>)>,
    ) -> Result<Self> {
        let (names, bands): (Vec<String>, Vec<Option<Vec<f64>>>) = bands.into_iter().unzip();
        let (whole, source) = (grid.whole(), Origin::memory(name));
        let misfit =
            bands.iter().flatten().map(Vec::len).find(|&count| count != grid.len() || grid.dimensions() != 2);
        if grid.dimensions() != 2 || bands.is_empty() || misfit.is_some() {
            let cause = format!(
                "there are {} values for {} cells in {} dimensions",
                misfit.unwrap_or(0),
                grid.len(),
                grid.dimensions()
            );
            return Err(Error::usage(cause)
                .in_file(source)
                .remedy("give one value for each cell of a flat grid"));
        }
        let ([x, y, _], [columns, rows, _]) = (whole.edges(), whole.counts());
        let bands = bands.into_iter().map(Option::unwrap_or_default).collect();
        let cells = Arc::new(geometry::Held { window: grid.clone(), bands });
        let raster = geometry::Raster {
            source,
            edges: [x, y],
            counts: [columns, rows],
            crs: None,
            bands: names,
            cells,
        };
        Ok(Self(raster.checked()?.into()))
    }

    /// Says which category each of its codes stands for, so that it can give targets categories that are words.
    pub fn with_categories(self, categories: impl IntoIterator<Item = (f64, String)>) -> Self {
        let cells = Arc::new(geometry::Coded(Arc::clone(&self.0.cells), categories.into_iter().collect()));
        Self(Arc::new(geometry::Raster { cells, ..Arc::unwrap_or_clone(self.0) }))
    }

    /// Says which system its coordinates are in.
    pub fn in_system(self, system: CoordinateSystem) -> Self {
        Self(Arc::new(geometry::Raster { crs: Some(system.0), ..Arc::unwrap_or_clone(self.0) }))
    }
}

impl Context {
    /// For each of some `windows` of targets for `samples`, the columns and rows of `raster` that it reads. So a raster
    /// too can be handed out in parts.
    pub fn footprints(
        &self,
        raster: &Raster,
        samples: &Samples,
        windows: &[Grid],
    ) -> Result<Vec<[Range<usize>; 2]>> {
        self.run(|_| footprints(&raster.0, &samples.inner, windows, &Registry))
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
