//! Delimited text, and GSLIB's variant of it.
//!
//! The splitting is our own because the csv crate neither takes runs of spaces as one delimiter nor reports
//! a quote that is never closed, which would swallow rows unnoticed.

use std::borrow::Cow;

use sklar_engine::data::table::{Table, is_number};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::limits;

use super::ReadOptions;
use super::header::{Body, Header, LOOKAHEAD, is_datum};

/// The likelier a character is to occur inside cells, the later it comes. A space stands for any blanks.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

pub(super) fn read(
    text: &str,
    source: &str,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Table> {
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    let (mut records, names) = match gslib_header(text) {
        Some(found) => found,
        None => find_header(text, options.delimiter)?,
    };
    let mut body = Body::new(source, names, options)?;
    let mut cells = Vec::new();
    while let Some(line) = records.next(&mut cells)? {
        body.push(line, &cells)?;
    }
    body.finish(Some(records.delimiter), warnings)
}

/// The names, and the records below them.
fn find_header(text: &str, declared: Option<u8>) -> Result<(Records<'_>, Vec<String>)> {
    let excel_hint = match text.trim_start_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, ..] if delimiter.is_ascii() => Some(*delimiter),
        _ => None,
    };
    let delimiter = declared.or(excel_hint).unwrap_or_else(|| sniff(text));
    let mut records = Records::new(text, delimiter);
    let (rows, fault) = records.clone().first_rows();
    let Some(Header { body, mut names, data_width, .. }) = Header::find(&rows) else {
        return Err(fault.unwrap_or_else(|| Error::new("the file is empty").remedy("check the export")));
    };
    // R's write.table gives its column of row names no header.
    let has_row_names = rows[body..].iter().zip(1..).all(|(row, number)| {
        row.len() == data_width && (row[0] == number.to_string() || !is_number(&row[0]))
    });
    if names.len() + 1 == data_width && has_row_names && matches!(delimiter, b' ' | b'\t') {
        names.insert(0, String::new());
    }
    for _ in 0..body {
        records.next(&mut Vec::new())?;
    }
    Ok((records, names))
}

/// The first delimiter that gives the header and the data one width, or else the one that frees most digits.
fn sniff(text: &str) -> u8 {
    let trials = DELIMITERS.map(|delimiter| {
        let (rows, _) = Records::new(text, delimiter).first_rows();
        let cells = rows.iter().filter(|row| row.len() > 1).flatten();
        let digits: usize = cells.filter(|cell| is_datum(cell)).map(String::len).sum();
        let is_even = Header::find(&rows).is_some_and(|header| {
            header.is_written
                && header.names.len() > 1
                && [0, header.names.len()].contains(&header.data_width)
        });
        (delimiter, digits, is_even)
    });
    let most = trials.iter().map(|&(_, digits, _)| digits).max().unwrap_or(0);
    let even = trials.iter().find(|&&(_, digits, is_even)| is_even && 2 * digits >= most);
    even.or_else(|| trials.iter().find(|&&(_, digits, _)| digits == most)).map_or(b',', |trial| trial.0)
}

/// GSLIB has a title, the number of columns, and a name on each line before its rows of numbers.
fn gslib_header(text: &str) -> Option<(Records<'_>, Vec<String>)> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let mut lines = text.split_inclusive(line_end);
    let (title, counts) = (lines.next()?, lines.next()?);
    let count: usize = counts.split_whitespace().next()?.parse().ok()?;
    let is_name = |line: &&str| {
        line.split([' ', '\t', ',', '\r', '\n']).any(|word| !word.is_empty() && !is_number(word))
    };
    let names: Vec<&str> = lines.take(count.min(limits::COLUMNS.most)).take_while(is_name).collect();
    let start = title.len() + counts.len() + names.iter().map(|name| name.len()).sum::<usize>();
    let first_row = text[start..].split(line_end).find(|line| !line.trim().is_empty())?;
    if count < 2 || names.len() != count || is_name(&first_row) {
        return None;
    }
    let records = Records { text, position: start, line: count as u64 + 3, delimiter: b' ' };
    // A description may follow a name, after a wide gap or a colon.
    let name = |line: &str| {
        let line = line.trim();
        line[..["  ", "\t", ":"].iter().filter_map(|gap| line.find(gap)).min().unwrap_or(line.len())]
            .to_owned()
    };
    Some((records, names.into_iter().map(name).collect()))
}

