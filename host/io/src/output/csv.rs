//! Delimited text, at full precision.

use std::path::Path;

use sklar_engine::error::{Error, Result};

use super::atomic::Stream;
use super::records::{Cell, Records, format_rows, push_number};
use super::{Format, Sink};

pub(super) struct CsvSink<'a> {
    stream: Stream,
    records: Records<'a>,
    delimiter: u8,
}

impl<'a> CsvSink<'a> {
    pub fn create(path: Option<&Path>, records: Records<'a>, delimiter: u8) -> Result<Self> {
        Ok(Self { stream: Stream::create(path)?, records, delimiter })
    }
}

impl Sink for CsvSink<'_> {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        let Self { stream, records, delimiter } = self;
        let format = |text: &mut Vec<u8>, index, row: &[f64]| {
            if index == 0 {
                push_row(text, records.names.iter().map(|name| Cell::Text(name.into())), *delimiter);
            }
            push_row(
                text,
                (0..records.own_width()).map(|column| records.cell(index, column)).chain(
                    row.iter().enumerate().map(|(column, &value)| {
                        records.result(column, value).unwrap_or(Cell::Number(f64::NAN))
                    }),
                ),
                *delimiter,
            );
        };
        format_rows(first, values, records.width, format, |text| stream.write(text))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.stream.commit()
    }
}

/// Writes a table of results to `path`, or else to standard output.
pub fn write_table<'a>(
    path: Option<&Path>,
    columns: &[String],
    rows: impl Iterator<Item = impl Iterator<Item = Cell<'a>>>,
) -> Result<()> {
    let Ok(Format::Delimited(delimiter)) = Format::of(path) else {
        let error =
            Error::usage("this table is written as delimited text").remedy("end its name with .csv or .tsv");
        return Err(error.in_file(path.unwrap_or(Path::new("-"))));
    };
    let mut text = Vec::new();
    push_row(&mut text, columns.iter().map(|name| Cell::Text(name.into())), delimiter);
    rows.for_each(|row| push_row(&mut text, row, delimiter));
    let mut stream = Stream::create(path)?;
    stream.write(&text)?;
    stream.commit()
}

fn push_row<'a>(text: &mut Vec<u8>, cells: impl Iterator<Item = Cell<'a>>, delimiter: u8) {
    for (column, cell) in cells.enumerate() {
        if column > 0 {
            text.push(delimiter);
        }
        match cell {
            Cell::Number(number) if number.is_infinite() => {
                text.extend_from_slice(number.to_string().as_bytes());
            }
            Cell::Number(number) => push_number(text, number, ""),
            Cell::Text(label) => push_label(text, &label),
        }
    }
    text.push(b'\n');
}

/// Appends `label`, quoted if need be, and behind an apostrophe if a spreadsheet would run it as a formula.
fn push_label(text: &mut Vec<u8>, label: &str) {
    let is_formula = label.len() > 1
        && label.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !label.parse().is_ok_and(f64::is_finite);
    let needs_quotes = label.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r'));
    text.extend(needs_quotes.then_some(b'"'));
    text.extend(is_formula.then_some(b'\''));
    if needs_quotes {
        text.extend_from_slice(label.replace('"', "\"\"").as_bytes());
        text.push(b'"');
    } else {
        text.extend_from_slice(label.as_bytes());
    }
}
