//! A table of text cells, whatever format it came from.

use std::borrow::Cow;

use super::number::{self, DecimalMark, Evidence, Notation, NumberFault};
use super::{ReadOptions, limits};
use crate::error::{Error, Result, suggest};

/// Named columns of trimmed text. All cells share one string, so a cell costs four bytes beyond its text.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    source: String,
    names: Vec<String>,
    text: String,
    /// Where each cell starts in `text`, row by row, and where the last one ends.
    bounds: Vec<u32>,
    lines: Vec<u32>,
    notations: Vec<Notation>,
    options: ReadOptions,
    missing_numbers: Vec<f64>,
    /// The EPSG code that the file declares.
    pub crs: Option<u32>,
    /// How many of the first columns come from a point geometry.
    pub geometry_width: usize,
}

impl Table {
    /// The file's name, for messages.
    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The options that it was read with.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// The column called `name`: exactly, or else in any letter case, or else with a unit after it.
    pub fn column(&self, name: &str) -> Result<usize> {
        let error = match self.matches(name)[..] {
            [column] => return Ok(column),
            [] => Error::new(format!("there is no column `{name}`"))
                .remedy(suggest(name, self.names.iter().map(String::as_str))),
            [first, second, ..] => {
                Error::new(format!("columns {} and {} are both called `{name}`", first + 1, second + 1))
                    .remedy("rename one of them")
            }
        };
        Err(error.in_file(&self.source))
    }

    /// Whether any column answers to `name`.
    pub fn has_column(&self, name: &str) -> bool {
        !self.matches(name).is_empty()
    }

    fn matches(&self, name: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [
            str::to_owned,
            |name| name.to_lowercase().replace([' ', '\u{a0}', '\n'], "_"),
            |name| name.split(['(', '[']).next().unwrap_or(name).trim().to_lowercase(),
        ];
        // A unit in the name that is asked for must agree.
        let usable = if name.contains(['(', '[']) { 2 } else { 3 };
        let found = spellings[..usable].iter().map(|spell| {
            let wanted = spell(name.trim());
            (0..self.names.len()).filter(|&column| spell(&self.names[column]) == wanted).collect::<Vec<_>>()
        });
        found.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    pub fn text(&self, row: usize, column: usize) -> &str {
        let cell = row * self.names.len() + column;
        &self.text[self.bounds[cell] as usize..self.bounds[cell + 1] as usize]
    }

    /// A cell's text, unless it is missing.
    pub fn label(&self, row: usize, column: usize) -> Option<&str> {
        let text = self.text(row, column);
        let is_declared = || !self.missing_numbers.is_empty() && matches!(self.number(row, column), Ok(None));
        (!self.is_missing(text) && !is_declared()).then_some(text)
    }

    /// A cell as a clean file would have it: a number gets a decimal point and loses its thousands marks.
    pub fn plain_text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let (text, notation) = (self.text(row, column), self.notations[column]);
        match notation.parse_directly(text) {
            Some(_) => text.into(),
            None => notation.respell(text).map_or(text.into(), Cow::Owned),
        }
    }

    /// The line of the file (or row of the sheet, or number of the record) where `row` starts, from 1.
    pub fn line(&self, row: usize) -> u64 {
        self.lines[row].into()
    }

    /// A cell's number, or `None` if it is missing.
    pub fn number(&self, row: usize, column: usize) -> Result<Option<f64>> {
        self.number_in(self.text(row, column), row, column)
    }

    /// The number in `text`, a part of the cell at `row` and `column`.
    pub fn number_in(&self, text: &str, row: usize, column: usize) -> Result<Option<f64>> {
        let (cause, remedy) = match self.notations[column].parse(text) {
            Ok(number) if self.missing_numbers.contains(&number) => return Ok(None),
            Ok(number) if number.abs() <= limits::LARGEST_NUMBER => return Ok(Some(number)),
            Ok(_) => ("is too large to compute with", "rescale the column, or declare it with --missing"),
            Err(_) if self.is_missing(text) => return Ok(None),
            Err(NumberFault::Ambiguous) => (
                "may have a decimal mark or a mark between thousands",
                "say which is the decimal mark with --decimal point or --decimal comma",
            ),
            Err(NumberFault::NotANumber) => {
                ("is not a finite number", "correct it, or declare it a missing value with --missing")
            }
        };
        Err(self.cell_error(row, column, cause).remedy(remedy))
    }

