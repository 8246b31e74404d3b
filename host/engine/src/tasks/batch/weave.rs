//! The rows of all members, joined into those of one sink.

use std::io::{self, Read, Seek, Write};

use tempfile::SpooledTempFile;

use crate::data::Batch;
use crate::data::targets::{Arrangement, BatchTargets};
use crate::error::{Error, Result};
use crate::tasks::predict::{PredictOptions, columns, support};
use crate::tasks::{Legend, Sink};

/// A member's rows beyond so many bytes wait in a temporary file.
const MOST_IN_MEMORY: usize = 1 << 21;
/// About how many numbers go to the sink at once.
const CHUNK: usize = 1 << 19;

/// A sink that keeps one member's rows until it is their turn.
pub struct Spool {
    columns: Vec<String>,
    classes: Vec<(f64, String)>,
    numbers: SpooledTempFile,
}

fn spill_error(error: io::Error) -> Error {
    Error::io("use", "a temporary file", error).remedy("set TMPDIR to a folder with room")
}

impl Default for Spool {
    fn default() -> Self {
        Self { columns: Vec::new(), classes: Vec::new(), numbers: SpooledTempFile::new(MOST_IN_MEMORY) }
    }
}

impl Sink for Spool {
    fn explain(&mut self, legend: &Legend) {
        self.classes.clone_from(&legend.classes);
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        self.columns = columns.to_vec();
        Ok(())
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        let bytes: Vec<u8> = rows.iter().flat_map(|number| number.to_ne_bytes()).collect();
        self.numbers.write_all(&bytes).map_err(spill_error)
    }
}

/// The columns that belong to one member at a time.
struct Block {
    legend: Legend,
    columns: Vec<String>,
}

impl Block {
    /// Moves the next rows of `spool` to this block's part of `rows`. A member may know only some of the classes.
    fn fill(&self, spool: &mut Spool, rows: &mut [f64], width: usize) -> Result<()> {
        let mut cells = vec![[0; size_of::<f64>()]; rows.len() / width * spool.columns.len()];
        spool.numbers.read_exact(cells.as_flattened_mut()).map_err(spill_error)?;
        let source = |(column, name): (usize, &String)| {
            if spool.columns == self.columns {
                Some(column)
            } else {
                spool.columns.iter().position(|own| own == name)
            }
        };
        let sources: Vec<Option<usize>> = self.columns.iter().enumerate().map(source).collect();
        for (row, own) in rows.chunks_mut(width).zip(cells.chunks(spool.columns.len())) {
            let (row, first) = (&mut row[self.legend.column..], f64::from_ne_bytes(own[0]));
            if !first.is_nan() {
                let cell =
                    |source: &Option<usize>| source.map_or(0.0, |source| f64::from_ne_bytes(own[source]));
                row.iter_mut().zip(&sources).for_each(|(number, source)| *number = cell(source));
            }
            if let Some((_, name)) = spool.classes.iter().find(|(code, _)| *code == first) {
                row[0] = self.legend.classes.iter().find(|own| own.1 == *name).map_or(f64::NAN, |own| own.0);
            }
        }
        Ok(())
    }
}

pub struct Weaver<'a> {
    targets: &'a BatchTargets,
    sink: &'a mut dyn Sink,
    blocks: Vec<Block>,
    width: usize,
    /// The members that have come since rows were last passed on; none for one without data.
    waiting: Vec<Option<Spool>>,
    /// How often they have been.
    turns: usize,
    /// All rows, if those of the entries are mingled.
    table: Vec<f64>,
}

impl<'a> Weaver<'a> {
    /// Refuses `options` that suit no value of `batch`, and tells `sink` its columns.
    pub fn start(
        batch: &Batch,
        targets: &'a BatchTargets,
        options: &PredictOptions,
        sink: &'a mut dyn Sink,
    ) -> Result<Self> {
        let checks: Vec<Result<()>> =
            batch.values.iter().map(|own| options.statistics.check(own.kind)).collect();
        if checks.iter().all(Result::is_err) {
            checks[0].clone()?;
        }
        let is_wide = matches!(targets.arrangement, Arrangement::Columns);
        let (mut blocks, mut names) = (Vec::new(), Vec::new());
        for member in 0..if is_wide { batch.len() } else { batch.values.len() } {
            let (schema, entry) = (batch.value_of(member), batch.entry_of(member).filter(|_| is_wide));
            let options = options.for_kind(schema.kind);
            support(&options, &targets.whole, schema)?;
            let parts: Vec<String> =
                entry.into_iter().chain((batch.values.len() > 1).then(|| schema.value.clone())).collect();
            let legend = Legend { name: parts.join("_"), column: names.len(), ..Legend::of(schema) };
            let columns = columns(&options.statistics, &targets.whole, schema);
            let prefix = if parts.is_empty() { String::new() } else { format!("{}_", legend.name) };
            names.extend(columns.iter().map(|column| format!("{prefix}{column}")));
            sink.explain(&legend);
            blocks.push(Block { legend, columns });
        }
        sink.start(&names)?;
        let is_mingled = matches!(targets.arrangement, Arrangement::Rows(..));
        let table = vec![f64::NAN; if is_mingled { targets.whole.len() * names.len() } else { 0 }];
        Ok(Self { targets, sink, blocks, width: names.len(), waiting: Vec::new(), turns: 0, table })
    }

    /// Takes the rows of the next member, if it has any.
    pub fn take(&mut self, mut spool: Option<Spool>) -> Result<()> {
        spool.iter_mut().try_for_each(|own| own.numbers.rewind()).map_err(spill_error)?;
        self.waiting.push(spool);
        if self.waiting.len() < self.blocks.len() {
            return Ok(());
        }
        let (whole, width) = (&self.targets.whole, self.width);
        let (count, own) = match &self.targets.arrangement {
            Arrangement::Columns => (whole.len(), None),
            Arrangement::Layers => (whole.place_count(), None),
            Arrangement::Rows(_, rows) => (rows[self.turns].len(), Some(&rows[self.turns])),
        };
        let step = (CHUNK / width).max(1);
        for first in (0..count).step_by(step) {
            let mut rows = vec![f64::NAN; step.min(count - first) * width];
            for (block, spool) in self.blocks.iter().zip(&mut self.waiting) {
                spool.iter_mut().try_for_each(|spool| block.fill(spool, &mut rows, width))?;
            }
            match own {
                Some(own) => own[first..].iter().zip(rows.chunks(width)).for_each(|(&target, row)| {
                    self.table[target as usize * width..][..width].copy_from_slice(row);
                }),
                None => self.sink.write(&rows)?,
            }
        }
        self.waiting.clear();
        self.turns += 1;
        Ok(())
    }

    /// Passes on what is left, once all members have come.
    pub fn finish(self) -> Result<()> {
        self.table.chunks((CHUNK / self.width).max(1) * self.width).try_for_each(|rows| self.sink.write(rows))
    }
}
