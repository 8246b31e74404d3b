//! The flags that say what to read, and how.

use std::path::{Path, PathBuf};

use sklar::data::{Duplicates, TimeUnit};
use sklar::files::{CodePage, DateOrder, DecimalMark, InputFile, ReadOptions};
use sklar::{DataOptions, Error, FitOptions, Input, Result, Samples, ValueKind};

use super::Job;
use super::values::{finite, one_of, with};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Data")]
pub(super) struct DataArgs {
    /// The measurements: delimited text, a workbook, GSLIB, Parquet, a GIS layer of points, or a raster; - is standard input
    #[arg(value_name = "DATA", help_heading = None::<&str>)]
    pub data: PathBuf,
    /// The column of measured values; `map`, `fit` and `cv` take several, as A,B [needed for a table]
    #[arg(long, value_name = "COLUMN")]
    value: Option<String>,
    /// What sort of thing the value is, or each of several [default: class for words, amount for numbers]
    #[arg(long, value_parser = one_of::<ValueKind>(), value_delimiter = ',')]
    pub kind: Vec<ValueKind>,
    /// The columns of projected coordinates [default: found by name]
    #[arg(long, value_name = "X[,Y[,Z]]", value_delimiter = ',')]
    coords: Vec<String>,
    /// The columns of longitude and latitude, in degrees; distances are then in km
    #[arg(long, value_name = "LON,LAT", value_delimiter = ',', conflicts_with = "coords")]
    lonlat: Vec<String>,
    /// The system that the coordinates are in [default: what the file declares]
    #[arg(long, value_name = "EPSG:N", value_parser = parse_crs)]
    crs: Option<u32>,
    /// Reproject the samples; the model, its grids and the output are then in this system
    #[arg(long, value_name = "EPSG:N", value_parser = parse_crs)]
    to_crs: Option<u32>,
    /// The column of dates, months or plain numbers that makes the data space-time; or several, as date,clock
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The unit of time lags [default: the record's own step]
    #[arg(long, value_name = "UNIT", value_parser = one_of::<TimeUnit>(), requires = "time")]
    time_unit: Option<TimeUnit>,
    /// DATA has a column for each station; this table has their names and coordinates
    #[arg(long, alias = "stations", value_name = "STATIONS")]
    wide: Option<PathBuf>,
    /// The column that names each row's drill hole or station
    #[arg(long, value_name = "COLUMN")]
    group: Option<String>,
    /// Columns of numbers or categories that help to explain the value
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    covariates: Vec<String>,
    /// Covariates whose numbers are codes of categories
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    categorical: Vec<String>,
    /// Up to eight other measured variables, for co-kriging; any cell may be empty, and targets need not have them
    #[arg(long, alias = "secondaries", value_name = "A,B", value_delimiter = ',')]
    secondary: Vec<String>,
    /// A column of categories that are fitted and predicted apart
    #[arg(long, alias = "domains", value_name = "COLUMN")]
    domain: Option<String>,
    /// Use only the rows with this value; repeat it for more values or columns
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = parse_assignment)]
    filters: Vec<(String, String)>,
    /// Values at or below this are known only to be below it, like cells written <0.2
    #[arg(long, value_name = "LIMIT", allow_negative_numbers = true, value_parser = finite)]
    detection_limit: Option<f64>,
    /// The column of each sample's measurement error, as a standard deviation in the values' unit
    #[arg(long, value_name = "COLUMN")]
    error: Option<String>,
    /// What to do with rows at the same place and time
    #[arg(long, value_name = "RULE", value_parser = one_of::<Duplicates>(), default_value = "average")]
    duplicates: Duplicates,
    #[command(flatten)]
    pub reading: ReadArgs,
}

