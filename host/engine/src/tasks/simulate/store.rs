//! Columns that arrive one after another, to be read a few rows at a time.

use std::fs::File;
use std::io::{
    Read, Seek, SeekFrom, Write, {self},
};
use std::ops::Range;

use crate::data::targets::Targets;
use crate::error::{Error, Result};
use crate::phrase;

/// Columns beyond this many numbers wait in a temporary file.
const MOST_IN_MEMORY: usize = 1 << 25;
/// About how many numbers go to a writer at once.
const CHUNK: usize = 1 << 21;

#[derive(Default)]
pub(crate) struct Store {
    columns: Vec<Vec<f64>>,
    /// The columns that came after those.
    overflow: Option<File>,
    /// Where each column belongs, in the order in which they came.
    positions: Vec<usize>,
}

fn spill_error(error: &io::Error) -> Error {
    Error::new(format!("cannot keep the realisations in a temporary file: {error}")).remedy(phrase!(
        "set TMPDIR to a folder with room, or ask for fewer at a time with ",
        [realisations],
        " and ",
        [first]
    ))
}

impl Store {
    pub fn push(&mut self, column: Vec<f64>) -> Result<()> {
        self.put(self.positions.len(), column)
    }

    /// Takes the column that belongs at `position`. In the end every position must have one.
    pub fn put(&mut self, position: usize, column: Vec<f64>) -> Result<()> {
        self.positions.push(position);
        if self.columns.len() * column.len() < MOST_IN_MEMORY {
            self.columns.push(column);
            return Ok(());
        }
        self.spill(&column).map_err(|error| spill_error(&error))
    }

    fn spill(&mut self, column: &[f64]) -> io::Result<()> {
        let file = match &mut self.overflow {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.write_all(&column.iter().flat_map(|number| number.to_ne_bytes()).collect::<Vec<u8>>())
    }

    pub fn width(&self) -> usize {
        self.positions.len()
    }

    /// The rows in `range`, end to end.
    fn rows(&mut self, range: Range<usize>) -> io::Result<Vec<f64>> {
        let (width, height) = (self.width(), self.columns[0].len());
        let mut rows = vec![0.0; range.len() * width];
        for (&position, column) in self.positions.iter().zip(&self.columns) {
            rows[position..]
                .iter_mut()
                .step_by(width)
                .zip(&column[range.clone()])
                .for_each(|(cell, &own)| *cell = own);
        }
        if let Some(file) = &mut self.overflow {
            let mut cells = vec![[0; size_of::<f64>()]; range.len()];
            for (number, &position) in self.positions[self.columns.len()..].iter().enumerate() {
                file.seek(SeekFrom::Start(((number * height + range.start) * size_of::<f64>()) as u64))?;
                file.read_exact(cells.as_flattened_mut())?;
                let column = rows[position..].iter_mut().step_by(width);
                column.zip(&cells).for_each(|(cell, &bytes)| *cell = f64::from_ne_bytes(bytes));
            }
        }
        Ok(rows)
    }

    /// Hands all rows to `keep`, some at a time.
    pub fn stream_rows(self, keep: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let all = 0..self.columns[0].len();
        self.stream_ranges(std::iter::once(all), 1, keep)
    }

    /// Hands the rows of `targets` to `keep`, some at a time.
    pub fn stream(self, targets: &Targets, keep: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        self.stream_ranges(targets.chunk_ranges(), targets.grid().map_or(1, |grid| grid.counts()[0]), keep)
    }

    /// Hands over the rows of `ranges`, a multiple of `bundle` at a time.
    fn stream_ranges(
        mut self,
        ranges: impl Iterator<Item = Range<usize>>,
        bundle: usize,
        mut keep: impl FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        let step = (CHUNK / (self.width() * bundle)).max(1) * bundle;
        for range in ranges {
            for first in range.clone().step_by(step) {
                keep(&self.rows(first..range.end.min(first + step)).map_err(|error| spill_error(&error))?)?;
            }
        }
        Ok(())
    }
}
