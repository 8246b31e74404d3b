//! Rasters, and the ESRI ASCII grid.

use std::path::Path;

use super::number::DecimalMark;
use super::{Content, ReadOptions, limits};
use crate::error::{Error, Result, suggest};
use crate::summary::Summary;

/// North-up cells with a value in each of some bands.
#[derive(Clone, Debug)]
pub(crate) struct Raster {
    pub source: String,
    /// The lower and upper edge along x and along y.
    pub edges: [[f64; 2]; 2],
    /// The numbers of columns and rows.
    pub counts: [usize; 2],
    pub crs: Option<u32>,
    pub bands: Vec<Band>,
}

#[derive(Clone, Debug)]
pub(crate) struct Band {
    pub name: String,
    /// Row by row from the north; NaN for no data.
    pub values: Vec<f64>,
}

impl Raster {
    /// Reads a GeoTIFF or an ESRI ASCII grid.
    pub fn read(path: &Path, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        match Content::read(path, options, summary)? {
            Content::Raster(raster) => Ok(raster),
            _ => Err(Error::new("this is not a raster")
                .in_file(path)
                .remedy("give a GeoTIFF or an ESRI ASCII grid")),
        }
    }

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

    /// Checks the edges, and blanks the values that the user has declared missing.
    pub(super) fn checked(mut self, options: &ReadOptions) -> Result<Self> {
        if !self.edges.iter().all(|&[low, high]| low < high && (high - low).is_finite()) {
            return Err(Error::new("the raster's cells have no size").remedy("export it again, north up"));
        }
        let missing = options.missing_numbers();
        for value in self.bands.iter_mut().flat_map(|band| &mut band.values) {
            if value.is_infinite() || missing.contains(value) {
                *value = f64::NAN;
            }
        }
        Ok(self)
    }
}

pub(super) fn is_ascii_grid(text: &str) -> bool {
    let mut words = text.split_ascii_whitespace();
    let is_count = |word: &str| word.eq_ignore_ascii_case("ncols") || word.eq_ignore_ascii_case("nrows");
    words.next().is_some_and(is_count) && words.next().is_some_and(|word| word.parse::<u64>().is_ok())
}

pub(super) fn read_ascii_grid(text: &str, source: &str) -> Result<Raster> {
    let mut words = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)))
        .peekable();
    // ArcGIS writes decimal commas where the system has them.
    let number = |(line, word): (u64, &str)| {
        let number = word.parse().ok().or_else(|| DecimalMark::Comma.respell(word)?.parse().ok());
        let shown: String = word.chars().take(40).collect();
        number.ok_or_else(|| {
            Error::new(format!("`{shown}` is not a number")).at_line(line).remedy("correct it")
        })
    };
    let mut header: Vec<(String, f64)> = Vec::new();
    let is_key =
        |(_, word): &(u64, &str)| word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err();
    while let Some((line, key)) = words.next_if(is_key) {
        header.push((key.to_ascii_lowercase(), number(words.next().unwrap_or((line, "")))?));
    }
    let find = |key: &str| header.iter().find(|entry| entry.0 == key).map(|entry| entry.1);
    let lacks = |key: &str| Error::new(format!("the header has no valid `{key}`")).remedy("add it");
    let axis = |name: &str, count_key: &str| {
        let count = find(count_key)
            .filter(|count| *count >= 1.0 && count.fract() == 0.0)
            .ok_or_else(|| lacks(count_key))?;
        let size = find("cellsize").or(find(&format!("d{name}"))).ok_or_else(|| lacks("cellsize"))?;
        let (corner, centre) = (format!("{name}llcorner"), find(&format!("{name}llcenter")));
        let low = find(&corner).or(centre.map(|centre| centre - 0.5 * size)).ok_or_else(|| lacks(&corner))?;
        Ok::<_, Error>(([low, low + count * size], count as usize))
    };
    let ((x, columns), (y, rows)) = (axis("x", "ncols")?, axis("y", "nrows")?);
    limits::RASTER_VALUES.check(columns.saturating_mul(rows))?;
    let no_data = find("nodata_value").unwrap_or(-9999.0);
    let value = |word| number(word).map(|value| if value == no_data { f64::NAN } else { value });
    let values: Vec<f64> = words.map(value).collect::<Result<_>>()?;
    if values.len() != columns * rows {
        return Err(Error::new(format!("there are {} values for {columns} x {rows} cells", values.len()))
            .remedy("check that the file is complete"));
    }
    let bands = vec![Band { name: String::new(), values }];
    Ok(Raster { source: source.to_owned(), edges: [x, y], counts: [columns, rows], crs: None, bands })
}
