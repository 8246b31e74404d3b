//! A table of named columns, whatever it came from.

mod angle;
mod builder;
pub(super) mod calendar;
mod censoring;
mod column;
mod joined;
mod number;

use std::borrow::Cow;
use std::sync::Arc;

use jiff::civil::DateTime;

pub(crate) use self::angle::Angle;
pub use self::angle::is_angle;
pub use self::builder::{RawCell, TableBuilder};
pub use self::calendar::DateOrder;
pub use self::censoring::Censoring;
pub use self::column::{Column, Text};
pub use self::number::{DecimalMark, Notation, NumberFault, is_missing, is_number};
use crate::error::{Error, Origin, Result};
use crate::geometry::Shape;
use crate::geometry::crs::Crs;
use crate::words::suggest;
use crate::{limits, phrase};

/// What cells cannot tell about themselves.
#[derive(Clone, Debug, Default)]
pub struct Conventions {
    /// Cells that stand for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    pub date_order: Option<DateOrder>,
}

impl Conventions {
    /// The declared missing values that are numbers, so that -9999 also covers -9999.0.
    pub fn missing_numbers(&self) -> Vec<f64> {
        self.missing.iter().filter_map(|text| number::parse_plain(text)).collect()
    }
}

/// Columns of one length. A clone shares their cells.
#[derive(Clone, Debug)]
pub struct Table {
    source: Origin,
    names: Vec<String>,
    columns: Vec<Arc<Column>>,
    lines: Arc<[u32]>,
    conventions: Conventions,
    missing_numbers: Vec<f64>,
    /// The coordinate system that the file declares.
    pub crs: Option<Crs>,
    /// How many of the first columns come from a point geometry.
    pub geometry_width: usize,
    /// If the rows are cells of a raster, its edges and number of cells along x and y.
    pub(crate) cells_of_raster: Option<[(f64, f64, usize); 2]>,
    /// The polygons of each row, if they have any.
    shapes: Option<Arc<[Shape]>>,
}

impl Table {
    /// A table without columns, whose rows go by the numbers in `lines`.
    pub fn new(source: Origin, lines: Vec<u32>, conventions: Conventions) -> Self {
        let (names, columns, missing_numbers) = (Vec::new(), Vec::new(), conventions.missing_numbers());
        Self {
            source,
            names,
            columns,
            lines: lines.into(),
            conventions,
            missing_numbers,
            crs: None,
            geometry_width: 0,
            cells_of_raster: None,
            shapes: None,
        }
    }

    /// The table with one more column.
    pub fn with_column(mut self, name: &str, column: impl Into<Arc<Column>>) -> Result<Self> {
        let column = column.into();
        limits::COLUMNS.check(self.names.len() + 1)?;
        if column.len() != self.len() {
            let cause =
                format!("column `{name}` has {} rows, and the table has {}", column.len(), self.len());
            return Err(Error::usage(cause).in_column(name).remedy("give columns of one length"));
        }
        self.names.push(name.to_owned());
        self.columns.push(column);
        Ok(self)
    }

    /// The table with polygons for each row.
    pub fn with_shapes(self, shapes: Arc<[Shape]>) -> Result<Self> {
        if shapes.len() != self.len() {
            let cause =
                format!("there are polygons for {} rows, and the table has {}", shapes.len(), self.len());
            return Err(Error::usage(cause).remedy("give a list of polygons for each row"));
        }
        match shapes
            .iter()
            .position(|shape| !shape.corners().flatten().all(|own| own.abs() <= limits::LARGEST_NUMBER))
        {
            Some(row) => Err(Error::new("a polygon has a corner that is not finite")
                .at_line(self.line(row))
                .remedy("repair it in a GIS")),
            None => Ok(Self { shapes: Some(shapes), ..self }),
        }
    }

    pub fn shapes(&self) -> Option<&[Shape]> {
        self.shapes.as_deref()
    }

    /// A table of the same rows, to be given columns.
    pub fn without_columns(&self) -> Self {
        Self {
            names: Vec::new(),
            columns: Vec::new(),
            crs: None,
            geometry_width: 0,
            cells_of_raster: None,
            ..self.clone()
        }
    }

    /// A column, for another table to have too.
    pub fn shared_cells(&self, column: usize) -> Arc<Column> {
        Arc::clone(&self.columns[column])
    }

    /// The given rows, as a table that reads its cells as this one does.
    pub(crate) fn select(&self, rows: impl Iterator<Item = usize> + Clone) -> Result<Self> {
        let columns = self.columns.iter().map(|column| column.select(rows.clone()).map(Arc::new));
        Ok(Self {
            columns: columns.collect::<Result<_>>()?,
            shapes: self.shapes.as_ref().map(|shapes| rows.clone().map(|row| shapes[row].clone()).collect()),
            lines: rows.map(|row| self.lines[row]).collect(),
            ..self.clone()
        })
    }

    pub fn source(&self) -> &Origin {
        &self.source
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn conventions(&self) -> &Conventions {
        &self.conventions
    }

    /// The line of the file (or row of the sheet, or number of the record) where `row` starts, from 1.
    pub fn line(&self, row: usize) -> u64 {
        self.lines[row].into()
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
        Err(error.in_file(&self.source).in_column(name))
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

    pub(crate) fn cells(&self, column: usize) -> &Column {
        &self.columns[column]
    }

    /// A cell as it is written.
    pub fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.cells(column).text(row)
    }

    /// A cell as a clean file would have it: a number gets a decimal point and loses its thousands marks.
    pub fn plain_text(&self, row: usize, column: usize) -> Cow<'_, str> {
        let text = self.text(row, column);
        match self.cells(column) {
            Column::Text(cells) if cells.notation_of(row).parse_directly(&text).is_none() => {
                cells.notation_of(row).respell(&text).map_or(text, Cow::Owned)
            }
            _ => text,
        }
    }

