//! The body of a binary raster. In GeoTIFF, NetCDF and VTK alike, each column is one uncompressed block of
//! doubles at a place that is known beforehand, so chunks go straight to the file and memory stays bounded.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use super::{AtomicFile, Cube, Sink};
use crate::error::Result;

pub(super) struct Planes {
    file: AtomicFile,
    /// Where each column's block starts.
    starts: Vec<u64>,
    is_big_endian: bool,
    /// The cells in a row and the rows in a slice, if rows are stored from south to north.
    flipped: Option<[usize; 2]>,
    buffer: Vec<u8>,
}

impl Planes {
    /// Starts the file with everything in `frame`, leaving room for the blocks.
    pub fn create(path: &Path, cube: &Cube, frame: &Frame) -> Result<Self> {
        let mut file = AtomicFile::create(path)?;
        let stride = block_bytes(cube) + frame.before_block.len() as u64;
        let place = |column: usize| frame.header.len() as u64 + column as u64 * stride;
        let columns = 0..cube.columns.len();
        let mut parts = vec![(0, &frame.header), (place(columns.end), &frame.footer)];
        parts.extend(columns.clone().map(|column| (place(column), &frame.before_block)));
        parts
            .into_iter()
            .try_for_each(|(start, bytes)| write_at(&mut file, start, bytes))
            .map_err(|error| file.error(&error))?;
        let [row_length, rows, _] = cube.grid.counts();
        Ok(Self {
            file,
            starts: columns.map(|column| place(column) + frame.before_block.len() as u64).collect(),
            is_big_endian: frame.is_big_endian,
            flipped: frame.starts_in_the_south.then_some([row_length, rows]),
            buffer: Vec::new(),
        })
    }

    /// Writes the rows of `values` to consecutive cells from `first` on.
    fn write_run(&mut self, first: usize, values: &[f64]) -> io::Result<()> {
        let width = self.starts.len();
        self.buffer.resize(8 * values.len() / width, 0);
        for (column, start) in self.starts.iter().enumerate() {
            for (bytes, row) in self.buffer.as_chunks_mut().0.iter_mut().zip(values.chunks_exact(width)) {
                // Of the many NaNs, readers know only the plain one as no-data.
                let value = if row[column].is_nan() { f64::NAN } else { row[column] };
                *bytes = if self.is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
            }
            write_at(&mut self.file, start + 8 * first as u64, &self.buffer)?;
        }
        Ok(())
    }
}

/// What a format puts around the blocks, and how it orders their bytes and rows.
#[derive(Default)]
pub(super) struct Frame {
    pub header: Vec<u8>,
    pub before_block: Vec<u8>,
    pub footer: Vec<u8>,
    pub is_big_endian: bool,
    pub starts_in_the_south: bool,
}

/// The size of one column's block.
pub(super) fn block_bytes(cube: &Cube) -> u64 {
    8 * (cube.slice_len() * cube.slice_count()) as u64
}

fn write_at(file: &mut AtomicFile, start: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(start))?;
    file.write_all(bytes)
}

impl Sink for Planes {
    fn write(&mut self, mut first: usize, mut values: &[f64]) -> Result<()> {
        let width = self.starts.len();
        while !values.is_empty() {
            let (cell, most) = match self.flipped {
                None => (first, 1 << 15),
                Some([length, rows]) => {
                    let (slice, row, column) = (first / length / rows, first / length % rows, first % length);
                    ((slice * rows + rows - 1 - row) * length + column, length - column)
                }
            };
            let run;
            (run, values) = values.split_at(values.len().min(most * width));
            self.write_run(cell, run).map_err(|error| self.file.error(&error))?;
            first += run.len() / width;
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
