//! The body of a binary raster. In GeoTIFF, NetCDF and VTK alike, each column is stored as plain doubles at
//! places that are known beforehand, so chunks go straight to the file and memory stays bounded.

use std::io::{
    Seek, SeekFrom, Write, {self},
};
use std::path::Path;

use sklar_engine::error::Result;

use super::{AtomicFile, Sink};

/// The most cells that are written at once.
const RUN: usize = 1 << 15;

/// Where a format puts the values, and what it puts around them.
#[derive(Default)]
pub(super) struct Layout {
    pub header: Vec<u8>,
    pub columns: usize,
    /// The values in a block. Each column fills one or more blocks, before those of the next.
    pub block_len: usize,
    /// What comes before each block.
    pub prefixes: Vec<Vec<u8>>,
    pub footer: Vec<u8>,
    pub is_big_endian: bool,
    /// The cells in a row and the rows in a slice, if rows are stored from south to north.
    pub flipped: Option<[usize; 2]>,
}

impl Layout {
    /// A header, and after it each column's `values` in one block.
    pub fn plain(header: Vec<u8>, columns: usize, values: usize) -> Self {
        Self { header, columns, block_len: values, prefixes: vec![Vec::new(); columns], ..Self::default() }
    }

    /// Starts the file with everything but the values.
    pub fn create(self, path: &Path) -> Result<Box<dyn Sink>> {
        let mut file = AtomicFile::create(path)?;
        let mut parts = vec![(0, &self.header)];
        let (mut starts, mut end) = (Vec::new(), self.header.len() as u64);
        for prefix in &self.prefixes {
            parts.push((end, prefix));
            starts.push(end + prefix.len() as u64);
            end += (prefix.len() + 8 * self.block_len) as u64;
        }
        parts.push((end, &self.footer));
        let written = parts.into_iter().try_for_each(|(start, bytes)| write_at(&mut file, start, bytes));
        written.map_err(|error| file.error(error))?;
        Ok(Box::new(Planes { file, layout: self, starts, buffer: Vec::new() }))
    }
}

struct Planes {
    file: AtomicFile,
    layout: Layout,
    /// Where each block starts.
    starts: Vec<u64>,
    buffer: Vec<u8>,
}

impl Planes {
    /// Writes the rows of `values` to consecutive cells of one block, from `first` on.
    fn write_run(&mut self, first: usize, values: &[f64]) -> io::Result<()> {
        let Layout { columns, block_len, is_big_endian, .. } = self.layout;
        self.buffer.resize(8 * values.len() / columns, 0);
        for (column, starts) in self.starts.chunks(self.starts.len() / columns).enumerate() {
            for (bytes, row) in self.buffer.as_chunks_mut().0.iter_mut().zip(values.chunks_exact(columns)) {
                // Of the many NaNs, readers know only the plain one as no-data.
                let value = if row[column].is_nan() { f64::NAN } else { row[column] };
                *bytes = if is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
            }
            write_at(
                &mut self.file,
                starts[first / block_len] + 8 * (first % block_len) as u64,
                &self.buffer,
            )?;
        }
        Ok(())
    }
}

fn write_at(file: &mut AtomicFile, start: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(start))?;
    file.write_all(bytes)
}

impl Sink for Planes {
    fn write(&mut self, mut first: usize, mut values: &[f64]) -> Result<()> {
        let Layout { columns, block_len, flipped, .. } = self.layout;
        while !values.is_empty() {
            let (cell, most) = match flipped {
                None => (first, RUN.min(block_len - first % block_len)),
                Some([length, rows]) => {
                    let (slice, row, column) = (first / length / rows, first / length % rows, first % length);
                    ((slice * rows + rows - 1 - row) * length + column, length - column)
                }
            };
            let run;
            (run, values) = values.split_at(values.len().min(most * columns));
            self.write_run(cell, run).map_err(|error| self.file.error(error))?;
            first += run.len() / columns;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.file.commit()
    }
}

/// `text` as it must be inside an XML element or attribute.
pub(super) fn escape_xml(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(char::is_control, " ")
}
