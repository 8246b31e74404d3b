//! Values on a regular grid, which are fetched only where they are wanted.

use std::fmt::Debug;
use std::sync::Arc;

use rayon::prelude::*;

use super::Grid;
use super::crs::Crs;
use crate::error::{Error, Origin, Result};
use crate::words::suggest;

/// How many cells are asked for at once: enough that few blocks of a file are unpacked twice.
const BATCH: usize = 1 << 20;

/// North-up cells with a value in each of some bands.
#[derive(Clone, Debug)]
pub struct Raster {
    pub source: Origin,
    /// The lower and upper edge along x and along y.
    pub edges: [[f64; 2]; 2],
    /// The numbers of columns and rows.
    pub counts: [usize; 2],
    pub crs: Option<Crs>,
    /// The name of each band, which may be empty.
    pub bands: Vec<String>,
    pub cells: Arc<dyn Cells>,
}

/// Where a raster's values are kept.
pub trait Cells: Debug + Send + Sync {
    /// A band's value in each of `cells`, which are numbered row by row from the north-west. NaN is no data.
    fn read(&self, band: usize, cells: &[usize]) -> Result<Vec<f64>>;

    /// The value that stands for the category called `name`, if they say so.
    fn code(&self, _name: &str) -> Option<f64> {
        None
    }
}

/// A single band in memory.
impl Cells for Vec<f64> {
    fn read(&self, _: usize, cells: &[usize]) -> Result<Vec<f64>> {
        Ok(cells.iter().map(|&cell| self[cell]).collect())
    }
}

/// Bands in memory, which have values only in the `window` of their raster's grid. An empty one has none.
#[derive(Debug)]
pub struct Held {
    pub window: Grid,
    pub bands: Vec<Vec<f64>>,
}

impl Cells for Held {
    fn read(&self, band: usize, cells: &[usize]) -> Result<Vec<f64>> {
        let ([columns, rows, _], width) = (self.window.ranges(), self.window.whole().counts()[0]);
        let value = |cell: usize| {
            let (column, row) = (cell % width, cell / width);
            (columns.contains(&column) && rows.contains(&row)).then_some(())?;
            self.bands[band].get((row - rows.start) * columns.len() + column - columns.start).copied()
        };
        Ok(cells.iter().map(|&cell| value(cell).unwrap_or(f64::NAN)).collect())
    }
}

/// Cells whose values are codes, each with the name of its category.
#[derive(Debug)]
pub struct Coded(pub Arc<dyn Cells>, pub Vec<(f64, String)>);

impl Cells for Coded {
    fn read(&self, band: usize, cells: &[usize]) -> Result<Vec<f64>> {
        self.0.read(band, cells)
    }

    fn code(&self, name: &str) -> Option<f64> {
        self.1.iter().find(|(_, own)| own == name).map(|&(code, _)| code)
    }
}

/// One band of a raster.
#[derive(Debug)]
struct Band(Arc<Raster>, usize);

impl Cells for Band {
    fn read(&self, _: usize, cells: &[usize]) -> Result<Vec<f64>> {
        self.0.cells.read(self.1, cells)
    }
}

impl Raster {
    /// The raster that has just this `band`.
    pub(crate) fn only(self: Arc<Self>, band: usize) -> Arc<Self> {
        let Self { source, edges, counts, crs, .. } = &*self;
        let (source, crs, cells) = (source.clone(), crs.clone(), Arc::new(Band(Arc::clone(&self), band)));
        Arc::new(Self { source, edges: *edges, counts: *counts, crs, bands: vec![String::new()], cells })
    }

    /// The index of the band called `name`, in any letter case.
    pub fn named_band(&self, name: &str) -> Option<usize> {
        self.bands.iter().position(|band| band.to_lowercase() == name.to_lowercase())
    }

    /// The index of the only band, or of the one called `name`.
    pub fn band(&self, name: &str) -> Result<usize> {
        self.named_band(name).or((self.bands.len() == 1).then_some(0)).ok_or_else(|| {
            let remedy = match self.bands.iter().all(String::is_empty) {
                true => format!("give the band's number after the file, as in {}:1", self.source),
                false => suggest(name, self.bands.iter().map(String::as_str)),
            };
            Error::new(format!("none of its {} bands is called `{name}`", self.bands.len()))
                .in_file(&self.source)
                .remedy(remedy)
        })
    }

    /// The cell that holds a place.
    fn cell(&self, place: [f64; 2], is_spherical: bool) -> Option<usize> {
        let ([column, row], is_inside) = self.nearest_cell(place, is_spherical);
        is_inside.then(|| row * self.counts[0] + column)
    }

    /// The column and row nearest to a place, and whether that cell holds it. A longitude may be off by a turn.
    pub(crate) fn nearest_cell(&self, [x, y]: [f64; 2], is_spherical: bool) -> ([usize; 2], bool) {
        let ([[west, east], [south, north]], [columns, rows]) = (self.edges, self.counts);
        let x =
            if is_spherical && !(west..=east).contains(&x) { west + (x - west).rem_euclid(360.0) } else { x };
        let index =
            |offset: f64, side: f64, count: usize| ((offset * count as f64 / side) as usize).min(count - 1);
        let cell = [index(x - west, east - west, columns), index(north - y, north - south, rows)];
        (cell, (west..=east).contains(&x) && (south..=north).contains(&y))
    }

    /// What `keep` makes of a band's value at each of `count` places. That is NaN outside, and for no data.
    pub fn values<T>(
        &self,
        band: usize,
        (count, place): (usize, impl Fn(usize) -> [f64; 2] + Sync),
        is_spherical: bool,
        keep: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let mut kept = Vec::new();
        kept.try_reserve_exact(count).map_err(|_| {
            Error::new("its values at the targets do not fit in memory")
                .in_file(&self.source)
                .remedy(crate::phrase!("use larger cells, or compute the grid in parts with ", [tile]))
        })?;
        for first in (0..count).step_by(BATCH) {
            let batch = (first..count.min(first + BATCH)).into_par_iter().with_min_len(4096);
            let cells: Vec<Option<usize>> =
                batch.map(|index| self.cell(place(index), is_spherical)).collect();
            let inside: Vec<usize> = cells.iter().flatten().copied().collect();
            let values = self.cells.read(band, &inside).map_err(|error| error.in_file(&self.source))?;
            let mut values = values.into_iter();
            let mut next = |_| values.next().filter(|value| value.is_finite());
            kept.extend(cells.iter().map(|cell| keep(cell.and_then(&mut next).unwrap_or(f64::NAN))));
        }
        Ok(kept)
    }

    /// Checks the edges.
    pub fn checked(self) -> Result<Self> {
        if !self.edges.iter().all(|&[low, high]| low < high && (high - low).is_finite()) {
            return Err(Error::new("the raster's cells have no size").remedy("export it again, north up"));
        }
        Ok(self)
    }
}
