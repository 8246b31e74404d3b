//! ESRI ASCII grids. One holds one band, so the columns after the first get files beside it: `map_sd.asc`.

use std::path::{Path, PathBuf};

use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::crs::WGS84;

use super::records::{format_rows, push_number};
use super::{AtomicFile, Cube, Sink};

const NO_DATA: f64 = -9999.0;
const MOST_FILES: usize = 200;

struct AsciiGrids {
    /// A file for each column, and then their side files.
    files: Vec<AtomicFile>,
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
    let paths =
        std::iter::once(path.to_owned()).chain(cube.columns[1..].iter().map(|name| beside(path, name)));
    let mut contents: Vec<(PathBuf, String)> = paths.map(|path| (path, header.clone())).collect();
    if let Some(text) = cube.schema.crs.and_then(well_known_text) {
        let side_file = |(path, _): &(PathBuf, String)| (path.with_extension("prj"), text.clone());
        contents.extend(contents.iter().map(side_file).collect::<Vec<_>>());
    }
    let start = |(path, text): (PathBuf, String)| {
        let mut file = AtomicFile::create(&path)?;
        file.append(text.as_bytes()).map(|()| file)
    };
    let files = contents.into_iter().map(start).collect::<Result<_>>()?;
    Ok(Box::new(AsciiGrids { files, columns: cube.columns.len(), row_length }))
}

/// A .prj file spells its system out, which without a database can be done only for WGS 84 and its UTM zones.
fn well_known_text(code: u32) -> Option<String> {
    const DEGREES: &str = concat!(
        r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],"#,
        r#"PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#
    );
    let (hemisphere, false_northing) = match code {
        WGS84 => return Some(DEGREES.to_owned()),
        32601..=32660 => ('N', 0.0),
        32701..=32760 => ('S', 1e7),
        _ => return None,
    };
    let zone = code % 100;
    let parameters = [
        ("False_Easting", 500_000.0),
        ("False_Northing", false_northing),
        ("Central_Meridian", f64::from(6 * zone) - 183.0),
        ("Scale_Factor", 0.9996),
        ("Latitude_Of_Origin", 0.0),
    ];
    let parameters = parameters.map(|(name, value)| format!(r#"PARAMETER["{name}",{value:?}],"#)).concat();
    let name = format!("WGS_1984_UTM_Zone_{zone}{hemisphere}");
    Some(format!(
        r#"PROJCS["{name}",{DEGREES},PROJECTION["Transverse_Mercator"],{parameters}UNIT["Meter",1.0]]"#
    ))
}

fn beside(path: &Path, column: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{}.", column.replace(|c: char| !c.is_alphanumeric() && !".-".contains(c), "_")));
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
        self.files.into_iter().try_for_each(AtomicFile::commit)
    }
}
