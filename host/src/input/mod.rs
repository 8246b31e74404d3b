//! Files as people save them, turned into a [`Table`] of text cells, a raster or polygons.

pub(crate) mod crs;
mod decode;
mod delimited;
mod features;
#[cfg(test)]
#[path = "../../../tests/fuzz/mod.rs"]
mod fuzz;
mod geojson;
mod geotiff;
mod guard;
mod header;
pub(crate) mod limits;
mod number;
mod parquet;
mod polygons;
mod raster;
mod table;
mod workbook;
mod zstd;

use std::io::Read;
use std::path::{Path, PathBuf};

pub(crate) use self::number::DecimalMark;
pub(crate) use self::polygons::Polygons;
pub(crate) use self::raster::Raster;
pub(crate) use self::table::{Table, TableBuilder};
use crate::error::{Error, Result};
use crate::summary::Summary;

/// What a file cannot always tell about itself. The default is to work everything out.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub delimiter: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub date_order: Option<DateOrder>,
    /// Cells that stand for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    pub sheet: Option<String>,
    /// The names of covariate or domain columns that a table may lack, and the rasters that hold them.
    pub rasters: Vec<(String, PathBuf)>,
}

impl ReadOptions {
    /// The declared missing values that are numbers, so that -9999 also covers -9999.0.
    fn missing_numbers(&self) -> Vec<f64> {
        self.missing.iter().filter_map(|text| number::parse_plain(text)).collect()
    }

    /// The raster that was given for a column.
    pub fn raster(&self, column: &str) -> Option<&Path> {
        let given = self.rasters.iter().find(|(name, _)| name.to_lowercase() == column.to_lowercase());
        given.map(|(_, path)| path.as_path())
    }
}

/// The order of day, month and year in a date such as 01/02/03.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// What a file holds. Its content tells its format, and not its name.
pub(crate) enum Content {
    Table(Table),
    Raster(Raster),
    /// Points or polygons, as the caller will know.
    GeoJson(String),
}

impl Content {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        let source = source_name(path);
        Self::parse(read_bytes(path)?, &source, options, summary).map_err(|error| error.in_file(source))
    }

    /// Reads a file's bytes; `source` names it in messages.
    fn parse(bytes: Vec<u8>, source: &str, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        let raster = |raster: Result<Raster>| raster?.checked(options).map(Self::Raster);
        let unsupported = |format, remedy| Err(Error::new(format!("this is {format}")).remedy(remedy));
        match Binary::of(&bytes) {
            Some(Binary::Workbook) => {
                guard::decoding(workbook::FORMAT, || workbook::read(&bytes, source, options, summary))
                    .map(Self::Table)
            }
            Some(Binary::Parquet) => {
                guard::decoding(parquet::FORMAT, || parquet::read(bytes, source, options)).map(Self::Table)
            }
            Some(Binary::Tiff) => raster(guard::decoding(geotiff::FORMAT, || geotiff::read(bytes, source))),
            Some(Binary::Gzip) => {
                unsupported("a gzip archive", "unpack it, or pipe it in through zcat and give -")
            }
            Some(Binary::Gis) => {
                unsupported("a shapefile or GeoPackage", "export it as GeoJSON, as ogr2ogr does")
            }
            None => match decode::text(bytes, source, options.encoding, summary)? {
                text if text.trim_start().starts_with('{') => Ok(Self::GeoJson(text)),
                text if raster::is_ascii_grid(&text) => raster(raster::read_ascii_grid(&text, source)),
                text => delimited::read(&text, source, options, summary).map(Self::Table),
            },
        }
    }

    /// The rows of a table, or the points of GeoJSON, that was read from `path`.
    pub fn into_table(self, path: &Path, options: &ReadOptions) -> Result<Table> {
        let source = source_name(path);
        let table = match self {
            Self::Table(table) => Ok(table),
            Self::GeoJson(text) => geojson::read_points(&text, &source, options),
            Self::Raster(_) => Err(Error::new("this is a raster, and a table is needed").remedy(
                "rasters go with --at, --mask and --raster; gdal_translate -of XYZ makes a table of one",
            )),
        };
        table.map_err(|error| error.in_file(source))
    }
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        Content::read(path, options, summary)?.into_table(path, options)
    }
}

impl Polygons {
    pub fn from_geojson(text: &str) -> Result<Self> {
        geojson::read_polygons(text)
    }
}

/// The formats that are known by their first bytes.
enum Binary {
    Workbook,
    Parquet,
    Tiff,
    Gzip,
    Gis,
}

impl Binary {
    fn of(bytes: &[u8]) -> Option<Self> {
        match bytes.first_chunk()? {
            b"PK\x03\x04" | b"\xd0\xcf\x11\xe0" => Some(Self::Workbook),
            // A header of text may start with these letters too.
            b"PAR1" if bytes.get(4).is_some_and(|&byte| byte < b'\t' || (0x0e..0x20).contains(&byte)) => {
                Some(Self::Parquet)
            }
            b"II*\0" | b"MM\0*" | b"II+\0" | b"MM\0+" => Some(Self::Tiff),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            b"\0\0\x27\x0a" => Some(Self::Gis),
            _ => bytes.starts_with(b"SQLite format 3").then_some(Self::Gis),
        }
    }
}

fn source_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// The content of a file, or of standard input for `-`, within the limits on size and line length.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let source = source_name(path);
    let failed = |error| Error::io("read", &source, &error);
    let (mut reader, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(std::io::stdin().lock()), 0)
    } else {
        let file = std::fs::File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        (Box::new(file), size)
    };
    let within_limit = |size| limits::FILE_BYTES.check(size).map_err(|error| error.in_file(&source));
    within_limit(usize::try_from(size).unwrap_or(usize::MAX))?;
    let mut bytes = Vec::new();
    // A look at the start refuses an endless or absurd stream before it has filled the memory.
    reader.by_ref().take(2 * limits::LINE_BYTES.most as u64).read_to_end(&mut bytes).map_err(failed)?;
    if !is_structured(&bytes) {
        let first_line = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(bytes.len());
        limits::LINE_BYTES.check(first_line).map_err(|error| error.in_file(&source).at_line(1))?;
    }
    let rest = (size as usize).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|error| failed(error.into()))?;
    reader.take(limits::FILE_BYTES.most as u64).read_to_end(&mut bytes).map_err(failed)?;
    within_limit(bytes.len())?;
    Ok(bytes)
}

/// Whether the content is in a format that does not consist of lines.
fn is_structured(bytes: &[u8]) -> bool {
    Binary::of(bytes).is_some() || bytes.iter().take(64).any(|&byte| byte == b'{')
}

/// "line 4", or "lines 4, 9, 12", cut short if there are many.
pub(crate) fn list_lines(lines: &[u64]) -> String {
    const MOST_LISTED: usize = 8;
    let listed: Vec<String> = lines.iter().take(MOST_LISTED).map(u64::to_string).collect();
    match lines.len() {
        1 => format!("line {}", listed[0]),
        count if count <= MOST_LISTED => format!("lines {}", listed.join(", ")),
        count => format!("lines {} and {} more", listed.join(", "), count - MOST_LISTED),
    }
}
