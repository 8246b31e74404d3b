//! Targets as the rows of a table: their own columns, and then the results.

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use sklar_engine::data::targets::Targets;
use sklar_engine::data::{Schema, TimeAxis};
use sklar_engine::error::Result;
use sklar_engine::geometry::Shape;
use sklar_engine::tasks::Legend;

/// A cell of a table. NaN is an empty one.
pub enum Cell<'a> {
    Number(f64),
    Text(Cow<'a, str>),
}

/// What a column holds, for the formats that have types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColumnType {
    Integer,
    Number,
    Text,
    Date,
}

pub struct Records<'a> {
    pub targets: &'a Targets,
    pub schema: &'a Schema,
    /// The targets' own columns, and then those of the results.
    pub names: Vec<String>,
    /// The number of results for each target.
    pub width: usize,
    /// The number of columns that say where a target is.
    place_width: usize,
    times: Vec<String>,
    /// For each column of results, the names that its numbers stand for, if they do.
    classes: Vec<Vec<(f64, String)>>,
}

impl<'a> Records<'a> {
    pub fn new(targets: &'a Targets, columns: &[String], legends: &[Legend]) -> Self {
        let schema = targets.schema();
        let mut names = targets.table().map_or(&schema.coordinates[..], |table| table.names()).to_vec();
        let place_width = names.len();
        let axis = schema.time.as_ref().filter(|_| !targets.times().is_empty());
        names.extend(axis.map(|axis| axis.column.clone()));
        // Results keep their names even where the targets are the output of an earlier run.
        let mut taken: FxHashSet<String> = columns.iter().cloned().collect();
        // The time keeps its name too, though a zone may have a property of that name.
        let (of_places, of_time) = names.split_at_mut(place_width);
        for name in of_time.iter_mut().chain(of_places) {
            let mut candidates = (1..).map(|copy| match copy {
                1 => name.clone(),
                2 => format!("{name}_input"),
                _ => format!("{name}_input{copy}"),
            });
            *name = candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default();
        }
        names.extend_from_slice(columns);
        let times = axis.iter().flat_map(|axis| targets.times().iter().map(|&t| axis.format(t))).collect();

        let mut classes = vec![Vec::new(); columns.len()];
        for legend in legends.iter().filter(|own| own.has_words() && own.column < columns.len()) {
            classes[legend.column].clone_from(&legend.classes);
        }
        Self { targets, schema, names, width: columns.len(), place_width, times, classes }
    }

