//! Results on their way to a file, a chunk of targets at a time.

mod ascii_grid;
mod atomic;
mod csv;
mod geojson;
mod geotiff;
mod netcdf;
mod parquet;
mod planes;
mod raster;
mod records;
mod vtk;

use std::path::Path;

pub(crate) use self::atomic::{AtomicFile, write_file};
pub(crate) use self::csv::write_table;
use self::raster::Cube;
use self::records::Records;
use crate::data::Schema;
use crate::error::{Error, Result};
use crate::targets::{TargetChunk, Targets};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Delimited(u8),
    GeoJson,
    Parquet,
    GeoTiff,
    AsciiGrid,
    NetCdf,
    VtkXml,
    VtkLegacy,
}

const ENDINGS: [(&str, Format); 12] = [
    ("csv", Format::Delimited(b',')),
    ("tsv", Format::Delimited(b'\t')),
    ("txt", Format::Delimited(b',')),
    ("tif", Format::GeoTiff),
    ("tiff", Format::GeoTiff),
    ("asc", Format::AsciiGrid),
    ("nc", Format::NetCdf),
    ("vti", Format::VtkXml),
    ("vtk", Format::VtkLegacy),
    ("geojson", Format::GeoJson),
    ("json", Format::GeoJson),
    ("parquet", Format::Parquet),
];

impl Format {
    /// The format that the ending of `path` picks; CSV if there is none.
    fn of(path: Option<&Path>) -> Result<Self> {
        let Some((path, ending)) = path.zip(path.and_then(Path::extension)) else { return Ok(ENDINGS[0].1) };
        let known = ENDINGS.iter().find(|(known, _)| ending.eq_ignore_ascii_case(known));
        known.map(|&(_, format)| format).ok_or_else(|| {
            Error::usage(format!("the ending .{} names no format", ending.display()))
                .in_file(path)
                .remedy(format!("use .{}", ENDINGS.map(|(ending, _)| ending).join(", .")))
        })
    }
}

/// A format's writer. It gets the values of consecutive targets, row by row, from the first to the last.
trait Sink: Send {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()>;
    fn finish(self: Box<Self>) -> Result<()>;
}

/// Writes some columns of numbers for each target. Nothing appears under the name before `finish`.
pub(crate) struct Writer<'a> {
    sink: Box<dyn Sink + 'a>,
    width: usize,
    written: usize,
    expected: usize,
}

impl<'a> Writer<'a> {
    /// Fails if `path` names no format or cannot be written, so that this is known before any long work.
    pub fn check(path: Option<&Path>) -> Result<()> {
        Format::of(path)?;
        // Opening a pipe and closing it again would end it.
        let is_special = |path: &Path| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        atomic::Stream::create(path.filter(|path| !is_special(path))).map(drop)
    }

    /// A writer of the format that the ending of `path` picks, or of CSV to standard output.
    pub fn create(
        path: Option<&Path>,
        targets: &'a Targets,
        schema: &Schema,
        columns: &[String],
    ) -> Result<Self> {
        assert!(!columns.is_empty(), "there is something to write");
        let records = || Records::new(targets, schema, columns);
        let file = path.unwrap_or(Path::new("-"));
        let raster = |create: fn(&Path, Cube) -> Result<Box<dyn Sink>>| {
            raster::create(targets, schema, columns, |cube| create(file, cube))
                .map_err(|error| error.in_file(file))
        };
        let sink: Box<dyn Sink + 'a> = match Format::of(path)? {
            Format::Delimited(delimiter) => Box::new(csv::CsvSink::create(path, records(), delimiter)?),
            Format::GeoJson => Box::new(geojson::GeoJsonSink::create(file, records())?),
            Format::Parquet => Box::new(parquet::ParquetSink::create(file, records())?),
            Format::GeoTiff => raster(geotiff::create)?,
            Format::AsciiGrid => raster(ascii_grid::create)?,
            Format::NetCdf if targets.grid().is_none() && targets.lattice().is_none() => {
                netcdf::create_for_points(file, targets, schema, columns)?
            }
            Format::NetCdf => raster(netcdf::create)?,
            Format::VtkXml => raster(vtk::create_xml)?,
            Format::VtkLegacy => raster(vtk::create_legacy)?,
        };
        Ok(Self { sink, width: columns.len(), written: 0, expected: targets.len() })
    }

    /// Writes the next chunk's `values`, row by row. NaN stands for no data.
    pub fn write(&mut self, chunk: &TargetChunk, values: &[f64]) -> Result<()> {
        assert_eq!(chunk.first, self.written, "chunks come in order");
        assert_eq!(values.len(), chunk.points.len() * self.width, "one value for each target and column");
        self.written += chunk.points.len();
        self.sink.write(chunk.first, values)
    }

    pub fn finish(self) -> Result<()> {
        assert_eq!(self.written, self.expected, "every target is written");
        self.sink.finish()
    }
}
