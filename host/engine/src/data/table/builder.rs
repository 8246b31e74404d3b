//! Making a table of text row by row, as a reader finds it.

use std::borrow::Cow;

use super::{Column, Conventions, Table, Text};
use crate::error::{Origin, Result};
use crate::limits;

/// A cell as a reader finds it.
pub trait RawCell: AsRef<str> {
    /// Whether its file holds it as a number, whose text then has a decimal point whatever other cells have.
    fn is_typed(&self) -> bool {
        false
    }
}

impl RawCell for Cow<'_, str> {}
impl RawCell for String {}

impl<T: RawCell> RawCell for &T {
    fn is_typed(&self) -> bool {
        T::is_typed(self)
    }
}

/// Collects a [`Table`] within the limits.
pub struct TableBuilder {
    source: Origin,
    names: Vec<String>,
    columns: Vec<Text>,
    lines: Vec<u32>,
    /// The size of all cells together.
    bytes: usize,
    conventions: Conventions,
}

impl TableBuilder {
    pub fn new(source: impl Into<Origin>, names: Vec<String>, conventions: Conventions) -> Result<Self> {
        limits::COLUMNS.check(names.len())?;
        let columns = vec![Text::default(); names.len()];
        Ok(Self { source: source.into(), names, columns, lines: Vec::new(), bytes: 0, conventions })
    }

    /// Adds a row, which is cut or padded to the table's width.
    pub fn push(&mut self, line: u64, cells: impl IntoIterator<Item = impl RawCell>) -> Result<()> {
        limits::ROWS.check(self.lines.len() + 1)?;
        limits::TABLE_CELLS.check((self.lines.len() + 1) * self.names.len())?;
        let mut cells = cells.into_iter().fuse();
        for column in &mut self.columns {
            let cell = cells.next();
            let (cell, is_typed) = cell.as_ref().map_or(("", false), |cell| (cell.as_ref(), cell.is_typed()));
            self.bytes += cell.len();
            limits::FILE_BYTES.check(self.bytes)?;
            column.push(cell, is_typed)?;
        }
        self.lines.push(u32::try_from(line).unwrap_or(u32::MAX));
        Ok(())
    }

    /// The columns so far. Their numbers have decimal points, unless their notation is changed.
    pub fn columns_mut(&mut self) -> &mut [Text] {
        &mut self.columns
    }

    pub fn finish(self) -> Table {
        let mut table = Table::new(self.source, self.lines, self.conventions);
        table.names = self.names;
        table.columns = self.columns.into_iter().map(|text| Column::Text(text).into()).collect();
        table
    }
}