    /// Whether a cell is written as a number, even an ambiguous one.
    pub fn is_number(&self, row: usize, column: usize) -> bool {
        number::is_number(self.text(row, column))
    }

    fn is_missing(&self, text: &str) -> bool {
        number::is_missing(text)
            || self.options.missing.iter().any(|marker| marker.eq_ignore_ascii_case(text))
    }

    /// An error that quotes a cell and goes on with `predicate`.
    pub fn cell_error(&self, row: usize, column: usize, predicate: &str) -> Error {
        let text: String = self.text(row, column).chars().take(60).filter(|c| !c.is_control()).collect();
        Error::new(format!("`{text}` in column `{}` {predicate}", self.names[column]))
            .in_file(&self.source)
            .at_line(self.line(row))
    }

    /// The given rows, as a table that reads its cells as this one does.
    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Result<Self> {
        let mut builder = TableBuilder::new(&self.source, self.names.clone(), &self.options)?;
        for row in rows {
            builder.push(self.line(row), (0..self.names.len()).map(|column| self.text(row, column)))?;
        }
        Ok(self.share_notations(builder))
    }

    /// The table with one more column, which has `numbers`.
    pub fn with_column(&self, name: &str, numbers: &[f64]) -> Result<Self> {
        let names = [&self.names[..], &[name.to_owned()]].concat();
        let mut builder = TableBuilder::new(&self.source, names, &self.options)?;
        for (row, number) in numbers.iter().enumerate() {
            let cells = (0..self.names.len()).map(|column| self.text(row, column));
            builder.push(self.line(row), cells.chain([number.to_string().as_str()]))?;
        }
        Ok(self.share_notations(builder))
    }

    fn share_notations(&self, TableBuilder(mut copy): TableBuilder) -> Self {
        copy.notations[..self.names.len()].copy_from_slice(&self.notations);
        Self { crs: self.crs, geometry_width: self.geometry_width, ..copy }
    }
}

/// Collects a [`Table`] row by row, within the limits.
pub(crate) struct TableBuilder(Table);

impl TableBuilder {
    pub fn new(source: &str, names: Vec<String>, options: &ReadOptions) -> Result<Self> {
        limits::COLUMNS.check(names.len())?;
        let notation = Notation::declared(DecimalMark::Point);
        Ok(Self(Table {
            source: source.to_owned(),
            notations: vec![notation; names.len()],
            names,
            text: String::new(),
            bounds: vec![0],
            lines: Vec::new(),
            missing_numbers: options.missing_numbers(),
            options: options.clone(),
            crs: None,
            geometry_width: 0,
        }))
    }

    /// Adds a row, which is cut or padded to the table's width.
    pub fn push(&mut self, line: u64, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let table = &mut self.0;
        let width = table.names.len();
        limits::ROWS.check(table.lines.len() + 1)?;
        limits::TABLE_CELLS.check(table.bounds.len() + width - 1)?;
        let mut cells = cells.into_iter();
        reserve(table.bounds.try_reserve(width).and(table.lines.try_reserve(1)))?;
        for _ in 0..width {
            if let Some(cell) = cells.next() {
                limits::FILE_BYTES.check(table.text.len() + cell.as_ref().len())?;
                reserve(table.text.try_reserve(cell.as_ref().len()))?;
                table.text.push_str(cell.as_ref());
            }
            table.bounds.push(table.text.len() as u32);
        }
        table.lines.push(u32::try_from(line).unwrap_or(u32::MAX));
        Ok(())
    }

    /// The table, whose numbers were written by a program, with decimal points.
    pub fn finish(self) -> Table {
        self.0
    }

    /// The table, whose numbers are spelt in a way that its cells must show.
    pub(super) fn finish_by_evidence(self, delimiter: Option<u8>) -> Table {
        let mut table = self.0;
        if let Some(mark) = table.options.decimal {
            table.notations.fill(Notation::declared(mark));
        } else if delimiter == Some(b';') || table.text.contains(',') {
            let mut columns = vec![Evidence::default(); table.names.len()];
            for row in 0..table.len() {
                columns.iter_mut().enumerate().for_each(|(column, seen)| seen.note(table.text(row, column)));
            }
            let whole = columns.iter().copied().fold(Evidence::default(), Evidence::merge);
            table.notations = columns.iter().map(|column| column.notation(whole, delimiter)).collect();
        }
        table
    }
}

fn reserve(outcome: Result<(), std::collections::TryReserveError>) -> Result<()> {
    outcome.map_err(|_| Error::new("the table does not fit in memory").remedy("split the file"))
}
