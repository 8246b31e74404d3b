//! Rasters: their stored numbers, and what the file and its side files say that those mean.

pub(super) mod ascii_grid;
mod codec;
pub(super) mod geotiff;
mod image;
mod metadata;
mod picture;

use std::sync::Arc;

use sklar_engine::data::Content;
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::crs::Crs;
use sklar_engine::geometry::{Cells, Raster};
use sklar_engine::words::suggest;

use self::metadata::Meaning;
use super::reading::Reading;

/// The lower and upper edge along x and along y, and whether the rows run from the south.
type Placement = ([[f64; 2]; 2], bool);

/// A raster as its file has it.
#[derive(Debug)]
struct Stored {
    numbers: Box<dyn Cells>,
    counts: [usize; 2],
    placement: Placement,
    bands: Vec<Meaning>,
    /// The one of them that the user has picked, which is then the raster's only band.
    picked: Option<usize>,
    /// Whether the last of them is an alpha band, which is only read if it is picked.
    has_alpha: bool,
    /// Whether the numbers may have been single-precision ones.
    is_single: bool,
    /// Rasters of the same cells that hide those where they are 0, and for each band that they hide its band in there.
    masks: Vec<(Box<dyn Cells>, Vec<usize>)>,
    /// The values that the user has declared missing.
    missing: Vec<f64>,
}

impl Stored {
    fn new(
        numbers: Box<dyn Cells>,
        counts: [usize; 2],
        placement: Placement,
        bands: Vec<Meaning>,
        is_single: bool,
    ) -> Self {
        Self {
            numbers,
            counts,
            placement,
            bands,
            picked: None,
            has_alpha: false,
            is_single,
            masks: Vec::new(),
            missing: Vec::new(),
        }
    }

    /// Adds what the side files and the options say.
    fn finish(mut self, crs: Option<Crs>, reading: &mut Reading) -> Result<Content> {
        if let Some(bytes) = reading.home.companion(".msk")? {
            self.masks.push(
                geotiff::mask(bytes, self.counts, self.bands.len())
                    .map_err(|error| error.within("its .msk"))?,
            );
        }
        self.missing = reading.options.conventions().missing_numbers();
        let ((edges, _), counts) = (self.placement, self.counts);
        let mut bands: Vec<String> =
            self.bands.iter().map(|band| band.name.clone().unwrap_or_default()).collect();
        self.picked = reading.part.take().map(|part| pick(part, &bands)).transpose()?;
        match self.picked {
            Some(band) => bands = vec![bands.swap_remove(band)],
            None => bands.truncate(bands.len() - usize::from(self.has_alpha)),
        }
        let raster =
            Raster { source: reading.source.into(), edges, counts, crs, bands, cells: Arc::new(self) };
        Ok(Content::Raster(raster.checked()?.into()))
    }

    /// Whether `number` is the `code` for no data, which may have been written with other digits.
    fn is_code(&self, number: f64, code: f64) -> bool {
        let single = |number: f64| {
            if number.abs() >= 3.4e38 { f32::MAX.copysign(number as f32) } else { number as f32 }
        };
        number == code || (self.is_single && single(number) == single(code))
    }
}

/// The index of the band that `part` names or numbers.
fn pick(part: &str, bands: &[String]) -> Result<usize> {
    let by_name = bands.iter().position(|name| name.to_lowercase() == part.to_lowercase());
    let by_number = part.parse().ok().filter(|number| (1..=bands.len()).contains(number));
    by_name.or(by_number.map(|number| number - 1)).ok_or_else(|| {
        let names = bands.iter().map(String::as_str).filter(|name| !name.is_empty());
        let by_name = names.clone().next().map(|_| format!("{}; or ", suggest(part, names)));
        Error::new(format!("there is no band `{part}`")).remedy(format!(
            "{}give its number, from 1 to {}",
            by_name.unwrap_or_default(),
            bands.len()
        ))
    })
}

impl Cells for Stored {
    fn read(&self, band: usize, cells: &[usize]) -> Result<Vec<f64>> {
        let band = self.picked.unwrap_or(band);
        let ([columns, rows], is_south_up) = (self.counts, self.placement.1);
        let flip = |&cell: &usize| (rows - 1 - cell / columns) * columns + cell % columns;
        let flipped: Option<Vec<usize>> = is_south_up.then(|| cells.iter().map(flip).collect());
        let cells = flipped.as_deref().unwrap_or(cells);
        let Meaning { no_data, scale, offset, .. } = self.bands[band];
        let mut values = self.numbers.read(band, cells)?;
        for value in &mut values {
            let meant = *value * scale.unwrap_or(1.0) + offset.unwrap_or(0.0);
            let is_absent = no_data.is_some_and(|code| self.is_code(*value, code))
                || self.missing.iter().any(|&code| self.is_code(meant, code));
            *value = if is_absent { f64::NAN } else { meant };
        }
        for (mask, bands) in self.masks.iter().filter(|(_, bands)| band < bands.len()) {
            let hidden =
                values.iter_mut().zip(mask.read(bands[band], cells)?).filter(|(_, shown)| *shown == 0.0);
            hidden.for_each(|(value, _)| *value = f64::NAN);
        }
        Ok(values)
    }
}
