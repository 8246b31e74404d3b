//! Files in and out, in every format that the command knows.
//!
//! ```
//! use sklar::files::{InputFile, OutputFile};
//! use sklar::{Context, DataOptions, FitOptions, PredictOptions, TargetOptions};
//! # let folder = tempfile::tempdir().unwrap();
//! # let (soil, map) = (concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/data/meuse.csv"), folder.path().join("zinc.tif"));
//!
//! let context = Context::new();
//! let samples = context.samples(InputFile::new(soil), &DataOptions::new("zinc"))?;
//! let model = context.fit(&samples, &FitOptions::default())?;
//! let targets = context.targets(&samples, &TargetOptions::default())?;
//!
//! let mut file = OutputFile::new(&map, &targets)?;
//! context.predict(&model, &targets, &PredictOptions::default(), &mut file)?;
//! file.finish()?;
//! # assert!(map.exists());
//! # Ok::<(), sklar::Error>(())
//! ```

use std::path::{Path, PathBuf};

use serde_json::Value;
pub use sklar_engine::data::table::{DateOrder, DecimalMark};
use sklar_io::{Cell, Rfc7946, Writer};
pub use sklar_io::{CodePage, InputFile, ReadOptions, is_decoding};

use crate::report::SummaryTable;
use crate::{Context, Error, Legend, Result, Sink, Targets};

/// A sink that writes each target's row to a file. Nothing appears under its name before [`finish`](Self::finish).
#[must_use = "the file appears only when it is finished"]
pub struct OutputFile<'a> {
    path: PathBuf,
    targets: &'a Targets,
    rfc7946: Option<Rfc7946>,
    legends: Vec<Legend>,
    writer: Option<Writer<'a>>,
}

impl Context {
    /// A GeoJSON file for results at `targets` whose points are in longitude and latitude on WGS 84, as RFC 7946
    /// demands. An [`OutputFile::new`] keeps the targets' own system, and names it.
    pub fn rfc7946_file<'a>(&self, path: impl Into<PathBuf>, targets: &'a Targets) -> Result<OutputFile<'a>> {
        let file = OutputFile::new(path, targets)?;
        let path = &file.path;
        let rfc7946 = Some(self.run(|warnings| Rfc7946::new(path, &targets.inner, warnings))?);
        Ok(OutputFile { rfc7946, ..file })
    }
}

impl<'a> OutputFile<'a> {
    /// A file for results at `targets`, in the format that the ending of `path` picks. `-` is CSV on standard output.
    pub fn new(path: impl Into<PathBuf>, targets: &'a Targets) -> Result<Self> {
        let path = path.into();
        sklar_io::check_format(&path)?;
        sklar_io::check_targets(&path, &targets.inner)?;
        Ok(Self { path, targets, rfc7946: None, legends: Vec::new(), writer: None })
    }

    /// Puts the file in place. Until then, and if it is dropped instead, an older file stays whole.
    pub fn finish(self) -> Result<()> {
        self.writer.ok_or_else(unstarted)?.finish()
    }
}

fn unstarted() -> Error {
    Error::usage("the file has no columns yet").remedy("give it to a prediction or a simulation")
}

impl Sink for OutputFile<'_> {
    fn explain(&mut self, legend: &Legend) {
        self.legends.push(legend.clone());
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        if columns.is_empty() {
            return Err(unstarted());
        }
        let legends = std::mem::take(&mut self.legends);
        self.writer = Some(Writer::create(
            Some(&self.path),
            &self.targets.inner,
            (columns, &legends),
            self.rfc7946.clone(),
        )?);
        Ok(())
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        self.writer.as_mut().ok_or_else(unstarted)?.write(rows)
    }
}

/// Writes `table` as delimited text, at full precision. `-` is standard output.
pub fn write_table(path: impl AsRef<Path>, table: &SummaryTable) -> Result<()> {
    let cell = |value: &Value| match value {
        Value::Null | Value::Number(_) => Cell::Number(value.as_f64().unwrap_or(f64::NAN)),
        other => Cell::Text(sklar_report::show(other).into()),
    };
    sklar_io::write_table(
        Some(path.as_ref()),
        &table.columns,
        table.rows.iter().map(|row| row.iter().map(cell)),
    )
}