/// A cursor over the rows of a text.
#[derive(Clone)]
struct Records<'a> {
    text: &'a str,
    position: usize,
    line: u64,
    delimiter: u8,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        Self { text, position: 0, line: 1, delimiter }
    }

    /// The rows at the top, and the fault that ended them early, if any.
    fn first_rows(mut self) -> (Vec<Vec<String>>, Option<Error>) {
        let (mut rows, mut cells) = (Vec::new(), Vec::new());
        while rows.len() < LOOKAHEAD && self.position < limits::LINE_BYTES.most {
            match self.next(&mut cells) {
                Ok(Some(_)) => rows.push(cells.drain(..).map(Cow::into_owned).collect()),
                outcome => return (rows, outcome.err()),
            }
        }
        (rows, None)
    }

    /// Puts the next row that is not empty into `cells`, and returns the line where it starts.
    fn next(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<Option<u64>> {
        while self.position < self.text.len() {
            let line = self.line;
            self.split_row(cells).map_err(|error| error.at_line(line))?;
            if cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn split_row(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<()> {
        let start = self.position;
        cells.clear();
        loop {
            self.skip_blanks();
            let ends_row = matches!(self.peek(), None | Some(b'\n' | b'\r'));
            if !(ends_row && self.delimiter == b' ') {
                cells.push(self.cell()?);
            }
            limits::LINE_BYTES.check(self.position - start)?;
            let Some(end) = self.peek() else { return Ok(()) };
            self.position += 1;
            if matches!(end, b'\n' | b'\r') {
                // Text written through two layers of Windows line ends has CR CR LF.
                let rest = &self.text.as_bytes()[self.position..];
                self.position += match (end, rest) {
                    (b'\r', [b'\n', ..]) => 1,
                    (b'\r', [b'\r', b'\n', ..]) => 2,
                    _ => 0,
                };
                self.line += 1;
                return Ok(());
            }
        }
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    fn skip_blanks(&mut self) {
        while self.peek().is_some_and(|byte| byte == b' ' || (byte == b'\t' && self.delimiter != b'\t')) {
            self.position += 1;
        }
    }

    /// The text up to the next delimiter or line end.
    fn bare(&mut self) -> &'a str {
        let rest = &self.text[self.position..];
        let tab = if self.delimiter == b' ' { b'\t' } else { self.delimiter };
        let is_end = |byte| byte == self.delimiter || byte == b'\n' || byte == b'\r' || byte == tab;
        let length = rest.bytes().position(is_end).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn cell(&mut self) -> Result<Cow<'a, str>> {
        if self.peek() != Some(b'"') {
            return Ok(self.bare().trim().into());
        }
        let unclosed = || Error::new("a quote is opened and not closed").remedy("close it, or remove it");
        let rest = &self.text[self.position + 1..];
        let mut length = 0;
        loop {
            length += rest[length..].find('"').ok_or_else(unclosed)?;
            if !rest[length + 1..].starts_with('"') {
                break;
            }
            length += 2;
        }
        let inside = &rest[..length];
        let line_ends = inside.bytes().filter(|&byte| byte == b'\n').count() as u64;
        self.position += length + 2;
        self.line += line_ends;
        match self.bare().trim_end() {
            "" if !inside.contains('"') => Ok(inside.trim().into()),
            // The quote that seemed to close the cell opens one in a later row.
            after if line_ends > 0 && !after.is_empty() => Err(unclosed()),
            after => Ok((inside.trim_start().replace("\"\"", "\"") + after).into()),
        }
    }
}
