//! ESRI ASCII grids. One holds one band, so the columns after the first get files beside it: `map_sd.asc`.

use std::path::{Path, PathBuf};

use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::crs::{Crs, Geodesy};

use super::atomic::remove_stale;
use super::records::{format_rows, push_number, unique};
use super::{AtomicFile, Cube, Sink};
use crate::crs::{self, Registry, System};

const NO_DATA: f64 = -9999.0;
const MOST_FILES: usize = 200;

struct AsciiGrids {
    /// A file for each column, and then their side files.
    files: Vec<AtomicFile>,
    /// The .prj files that would speak of an older grid.
    stale: Vec<PathBuf>,
    columns: usize,
    row_length: usize,
}

pub(super) fn create(path: &Path, cube: Cube) -> Result<Box<dyn Sink>> {
    if cube.slice_count() > 1 || cube.columns.len() > MOST_FILES {
        return Err(Error::usage(format!(
            "ESRI ASCII grids hold one layer at one time, in at most {MOST_FILES} files"
        ))
        .remedy("write GeoTIFF (.tif) or NetCDF (.nc) instead"));
    }
    let [row_length, rows, _] = cube.grid.counts();
    let ([[west, _], [south, _], _], [dx, dy, _]) = (cube.grid.edges(), cube.grid.cell_size());
    // Oblong cells are GDAL's extension of the format.
    let size =
        if (dx - dy).abs() <= 1e-9 * dx { format!("cellsize {dx}") } else { format!("dx {dx}\ndy {dy}") };
    let header = format!(
        "ncols {row_length}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}\n{size}\nNODATA_value {NO_DATA:.1}\n"
    );
    let mut names = Vec::new();
    for column in &cube.columns[1..] {
        names.push(unique(&column.replace(|c: char| !c.is_alphanumeric() && !".-".contains(c), "_"), &names));
    }
    let paths = std::iter::once(path.to_owned()).chain(names.iter().map(|name| beside(path, name)));
    let mut contents: Vec<(PathBuf, String)> = paths.map(|path| (path, header.clone())).collect();
    let (system, mut stale) = (cube.schema.crs.as_ref().and_then(System::of), Vec::new());
    for side_file in contents.iter().map(|(path, _)| path.with_extension("prj")).collect::<Vec<_>>() {
        match &system {
            _ if is_a_shapefiles(&side_file, cube.schema.crs.as_ref())? => {}
            Some(system) => contents.push((side_file, system.to_wkt())),
            None => stale.push(side_file),
        }
    }
    let start = |(path, text): (PathBuf, String)| {
        let mut file = AtomicFile::create(&path)?;
        file.append(text.as_bytes()).map(|()| file)
    };
    let files = contents.into_iter().map(start).collect::<Result<_>>()?;
    Ok(Box::new(AsciiGrids { files, stale, columns: cube.columns.len(), row_length }))
}

/// Whether a Shapefile of the same name has this `side_file`, which must then suit a grid in `crs` too.
fn is_a_shapefiles(side_file: &Path, crs: Option<&Crs>) -> Result<bool> {
    let shapefile = side_file.with_extension("shp");
    if !shapefile.exists() {
        return Ok(false);
    }
    let text = std::fs::read_to_string(side_file).unwrap_or_default();
    match (crs::declared(&text, "", &mut Warnings::default()), crs) {
        (None, None) => Ok(true),
        (Some(its), Some(own)) if matches!(Registry.conversion(&its, own, [f64::NAN; 2]), Ok(None)) => {
            Ok(true)
        }
        _ => Err(Error::usage(format!(
            "it would share a .prj with {}, which has another system",
            shapefile.display()
        ))
        .remedy("choose another name")),
    }
}

fn beside(path: &Path, column: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{column}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

impl Sink for AsciiGrids {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        let row_length = self.row_length;
        for (column, file) in self.files[..self.columns].iter_mut().enumerate() {
            let format = |text: &mut Vec<u8>, index: usize, row: &[f64]| {
                push_number(text, if row[column].is_finite() { row[column] } else { NO_DATA }, "");
                text.push(if (index + 1).is_multiple_of(row_length) { b'\n' } else { b' ' });
            };
            format_rows(first, values, self.columns, format, |text| file.append(text))?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.files.into_iter().try_for_each(AtomicFile::commit)?;
        self.stale.iter().try_for_each(|path| remove_stale(path))
    }
}