    /// Whether a cell holds anything but a missing value.
    pub fn is_present(&self, row: usize, column: usize) -> bool {
        let is_declared = || !self.missing_numbers.is_empty() && matches!(self.number(row, column), Ok(None));
        match self.cells(column) {
            Column::Text(text) => !self.is_marker(text.cell(row)) && !is_declared(),
            Column::Numbers { values, .. } => !values[row].is_nan() && !is_declared(),
            Column::Categories { codes, .. } => codes[row].is_some(),
            Column::Times(moments) => moments[row].is_some(),
        }
    }

    /// Whether a cell is a number, even an ambiguous one.
    pub(crate) fn is_number(&self, row: usize, column: usize) -> bool {
        match self.cells(column) {
            Column::Text(text) => is_number(text.cell(row)),
            Column::Numbers { values, .. } => !values[row].is_nan(),
            Column::Categories { .. } | Column::Times(_) => false,
        }
    }

    /// A cell's number, or `None` if it is missing.
    pub fn number(&self, row: usize, column: usize) -> Result<Option<f64>> {
        match self.cells(column) {
            Column::Text(text) => self.number_in(text.cell(row), text.notation_of(row), row, column),
            Column::Numbers { values, censoring }
                if censoring.get(row).is_none_or(|&own| own == Censoring::None) =>
            {
                self.vetted(values[row], row, column)
            }
            _ if self.text(row, column).is_empty() => Ok(None),
            _ => {
                let remedy = "give a column of plain numbers, and not of categories, times or limits";
                Err(self.cell_error(row, column, "is not a number").remedy(remedy))
            }
        }
    }

    /// A cell's number and whether that is a limit, as in `<0.2`.
    pub(crate) fn measurement(&self, row: usize, column: usize) -> Result<Option<(f64, Censoring)>> {
        let (number, censoring) = match self.cells(column) {
            Column::Text(_) if !self.is_present(row, column) => return Ok(None),
            Column::Text(text) => {
                let (number, censoring) = Censoring::split(text.cell(row));
                (self.number_in(number, text.notation_of(row), row, column), censoring)
            }
            Column::Numbers { values, censoring } => {
                (self.vetted(values[row], row, column), censoring.get(row).copied().unwrap_or_default())
            }
            _ => (self.number(row, column), Censoring::None),
        };
        match number {
            Err(error) if self.is_non_detect(row, column) => Err(error.remedy(phrase!(
                "write it as `<0.2` with its limit, or give the limit with ",
                [detection_limit]
            ))),
            number => Ok(number?.map(|number| (number, censoring))),
        }
    }

    /// Whether a cell says in a word that nothing was detected.
    pub(crate) fn is_non_detect(&self, row: usize, column: usize) -> bool {
        const WORDS: [&str; 7] = ["nd", "n.d.", "bdl", "<dl", "<lod", "<loq", "<mdl"];
        let Column::Text(text) = self.cells(column) else { return false };
        WORDS.iter().any(|word| word.eq_ignore_ascii_case(text.cell(row)))
    }

    /// The moment in each row of a column of dates, in the one order of day and month that suits all.
    pub(crate) fn moments(&self, column: usize) -> Result<Cow<'_, [Option<DateTime>]>> {
        match self.cells(column) {
            Column::Times(moments) => Ok(moments.into()),
            _ => calendar::read(self, column).map(Cow::Owned),
        }
    }

    /// The number in `text`, a part of the cell at `row` and `column`.
    fn number_in(&self, text: &str, notation: Notation, row: usize, column: usize) -> Result<Option<f64>> {
        let (cause, remedy) = match notation.parse(text) {
            Ok(number) => return self.vetted(number, row, column),
            Err(_) if self.is_marker(text) => return Ok(None),
            Err(NumberFault::Ambiguous) => (
                "may have a decimal mark or a mark between thousands",
                phrase!(
                    "say which is the decimal mark with ",
                    [decimal = "point"],
                    " or ",
                    [decimal = "comma"]
                ),
            ),
            Err(NumberFault::NotANumber) => (
                "is not a finite number",
                phrase!("correct it, or declare it a missing value with ", [missing]),
            ),
        };
        Err(self.cell_error(row, column, cause).remedy(remedy))
    }

    /// A cell's `number`, unless it stands for a missing value.
    fn vetted(&self, number: f64, row: usize, column: usize) -> Result<Option<f64>> {
        if number.is_nan() || self.missing_numbers.contains(&number) {
            Ok(None)
        } else if number.abs() <= limits::LARGEST_NUMBER {
            Ok(Some(number))
        } else {
            let error = self.cell_error(row, column, "is too large to compute with");
            Err(error.remedy(phrase!("rescale the column, or declare it with ", [missing])))
        }
    }

    fn is_marker(&self, text: &str) -> bool {
        is_missing(text) || self.conventions.missing.iter().any(|marker| marker.eq_ignore_ascii_case(text))
    }

    /// An error that quotes a cell and goes on with `predicate`.
    pub(crate) fn cell_error(&self, row: usize, column: usize, predicate: &str) -> Error {
        let text: String = self.text(row, column).chars().take(60).filter(|c| !c.is_control()).collect();
        let name = &self.names[column];
        Error::new(format!("`{text}` in column `{name}` {predicate}"))
            .in_file(&self.source)
            .in_column(name)
            .at_line(self.line(row))
    }
}
