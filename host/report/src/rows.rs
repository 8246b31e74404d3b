//! The tables of a summary, read by column name.

use serde_json::Value;

use crate::summary::{SummaryTable, show};

/// A key or a column's name, as words.
pub(super) fn spaced(column: &str) -> String {
    column.replace('_', " ")
}

/// Some rows of a table.
pub(super) struct Rows<'a> {
    columns: &'a [String],
    rows: Vec<&'a [Value]>,
}

impl<'a> Rows<'a> {
    pub fn all(table: &'a SummaryTable) -> Self {
        Self { columns: &table.columns, rows: table.rows.iter().map(Vec::as_slice).collect() }
    }

    fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|own| own == column)
    }

    /// The numbers of `column`, with NaN for any other cell, and for all if there is no such column.
    pub fn numbers(&self, column: &str) -> impl Iterator<Item = f64> {
        let position = self.position(column);
        self.rows
            .iter()
            .map(move |row| position.and_then(|position| row.get(position)?.as_f64()).unwrap_or(f64::NAN))
    }

    pub fn points(&self, x: &str, y: &str) -> impl Iterator<Item = [f64; 2]> {
        self.numbers(x).zip(self.numbers(y)).map(Into::into)
    }

    /// The texts of `column`, with an empty one for any other cell.
    pub fn texts(&self, column: &str) -> impl Iterator<Item = &'a str> {
        let position = self.position(column);
        self.rows
            .iter()
            .map(move |row| position.and_then(|position| row.get(position)?.as_str()).unwrap_or(""))
    }

    /// The rows that agree in those of `columns` that there are, each set with its name, in order of appearance.
    pub fn split(&self, columns: &[&str]) -> Vec<(String, Self)> {
        let mut sets: Vec<(String, Self)> = Vec::new();
        for &row in &self.rows {
            let part = |column: &&str| {
                let cell = row.get(self.position(column)?)?;
                Some(if cell.is_string() { show(cell) } else { format!("{} {}", spaced(column), show(cell)) })
            };
            let name = columns.iter().filter_map(part).collect::<Vec<_>>().join(", ");
            match sets.iter_mut().rfind(|(own, _)| *own == name) {
                Some((_, set)) => set.rows.push(row),
                None => sets.push((name, Self { columns: self.columns, rows: vec![row] })),
            }
        }
        sets
    }
}
