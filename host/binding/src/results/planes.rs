//! Where the rows of a prediction or a simulation go: to memory, or to a file.

use std::path::PathBuf;

use sklar::files::OutputFile;
use sklar::report::Maps;
use sklar::{Error, Legend, Sink, Targets};
use sklar_engine::phrase;

use super::{coordinates, layout, places};
use crate::Value;
use crate::job::Job;
use crate::keywords::Keywords;
use crate::messages::Outcome;
use crate::value::record;

/// A sink that keeps each column whole, end to end, which is how arrays and frames want them.
#[derive(Default)]
pub(crate) struct Planes {
    /// The rows that will come, and those that have.
    length: usize,
    filled: usize,
    columns: Vec<String>,
    numbers: Vec<f64>,
    legends: Vec<Legend>,
}

impl Planes {
    pub fn new(length: usize) -> Self {
        Self { length, ..Self::default() }
    }

    pub fn into_value(self) -> Value {
        let classes = self.legends.iter().filter(|own| !own.classes.is_empty()).map(|legend| {
            let (codes, names): (Vec<f64>, Vec<String>) = legend.classes.iter().cloned().unzip();
            record! { column: legend.column, codes: codes, names: Value::list(names), has_words: legend.has_words() }
        });
        record! { classes: Value::list(classes), names: Value::list(self.columns), numbers: self.numbers }
    }
}

impl Sink for Planes {
    fn explain(&mut self, legend: &Legend) {
        self.legends.push(legend.clone());
    }

    fn start(&mut self, columns: &[String]) -> sklar::Result<()> {
        let count = self.length.saturating_mul(columns.len());
        self.numbers.try_reserve_exact(count).map_err(|_| {
            Error::new(format!("{count} results do not fit in memory"))
                .remedy(phrase!("use larger cells, or write them to a file with ", [output]))
        })?;
        self.numbers.resize(count, f64::NAN);
        self.columns = columns.to_vec();
        Ok(())
    }

    fn write(&mut self, rows: &[f64]) -> sklar::Result<()> {
        let width = self.columns.len();
        for (column, plane) in self.numbers.chunks_mut(self.length).enumerate() {
            plane[self.filled..]
                .iter_mut()
                .zip(rows.chunks(width))
                .for_each(|(kept, row)| *kept = row[column]);
        }
        self.filled += rows.len() / width;
        Ok(())
    }
}

pub(crate) struct Destination {
    output: Option<PathBuf>,
    rfc7946: bool,
    /// Whether the caller lacks the targets' own columns: `rows` unless they are a grid, or `all`.
    with_places: Option<String>,
    /// Whether it wants their places and times as the samples have them.
    with_coordinates: bool,
}

impl Destination {
    pub fn read(keywords: &mut Keywords) -> Outcome<Self> {
        Ok(Self {
            output: keywords.take("output")?,
            rfc7946: keywords.take("rfc7946")?.unwrap_or_default(),
            with_places: keywords.take("with_places")?,
            with_coordinates: keywords.take("with_coordinates")?.unwrap_or_default(),
        })
    }

    /// Finishes the `job` of `fill`, which writes a row for each of `targets`.
    pub fn receive(
        self,
        mut job: Job,
        targets: &Targets,
        fill: impl FnOnce(&mut Job, &mut dyn Sink) -> sklar::Result<()>,
    ) -> Outcome<Value> {
        let file = self.output.map(|path| {
            job.protect(&path)?;
            // The command takes this name for standard output.
            let path = if path.as_os_str() == "-" { "./-".into() } else { path };
            if self.rfc7946 {
                job.context.rfc7946_file(path, targets)
            } else {
                OutputFile::new(path, targets)
            }
        });
        let planes = file.is_none().then(|| Planes::new(targets.len()));
        let mut sinks = ((file.transpose()?, planes), job.wants_page().then(|| Maps::new(targets)));
        fill(&mut job, &mut sinks)?;
        let ((file, planes), maps) = sinks;
        job.report.maps = maps;
        let summary = job.finish()?;
        file.map(OutputFile::finish).transpose()?;
        let lacks_places = self.with_places.is_some_and(|which| which == "all" || targets.grid().is_none());
        Ok(record! {
            layout: layout(targets, targets.grid()),
            places: planes.as_ref().filter(|_| lacks_places).map(|own| places(targets, &own.columns)),
            coordinates: self.with_coordinates.then(|| coordinates(targets)),
            planes: planes.map(Planes::into_value),
            summary: summary,
        })
    }
}
