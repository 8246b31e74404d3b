//! Values on a regular grid.

use crate::error::{Error, Origin, Result};
use crate::words::suggest;

/// North-up cells with a value in each of some bands.
#[derive(Clone, Debug)]
pub struct Raster {
    pub source: Origin,
    /// The lower and upper edge along x and along y.
    pub edges: [[f64; 2]; 2],
    /// The numbers of columns and rows.
    pub counts: [usize; 2],
    pub crs: Option<u32>,
    pub bands: Vec<Band>,
}

#[derive(Clone, Debug)]
pub struct Band {
    pub name: String,
    /// Row by row from the north; NaN for no data.
    pub values: Vec<f64>,
}

impl Raster {
    /// The index of the band called `name`, in any letter case.
    pub fn named_band(&self, name: &str) -> Option<usize> {
        self.bands.iter().position(|band| band.name.to_lowercase() == name.to_lowercase())
    }

    /// The index of the only band, or of the one called `name`.
    pub fn band(&self, name: &str) -> Result<usize> {
        self.named_band(name).or((self.bands.len() == 1).then_some(0)).ok_or_else(|| {
            let names = self.bands.iter().map(|band| band.name.as_str());
            let remedy = match names.clone().all(str::is_empty) {
                true => "name the bands, or save the one that is meant by itself".to_owned(),
                false => suggest(name, names),
            };
            Error::new(format!("none of its {} bands is called `{name}`", self.bands.len()))
                .in_file(&self.source)
                .remedy(remedy)
        })
    }

    /// A band's value in the cell that holds a place; NaN outside. A longitude may be off by a turn.
    pub fn value(&self, band: usize, [x, y]: [f64; 2], is_spherical: bool) -> f64 {
        let ([[west, east], [south, north]], [columns, rows]) = (self.edges, self.counts);
        let x =
            if is_spherical && !(west..=east).contains(&x) { west + (x - west).rem_euclid(360.0) } else { x };
        if !(west..=east).contains(&x) || !(south..=north).contains(&y) {
            return f64::NAN;
        }
        let index =
            |offset: f64, side: f64, count: usize| ((offset * count as f64 / side) as usize).min(count - 1);
        self.bands[band].values
            [index(north - y, north - south, rows) * columns + index(x - west, east - west, columns)]
    }

    /// Checks the edges, and blanks the values that are infinite or `missing`.
    pub fn checked(mut self, missing: &[f64]) -> Result<Self> {
        if !self.edges.iter().all(|&[low, high]| low < high && (high - low).is_finite()) {
            return Err(Error::new("the raster's cells have no size").remedy("export it again, north up"));
        }

        for value in self.bands.iter_mut().flat_map(|band| &mut band.values) {
            if value.is_infinite() || missing.contains(value) {
                *value = f64::NAN;
            }
        }
        Ok(self)
    }
}