    /// The cell of a `column` of the results that has this `value`; `None` for no data.
    pub fn result(&self, column: usize, value: f64) -> Option<Cell<'_>> {
        match &self.classes[column][..] {
            [] => (!value.is_nan()).then_some(Cell::Number(value)),
            classes => {
                classes.iter().find(|(code, _)| *code == value).map(|(_, name)| Cell::Text(name.into()))
            }
        }
    }

    /// The number of the targets' own columns.
    pub fn own_width(&self) -> usize {
        self.names.len() - self.width
    }

    /// One of the own cells of the target at `index`.
    pub fn cell(&self, index: usize, column: usize) -> Cell<'_> {
        let places = self.targets.place_count();
        match self.targets.table() {
            _ if column == self.place_width => Cell::Text((&self.times[index / places]).into()),
            Some(table) => Cell::Text(table.plain_text(index % places, column)),
            None => Cell::Number(self.targets.coordinates(index)[column]),
        }
    }

    /// Any cell of the target at `index`, whose results are `row`, for a format with types; `None` if it is missing.
    pub fn typed_cell(
        &self,
        (index, row): (usize, &[f64]),
        column: usize,
        kind: ColumnType,
    ) -> Option<Cell<'_>> {
        if let Some(result) = column.checked_sub(self.own_width()) {
            return self.result(result, row[result]);
        }
        if let Some(table) = self.targets.table().filter(|_| column < self.place_width) {
            table.is_present(index % table.len(), column).then_some(())?;
        }
        match (self.cell(index, column), kind) {
            (Cell::Text(text), ColumnType::Integer | ColumnType::Number) => {
                text.parse().ok().map(Cell::Number)
            }
            (cell, _) => Some(cell),
        }
    }

    /// Where the target at `index` is, with a longitude from -180 to 180; NaN if that is missing.
    pub fn place(&self, index: usize) -> [f64; 3] {
        let [x, y, z] = self.targets.coordinates(index);
        [if self.schema.is_spherical() { libm::remainder(x, 360.0) } else { x }, y, z]
    }

    /// The polygons of each place, if the targets are zones.
    pub fn shapes(&self) -> Option<&'a [Shape]> {
        self.targets.zones().and(self.targets.table()?.shapes())
    }

    /// What the geometries are called.
    pub fn geometry_type(&self) -> &'static str {
        if self.shapes().is_some() { "MultiPolygon" } else { "Point" }
    }

    /// Whether they have a third coordinate.
    pub fn has_height(&self) -> bool {
        self.schema.dimensions() == 3 && self.shapes().is_none()
    }

    /// The geometry of the target at `index` as well-known binary, unless it is missing.
    pub fn wkb(&self, index: usize) -> Option<Vec<u8>> {
        match self.shapes() {
            Some(shapes) => wkb_polygons(&shapes[index % shapes.len()]),
            None => self.wkb_point(index),
        }
    }

    fn wkb_point(&self, index: usize) -> Option<Vec<u8>> {
        let (place, dimensions) = (self.place(index), self.schema.dimensions().max(2));
        let kind: u32 = if dimensions == 3 { 1001 } else { 1 };
        let coordinates = place[..dimensions].iter().flat_map(|coordinate| coordinate.to_le_bytes());
        (!place[0].is_nan()).then(|| [1].into_iter().chain(kind.to_le_bytes()).chain(coordinates).collect())
    }

    /// The kind of each column.
    pub fn kinds(&self) -> Vec<ColumnType> {
        let has_dates = self.schema.time.as_ref().is_some_and(|axis| axis.origin().is_some());
        let kind = |column: usize| match self.targets.table() {
            _ if column == self.place_width && column < self.own_width() && has_dates => ColumnType::Date,
            _ if column >= self.own_width() && !self.classes[column - self.own_width()].is_empty() => {
                ColumnType::Text
            }
            _ if column >= self.own_width() => ColumnType::Number,
            _ if column == self.place_width && self.schema.time.as_ref().is_some_and(TimeAxis::has_words) => {
                ColumnType::Text
            }
            Some(table) if column < self.place_width => {
                let rows = (0..table.len()).filter(|&row| table.is_present(row, column));
                rows.map(|row| kind_of(&table.plain_text(row, column))).max().unwrap_or(ColumnType::Text)
            }
            _ => ColumnType::Number,
        };
        (0..self.names.len()).map(kind).collect()
    }
}

/// The corners of `ring`, with the first again at the end.
pub(super) fn closed(ring: &[[f64; 2]]) -> Vec<[f64; 2]> {
    ring.iter().chain(ring.first().filter(|&first| Some(first) != ring.last())).copied().collect()
}

fn wkb_polygons(Shape(polygons): &Shape) -> Option<Vec<u8>> {
    let count = |count: usize| (count as u32).to_le_bytes();
    let header = |kind: usize, parts: usize| [1].into_iter().chain(count(kind)).chain(count(parts));
    let mut bytes: Vec<u8> = header(6, polygons.len()).collect();
    for rings in polygons {
        bytes.extend(header(3, rings.len()));
        for ring in rings.iter().map(|ring| closed(ring)) {
            bytes.extend(count(ring.len()));
            bytes.extend(ring.iter().flatten().flat_map(|coordinate| coordinate.to_le_bytes()));
        }
    }
    (!polygons.is_empty()).then_some(bytes)
}

/// `name`, with a number after it if it is `taken` in any letter case.
pub(super) fn unique(name: &str, taken: &[String]) -> String {
    let mut candidates = (1..).map(|copy| if copy == 1 { name.to_owned() } else { format!("{name}_{copy}") });
    candidates.find(|own| !taken.iter().any(|other| other.eq_ignore_ascii_case(own))).unwrap_or_default()
}

/// Identifiers such as 007, and those too long for a double, stay text.
fn kind_of(text: &str) -> ColumnType {
    let digits = text.trim_start_matches(['-', '+']);
    let is_whole = digits.bytes().all(|byte| byte.is_ascii_digit());
    match text.parse().is_ok_and(f64::is_finite) {
        true if !is_whole => ColumnType::Number,
        true if digits.len() <= 15 && (digits == "0" || !digits.starts_with('0')) => ColumnType::Integer,
        _ => ColumnType::Text,
    }
}

/// Formats the rows of `values`, which belong to the targets from `first` on, in parallel, and passes the text
/// to `write` in order. Only a few megabytes of it exist at a time.
pub(super) fn format_rows(
    first: usize,
    values: &[f64],
    width: usize,
    format: impl Fn(&mut Vec<u8>, usize, &[f64]) + Sync,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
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
