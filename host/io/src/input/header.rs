//! Finds the header among the first rows of a text file or sheet, and turns the rows below into a table.

use sklar_engine::data::table::{DecimalMark, RawCell, Table, TableBuilder, is_angle, is_missing, is_number};
use sklar_engine::error::{Error, Result, Warning, Warnings};

use super::ReadOptions;

/// How many rows are looked at to find the header.
pub(super) const LOOKAHEAD: usize = 300;

pub(super) struct Header {
    /// The index of the first row below the header and its units.
    pub body: usize,
    pub names: Vec<String>,
    /// False if the file starts with its data, and the names are made up.
    pub is_written: bool,
    /// The usual number of cells in a row of data.
    pub data_width: usize,
}

impl Header {
    /// The header is the fullest row above the first row of numbers; titles and notes have fewer cells.
    pub fn find(rows: &[Vec<String>]) -> Option<Self> {
        let has_numbers = |least| rows.iter().position(|row| numbers(row) >= least && !is_comment(row));
        let first_data = has_numbers(2).or_else(|| has_numbers(1)).unwrap_or(rows.len());
        let mut widths: Vec<usize> = rows[first_data..].iter().map(Vec::len).collect();
        widths.sort_unstable();
        let data_width = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let filled = |row: &[String]| row.iter().filter(|cell| !is_missing(cell)).count();
        let fitness = |&index: &usize| {
            let names = names(&rows[index]);
            let fits = names.len() == data_width || rows[index].len() == data_width;
            let fullness = if data_width == 0 { filled(&names) } else { filled(&names).min(data_width) };
            (fullness, fits, names_an_axis(&names), numbers(&names) == 0, !is_comment(&rows[index]))
        };
        let above =
            (0..first_data).filter(|&index| index == 0 || !is_units(&rows[index])).max_by_key(fitness);
        let data_cells = rows.get(first_data).map_or(0, |row| filled(row));
        let index = match above {
            Some(index) if 2 * fitness(&index).0 > data_cells || names_an_axis(&rows[index]) => index,
            // Stations in a wide table may be numbered, but its time column has a name.
            _ if numbers(rows.get(first_data)?) < data_cells => first_data,
            _ => {
                let names = (1..=data_width).map(|column| format!("column{column}")).collect();
                return Some(Self { body: first_data, names, is_written: false, data_width });
            }
        };
        let units = usize::from(index + 1 < first_data && is_units(&rows[index + 1]));
        Some(Self { body: index + 1 + units, names: names(&rows[index]), is_written: true, data_width })
    }
}

/// Whether a cell is a number, or an angle in degrees, minutes and seconds.
pub(super) fn is_datum(cell: &str) -> bool {
    is_number(cell) || is_angle(cell)
}

fn numbers(row: &[impl AsRef<str>]) -> usize {
    row.iter().filter(|cell| is_datum(cell.as_ref())).count()
}

fn names_an_axis(row: &[String]) -> bool {
    row.iter()
        .any(|cell| ["x", "easting", "lon", "longitude"].iter().any(|axis| axis.eq_ignore_ascii_case(cell)))
}

/// The cells of a header, without the `#` that numpy and gnuplot put before it.
fn names(row: &[String]) -> Vec<String> {
    let mut names = row.to_vec();
    match names.first().map(String::as_str) {
        Some("#") => drop(names.remove(0)),
        Some(first) => names[0] = first.trim_start_matches(['#', ' ', '\u{feff}']).to_owned(),
        None => {}
    }
    names
}

fn is_comment(row: &[impl AsRef<str>]) -> bool {
    let first = row.first().map_or("", AsRef::as_ref);
    first.starts_with('#')
        && !is_missing(first)
        && (first == "#" || first.starts_with("# ") || numbers(row) < 2)
}

fn is_units(row: &[String]) -> bool {
    const UNITS: [&str; 16] = [
        "m", "km", "mm", "cm", "ft", "deg", "degrees", "°", "°c", "%", "ppm", "ppb", "pct", "metres",
        "meters", "utc",
    ];
    let is_unit = |cell: &String| {
        cell.starts_with(['(', '[']) || cell.contains('/') || UNITS.contains(&cell.to_lowercase().as_str())
    };
    let written = row.iter().filter(|cell| !is_missing(cell));
    numbers(row) == 0 && 2 * written.clone().filter(|cell| is_unit(cell)).count() > written.count()
}

/// The rows below a header, each checked against it.
pub(super) struct Body {
    builder: TableBuilder,
    decimal: Option<DecimalMark>,
    names: Vec<String>,
    /// The number of columns, less unnamed ones at the end.
    named_width: usize,
    /// The number of cells in the header. Spreadsheets pad it to cover remarks beside the table.
    padded_width: usize,
    notes: Vec<u64>,
}

impl Body {
    pub fn new(source: &str, mut names: Vec<String>, options: &ReadOptions) -> Result<Self> {
        let named_width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let padded_width = names.len();
        names.truncate(named_width);
        let or_number = |(name, number): (&String, usize)| {
            if name.is_empty() { format!("column{number}") } else { name.clone() }
        };
        let builder =
            TableBuilder::new(source, names.iter().zip(1..).map(or_number).collect(), options.conventions())?;
        Ok(Self { builder, decimal: options.decimal, names, named_width, padded_width, notes: Vec::new() })
    }

    pub fn push(&mut self, line: u64, cells: &[impl RawCell]) -> Result<()> {
        let written = cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1);
        let first = cells.first().map_or("", AsRef::as_ref);
        // A lone name in a full row is a row of data with missing cells; a sentence, or a short row, is not.
        let is_lone = written == 1 && self.named_width > 1 && !is_datum(first) && !is_missing(first);
        let is_short = cells.len() < self.named_width && !first.starts_with(|c: char| c.is_ascii_digit());
        let is_remark = is_lone && (is_short || first.contains(": ") || first.split(' ').count() > 3);
        let repeats_header =
            || self.names.iter().map(String::as_str).eq(cells[..written].iter().map(AsRef::as_ref));
        if is_remark || is_comment(cells) || repeats_header() {
            self.notes.push(line);
            return Ok(());
        }
        if written > self.padded_width || cells.len() < self.named_width {
            let (count, remedy) = if written > self.padded_width {
                (
                    written,
                    "name every column, and quote cells that hold the delimiter, such as decimal commas",
                )
            } else {
                (cells.len(), "give every row all its cells, with NA where a value is missing")
            };
            let cause = format!("the row has {count} cells, but the header has {}", self.named_width);
            return Err(Error::new(cause).at_line(line).remedy(remedy));
        }
        self.builder.push(line, cells).map_err(|error| error.at_line(line))
    }

    pub fn finish(self, delimiter: Option<u8>, warnings: &mut Warnings) -> Result<Table> {
        let table = super::notation::finish(self.builder, self.decimal, delimiter);
        if table.is_empty() {
            return Err(
                Error::new("there is a header but no rows").remedy("check that the export was complete")
            );
        }
        if !self.notes.is_empty() {
            let (source, lines) = (table.source(), table.source().list(&self.notes));
            warnings.add(
                Warning::new(format!("{source}: skipped notes or repeated headers on {lines}"))
                    .at(source, &self.notes),
            );
        }
        Ok(table)
    }
}
