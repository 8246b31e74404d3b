//! The cells of one column, in the type that they came in.

use std::borrow::Cow;

use jiff::civil::{DateTime, Time};

use super::number::Notation;
use super::{Censoring, DecimalMark};
use crate::error::{Error, Result};
use crate::limits;

#[derive(Clone, Debug)]
pub enum Column {
    /// Cells as someone typed them. They may be numbers, dates or names.
    Text(Text),
    /// NaN where a number is missing. `censoring` is empty, or tells the limits from the values.
    Numbers {
        values: Vec<f64>,
        censoring: Vec<Censoring>,
    },
    /// Indices into `names`. A name is never taken for a number or for a missing value.
    Categories {
        codes: Vec<Option<u32>>,
        names: Vec<String>,
    },
    Times(Vec<Option<DateTime>>),
}

impl Column {
    pub fn numbers(values: Vec<f64>) -> Self {
        Self::Numbers { values, censoring: Vec::new() }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Text(text) => text.ends.len(),
            Self::Numbers { values, .. } => values.len(),
            Self::Categories { codes, .. } => codes.len(),
            Self::Times(moments) => moments.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A cell as it is written, or would be.
    pub(super) fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.cell(row).into(),
            Self::Numbers { values, .. } if values[row].is_nan() => "".into(),
            Self::Numbers { values, censoring } => {
                format!("{}{}", censoring.get(row).map_or("", |own| own.sign()), values[row] + 0.0).into()
            }
            Self::Categories { codes, names } => codes[row].map_or("", |code| &names[code as usize]).into(),
            Self::Times(moments) => match moments[row] {
                Some(moment) if moment.time() == Time::midnight() => moment.date().to_string().into(),
                Some(moment) => moment.to_string().into(),
                None => "".into(),
            },
        }
    }

    /// The cells in `rows`, which may repeat.
    pub(crate) fn select(&self, rows: impl Iterator<Item = usize> + Clone) -> Result<Self> {
        fn pick<T: Copy>(all: &[T], rows: impl Iterator<Item = usize>) -> Vec<T> {
            rows.filter_map(|row| all.get(row).copied()).collect()
        }
        Ok(match self {
            Self::Text(text) => {
                let mut picked = Text { notation: text.notation, ..Text::default() };
                rows.into_iter().try_for_each(|row| picked.push(text.cell(row), text.is_typed(row)))?;
                Self::Text(picked)
            }
            Self::Numbers { values, censoring } => {
                Self::Numbers { values: pick(values, rows.clone()), censoring: pick(censoring, rows) }
            }
            Self::Categories { codes, names } => {
                Self::Categories { codes: pick(codes, rows), names: names.clone() }
            }
            Self::Times(moments) => Self::Times(pick(moments, rows)),
        })
    }
}

/// Trimmed text. All cells share one string, so a cell costs four bytes beyond its text.
#[derive(Clone, Debug)]
pub struct Text {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    /// Which cells were numbers in their file, and not text. It ends with the last that was.
    typed: Vec<bool>,
    /// How the other cells spell numbers.
    pub notation: Notation,
}

impl Default for Text {
    fn default() -> Self {
        Self {
            text: String::new(),
            ends: Vec::new(),
            typed: Vec::new(),
            notation: Notation::declared(DecimalMark::Point),
        }
    }
}

impl Text {
    pub fn push(&mut self, cell: &str, is_typed: bool) -> Result<()> {
        limits::FILE_BYTES.check(self.text.len() + cell.len())?;
        let room = self.text.try_reserve(cell.len()).and(self.ends.try_reserve(1));
        room.map_err(|_| Error::new("the table does not fit in memory").remedy("split the file"))?;
        if is_typed {
            self.typed.resize(self.ends.len(), false);
            self.typed.push(true);
        }
        self.text.push_str(cell);
        self.ends.push(self.text.len() as u32);
        Ok(())
    }

    pub(crate) fn cell(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.text[start as usize..self.ends[row] as usize]
    }

    fn is_typed(&self, row: usize) -> bool {
        self.typed.get(row) == Some(&true)
    }

    pub(crate) fn notation_of(&self, row: usize) -> Notation {
        if self.is_typed(row) { Notation::declared(DecimalMark::Point) } else { self.notation }
    }

    /// The cells that were text in their file.
    pub fn written_cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).filter(|&row| !self.is_typed(row)).map(|row| self.cell(row))
    }

    /// Whether any cell has `character`.
    pub fn contains(&self, character: char) -> bool {
        self.text.contains(character)
    }
}
