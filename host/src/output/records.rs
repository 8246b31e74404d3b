//! Targets as the rows of a table: their own columns, and then the results.

use std::borrow::Cow;

use crate::data::Schema;
use crate::targets::Targets;

/// A cell of one of a target's own columns.
pub(super) enum Cell<'a> {
    Number(f64),
    Text(Cow<'a, str>),
}

pub(super) struct Records<'a> {
    pub targets: &'a Targets,
    /// The targets' own columns, and then those of the results.
    pub names: Vec<String>,
    /// The number of results for each target.
    pub width: usize,
    /// The number of columns that say where a target is.
    place_width: usize,
    times: Vec<String>,
}

impl<'a> Records<'a> {
    pub fn new(targets: &'a Targets, schema: &Schema, columns: &[String]) -> Self {
        let mut names = targets.table().map_or(&schema.coordinates[..], |table| table.names()).to_vec();
        let place_width = names.len();
        let axis = schema.time.as_ref().filter(|_| !targets.times().is_empty());
        names.extend(axis.map(|axis| axis.column.clone()));
        // Results keep their names even where the targets are the output of an earlier run.
        for index in 0..names.len() {
            while columns.iter().chain(&names[..index]).any(|other| *other == names[index]) {
                names[index].push_str("_input");
            }
        }
        names.extend_from_slice(columns);
        let times = axis.iter().flat_map(|axis| targets.times().iter().map(|&t| axis.format(t))).collect();
        Self { targets, names, width: columns.len(), place_width, times }
    }

    /// The own cells of the target at `index`.
    pub fn cells(&self, index: usize) -> impl Iterator<Item = Cell<'_>> {
        let places = self.targets.place_count();
        let coordinates = self.targets.coordinates(index);
        let place = (0..self.place_width).map(move |column| match self.targets.table() {
            Some(table) => Cell::Text(table.plain_text(index % places, column)),
            None => Cell::Number(coordinates[column]),
        });
        place.chain(self.times.get(index / places).map(|time| Cell::Text(time.into())))
    }
}

/// Formats the rows of `values`, which belong to the targets from `first` on, in parallel, and passes the text
/// to `write` in order. Only a few megabytes of it exist at a time.
pub(super) fn format_rows(
    first: usize,
    values: &[f64],
    width: usize,
    format: impl Fn(&mut Vec<u8>, usize, &[f64]) + Sync,
    mut write: impl FnMut(&[u8]) -> crate::Result<()>,
) -> crate::Result<()> {
    use rayon::prelude::*;

    let rows = (16_384 / width).max(1);
    let pieces: Vec<(usize, &[f64])> = (first..).step_by(rows).zip(values.chunks(rows * width)).collect();
    let format_piece = |&(first, values): &(usize, &[f64])| {
        let mut text = Vec::with_capacity(24 * (values.len() + 2 * rows));
        (first..).zip(values.chunks(width)).for_each(|(index, row)| format(&mut text, index, row));
        text
    };
    for batch in pieces.chunks(8 * rayon::current_num_threads()) {
        batch.par_iter().map(format_piece).collect::<Vec<_>>().iter().try_for_each(|text| write(text))?;
    }
    Ok(())
}

/// Appends the shortest text that reads back as `number`, or else `absent` if it is not finite.
pub(super) fn push_number(text: &mut Vec<u8>, number: f64, absent: &str) {
    let mut buffer = ryu::Buffer::new();
    let digits = if number.is_finite() { buffer.format_finite(number + 0.0) } else { absent };
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}
