//! Results on their way to a file, a chunk of targets at a time.

mod ascii_grid;
mod atomic;
pub mod cf;
mod csv;
mod geojson;
mod geopackage;
mod geotiff;
mod netcdf;
mod parquet;
mod planes;
mod raster;
mod records;
mod vtk;

use std::path::Path;

use sklar_engine::data::targets::Targets;
use sklar_engine::error::{Error, Result};
use sklar_engine::tasks::Legend;

pub use self::atomic::{AtomicFile, check_writable, is_stream, write_file};
pub use self::csv::write_table;
pub use self::geojson::Rfc7946;
use self::raster::Cube;
pub use self::records::{Cell, ColumnType, Records};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Delimited(u8),
    GeoJson,
    GeoPackage,
    Parquet,
    GeoTiff,
    AsciiGrid,
    NetCdf,
    VtkXml,
    VtkLegacy,
}

const ENDINGS: [(&str, Format); 13] = [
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
    ("gpkg", Format::GeoPackage),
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
pub struct Writer<'a> {
    sink: Box<dyn Sink + 'a>,
    width: usize,
    written: usize,
    expected: usize,
}

/// Fails if `path` names no format or cannot be written, so that this is known before any long work.
pub fn check_format(path: &Path) -> Result<()> {
    if Format::of(Some(path))? == Format::GeoPackage {
        geopackage::protect_other_layers(path)?;
    }
    if path == Path::new("-") { Ok(()) } else { check_writable(path) }
}

/// Fails if `page` is no place for a report, or cannot be written.
pub fn check_page(page: &Path) -> Result<()> {
    let is_html =
        |ending: &std::ffi::OsStr| ["html", "htm"].iter().any(|own| ending.eq_ignore_ascii_case(own));
    // Any other ending is more likely a slip that would replace data or results.
    if !page.extension().is_none_or(is_html) {
        return Err(Error::usage("a report is an HTML page").in_file(page).remedy("end its name with .html"));
    }
    check_writable(page)
}

/// Refuses to write any of `outputs` over the `input`, which nothing could bring back.
pub fn protect(input: &Path, outputs: &[Option<&Path>]) -> Result<()> {
    let (input, _) = crate::split_part(input);
    let file =
        |path: &Path| path.canonicalize().ok().filter(|found| path != Path::new("-") && found.is_file());
    match outputs.iter().flatten().find(|output| file(output).is_some_and(|own| Some(own) == file(input))) {
        Some(output) => Err(Error::usage("the output would replace the input")
            .in_file(output)
            .remedy("choose another name")),
        None => Ok(()),
    }
}

/// Fails if the format of `path` cannot hold `targets`, as far as that is known without any work.
pub fn check_targets(path: &Path, targets: &Targets) -> Result<()> {
    let format = Format::of(Some(path))?;
    if targets.schema().dimensions() == 1
        && !matches!(format, Format::Delimited(_) | Format::Parquet | Format::NetCdf)
    {
        return Err(Error::usage("this format holds a map, and the targets have one coordinate")
            .in_file(path)
            .remedy("use .csv, .parquet or .nc"));
    }
    let is_raster =
        matches!(format, Format::GeoTiff | Format::AsciiGrid | Format::VtkXml | Format::VtkLegacy);
    if is_raster && targets.zones().is_some() {
        return Err(Error::usage("zones are rows, and this format holds a grid")
            .in_file(path)
            .remedy("use .csv, .gpkg, .geojson or .parquet"));
    }
    Ok(())
}

impl<'a> Writer<'a> {
    /// A writer of the format that the ending of `path` picks, or of CSV to standard output.
    pub fn create(
        path: Option<&Path>,
        targets: &'a Targets,
        (columns, legends): (&[String], &[Legend]),
        rfc7946: Option<Rfc7946>,
    ) -> Result<Self> {
        assert!(!columns.is_empty(), "there is something to write");
        let records = || Records::new(targets, columns, legends);
        let file = path.unwrap_or(Path::new("-"));
        let raster = |create: fn(&Path, Cube) -> Result<Box<dyn Sink>>| {
            raster::create(targets, columns, legends, |cube| create(file, cube))
                .map_err(|error| error.in_file(file))
        };
        let sink: Box<dyn Sink + 'a> = match Format::of(path)? {
            Format::Delimited(delimiter) => Box::new(csv::CsvSink::create(path, records(), delimiter)?),
            Format::GeoJson => Box::new(geojson::GeoJsonSink::create(file, records(), rfc7946)?),
            Format::GeoPackage => Box::new(geopackage::GeoPackageSink::create(file, records())?),
            Format::Parquet => Box::new(parquet::ParquetSink::create(file, records())?),
            Format::GeoTiff => raster(geotiff::create)?,
            Format::AsciiGrid => raster(ascii_grid::create)?,
            Format::NetCdf if targets.grid().is_none() && targets.given_lattice().is_none() => {
                netcdf::create_for_points(file, targets, columns, legends)?
            }
            Format::NetCdf => raster(netcdf::create)?,
            Format::VtkXml => raster(vtk::create_xml)?,
            Format::VtkLegacy => raster(vtk::create_legacy)?,
        };
        Ok(Self { sink, width: columns.len(), written: 0, expected: targets.len() })
    }

    /// Writes the next rows, end to end. NaN stands for no data.
    pub fn write(&mut self, values: &[f64]) -> Result<()> {
        let (first, rows) = (self.written, values.len() / self.width);
        if !values.len().is_multiple_of(self.width) || first + rows > self.expected {
            return Err(Error::usage("these are not rows of the file's targets"));
        }
        self.written += rows;
        self.sink.write(first, values)
    }

    pub fn finish(self) -> Result<()> {
        if self.written < self.expected {
            return Err(Error::usage(format!(
                "only {} of the {} targets have results",
                self.written, self.expected
            )));
        }
        self.sink.finish()
    }
}