impl DataArgs {
    /// The samples for some `fits`.
    pub fn read(&self, fits: &[&FitOptions], job: &mut Job) -> Result<Samples> {
        if self.kind.len() > 1 {
            return Err(Error::usage("--kind has several entries, for one value").remedy("give one"));
        }
        let (input, options) = (self.reading.input(&self.data), self.options(fits));
        let samples = match fits.iter().find_map(|fit| fit.model.as_ref()) {
            Some(model) => job.context.samples_for(input, model, &options)?,
            None => job.context.samples(input, &options)?,
        };
        Ok(job.take_samples(samples))
    }

    pub fn options(&self, fits: &[&FitOptions]) -> DataOptions {
        let Self {
            coords,
            lonlat,
            crs,
            time,
            time_unit,
            group,
            covariates,
            categorical,
            domain,
            filters,
            detection_limit,
            error,
            duplicates,
            ..
        } = self.clone();
        let mut options = with!(DataOptions::new(self.value.as_deref().unwrap_or_default()), {
            kind: self.kind.first().copied().filter(|_| self.kind.len() == 1),
            coords, lonlat, crs, time, time_unit, group, covariates, categorical, domain, filters,
            detection_limit, error, duplicates,
            to_crs: self.to_crs,
            wide: self.wide.as_deref().map(|path| self.reading.input(path)),
            rasters: self.reading.rasters(),
            secondary: self.secondary.clone(),
        });
        options.keep_gaps = fits.iter().any(|fit| fit.takes_gaps(&options));
        options
    }
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct ReadArgs {
    #[command(flatten)]
    format: FormatArgs,
    /// Take a covariate or the domains from a GeoTIFF or ESRI ASCII grid, or from FILE:BAND; one for each covariate. One that
    /// changes has a band for each time, or {time} or such as {time:%Y%m%d} in the name of its files
    #[arg(long, value_name = "COLUMN=FILE", value_parser = parse_assignment)]
    raster: Vec<(String, String)>,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(super) struct FormatArgs {
    /// Cells that mean a missing value, besides empty ones, NA and #N/A
    #[arg(long, aliases = ["na", "nodata"], value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// The character between cells, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark, which settles numbers such as 1,234 [default: detected]
    #[arg(long, value_name = "MARK", value_parser = one_of::<DecimalMark>())]
    decimal: Option<DecimalMark>,
    /// The order of day, month and year, which settles dates such as 01/02/2024 [default: detected]
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>())]
    date_order: Option<DateOrder>,
    /// The code page of text that is not Unicode, such as windows-1250 [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
    /// The sheet of a workbook, or the layer of a GeoPackage or zip archive; FILE:NAME picks it for one file
    /// [default: the first that suits]
    #[arg(long, visible_alias = "layer", value_name = "NAME")]
    sheet: Option<String>,
}

impl FormatArgs {
    /// The file at `path`, to be read as these flags say.
    pub fn input(&self, path: &Path) -> Input {
        let Self { missing, delimiter, decimal, date_order, encoding, sheet } = self.clone();

        let options =
            with!(ReadOptions::default(), { missing, delimiter, decimal, date_order, encoding, sheet });
        InputFile::new(path).with(options).into()
    }
}

impl ReadArgs {
    /// The file at `path`, to be read as these flags say.
    pub fn input(&self, path: &Path) -> Input {
        self.format.input(path)
    }

    pub fn raster_paths(&self) -> impl Iterator<Item = &Path> {
        self.raster.iter().map(|(_, path)| path.as_ref())
    }

    pub fn rasters(&self) -> Vec<(String, Input)> {
        self.raster.iter().map(|(name, path)| (name.clone(), self.input(path.as_ref()))).collect()
    }
}

fn parse_crs(text: &str) -> Result<u32, &'static str> {
    let text = text.to_ascii_uppercase();
    // GeoTIFF has room for these codes only.
    let code = text.trim_start_matches("EPSG:").parse().ok().filter(|code| (1024..32767).contains(code));
    code.ok_or("write an EPSG code from 1024 to 32766, such as EPSG:32632")
}

fn parse_assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write a name, then =, then its value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[character] if !matches!(character, b'"' | b'\n' | b'\r') => Ok(character),
        _ => Err("write one character, such as ';', or `tab` or `space`"),
    }
}
