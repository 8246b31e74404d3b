//! Files as people save them, turned into a table of text cells, a raster or polygons.

mod ascii_grid;
mod decode;
mod delimited;
mod features;
mod file;
mod geojson;
mod geotiff;
mod guard;
mod header;
mod notation;
mod parquet;
mod workbook;
mod zstd;

use std::io::Read;
use std::path::Path;

use sklar_engine::data::{Content, Features};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::Raster;
use sklar_engine::limits;

pub use self::file::{CodePage, InputFile, ReadOptions};
pub use self::guard::is_decoding;

/// What a file's `bytes` hold. Their content tells their format; `source` names them in messages.
pub fn parse(
    bytes: Vec<u8>,
    source: &str,
    features: Features,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<Content>> {
    let raster = |raster: Result<Raster>| {
        Ok(Content::Raster(raster?.checked(&options.conventions().missing_numbers())?.into()))
    };
    let unsupported = |format, remedy| Err(Error::new(format!("this is {format}")).remedy(remedy));
    let content = match Binary::of(&bytes) {
        Some(Binary::Workbook) => {
            guard::decoding(workbook::FORMAT, || workbook::read(&bytes, source, options, warnings))
                .map(Content::Table)
        }
        Some(Binary::Parquet) => {
            guard::decoding(parquet::FORMAT, || parquet::read(bytes, source, options)).map(Content::Table)
        }
        Some(Binary::Tiff) => raster(guard::decoding(geotiff::FORMAT, || geotiff::read(bytes, source))),
        Some(Binary::Gzip) => {
            unsupported("a gzip archive", "unpack it, or pipe it in through zcat and give -")
        }
        Some(Binary::Gis) => {
            unsupported("a shapefile or GeoPackage", "export it as GeoJSON, as ogr2ogr does")
        }
        None => match decode::text(bytes, source, options.encoding.map(|page| page.0), warnings)? {
            text if text.trim_start().starts_with('{') => match features {
                Features::Points => geojson::read_points(&text, source, options).map(Content::Table),
                Features::Polygons => {
                    geojson::read_polygons(&text).map(|area| Content::Polygons(area.into()))
                }
                Features::Unwanted => return Ok(None),
            },
            text if ascii_grid::is_ascii_grid(&text) => raster(ascii_grid::read_ascii_grid(&text, source)),
            text => delimited::read(&text, source, options, warnings).map(Content::Table),
        },
    };
    content.map(Some)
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
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let source = source_name(path);
    let failed = |error| Error::io("read", &source, error);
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
