//! Files as people save them, turned into a table, a raster or polygons.

mod decode;
mod delimited;
mod file;
mod guard;
mod header;
mod notation;
mod pages;
mod parquet;
mod raster;
mod reading;
mod vector;
mod workbook;

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use sklar_engine::data::{Content, Features};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::limits;

pub use self::file::{CodePage, InputFile, ReadOptions, split_part};
pub use self::guard::is_decoding;
pub use self::notation::settle_notation;
use self::raster::{ascii_grid, geotiff};
use self::reading::{Archive, Home, Reading};
pub use self::vector::{Geometries, Shape};
use self::vector::{geojson, geopackage, shapefile};

/// What a file's `bytes` hold. Their content tells their format; `source` names them in messages.
pub fn parse(
    bytes: Vec<u8>,
    source: &str,
    features: Features,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<Content>> {
    recognise(bytes, &mut Reading { source, features, options, part: None, home: Home::Nowhere, warnings })
}

/// What the file at `path` holds.
fn read(path: &Path, reading: &mut Reading) -> Result<Option<Content>> {
    // A TIFF is read piece by piece, and so may be of any size.
    let as_tiff = |mut file: File| {
        let mut start = [0; 4];
        file.read_exact(&mut start).and_then(|()| file.rewind()).ok()?;
        matches!(Binary::of(&start), Some(Binary::Tiff)).then_some(file)
    };
    if path != Path::new("-") && path.is_file() {
        shapefile::refuse_side_file(path)?;
        reading.home = Home::Folder(path.to_owned());
        if let Some(file) = File::open(path).ok().and_then(as_tiff) {
            return guard::decoding(geotiff::FORMAT, || {
                geotiff::read(Box::new(BufReader::new(file)), reading)
            })
            .map(Some);
        }
    }
    recognise(read_bytes(path)?, reading)
}

fn recognise(bytes: Vec<u8>, reading: &mut Reading) -> Result<Option<Content>> {
    let wants_features = reading.features != Features::Unwanted;
    let content =
        match Binary::of(&bytes) {
            Some(Binary::Tiff) => {
                guard::decoding(geotiff::FORMAT, || geotiff::read(Box::new(Cursor::new(bytes)), reading))
            }
            Some(Binary::Gzip) => Err(Error::new("this is a gzip archive")
                .remedy("unpack it, or pipe it in through zcat and give -")),
            Some(_) if !wants_features => return Ok(None),
            Some(Binary::Container) => guard::decoding(workbook::FORMAT, || unpack(bytes.into(), reading)),
            Some(Binary::Parquet) => guard::decoding(parquet::FORMAT, || parquet::read(bytes, reading)),
            Some(Binary::Shapefile) => shapefile::read(&bytes, reading),
            Some(Binary::Sqlite) => guard::decoding(geopackage::FORMAT, || geopackage::read(bytes, reading)),
            None => {
                let encoding = reading.options.encoding.map(|page| page.0);
                match decode::text(bytes, reading.source, encoding, reading.warnings)? {
                    text if ascii_grid::is_ascii_grid(&text) => ascii_grid::read(&text, reading),
                    _ if !wants_features => return Ok(None),
                    text if text.trim_start().starts_with('{') => geojson::read(&text, reading),
                    text => delimited::read(&text, reading.source, reading.options, reading.warnings)
                        .map(Content::Table),
                }
            }
        };
    content.map(Some)
}

/// A zipped Shapefile, or else a workbook.
fn unpack(bytes: bytes::Bytes, reading: &mut Reading) -> Result<Content> {
    if let Ok(archive) = Archive::new(Cursor::new(bytes.clone()))
        && let members @ [_, ..] = &shapefile::members(&archive)[..]
    {
        return shapefile::read_zipped(&archive, members, reading);
    }
    workbook::read(&bytes, reading).map(Content::Table)
}

/// The formats that are known by their first bytes.
enum Binary {
    /// A zip archive, or the one of Microsoft Office before that.
    Container,
    Parquet,
    Tiff,
    Gzip,
    Shapefile,
    Sqlite,
}

impl Binary {
    fn of(bytes: &[u8]) -> Option<Self> {
        match bytes.first_chunk()? {
            b"PK\x03\x04" | b"\xd0\xcf\x11\xe0" => Some(Self::Container),
            // A header of text may start with these letters too.
            b"PAR1" if bytes.get(4).is_some_and(|&byte| byte < b'\t' || (0x0e..0x20).contains(&byte)) => {
                Some(Self::Parquet)
            }
            b"II*\0" | b"MM\0*" | b"II+\0" | b"MM\0+" => Some(Self::Tiff),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            b"\0\0\x27\x0a" => Some(Self::Shapefile),
            _ => bytes.starts_with(b"SQLite format 3").then_some(Self::Sqlite),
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
        let file = File::open(path).map_err(failed)?;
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
