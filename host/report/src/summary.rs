//! What a command has to say, apart from how it is shown: as text, as JSON or in a report.

#![deny(missing_docs)]

use std::fmt;

use serde_json::{Map, Value};
use sklar_engine::words::rounded;

use crate::page::Excerpt;

/// Facts, tables and warnings, in the order that a reader wants them.
///
/// Keys are the `snake_case` names in JSON, and part of the interface; text shows them with spaces.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(crate) entries: Vec<Entry>,
    pub(crate) details: Vec<(String, SummaryTable)>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Fact { key: String, value: Value },
    Table { key: String, table: SummaryTable },
}

/// A small table of results. A cell that has no value is [`Value::Null`], as NaN becomes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SummaryTable {
    /// What stands above it.
    pub title: String,
    /// The names of its columns.
    pub columns: Vec<String>,
    /// Its cells, row by row.
    pub rows: Vec<Vec<Value>>,
}

/// A table row from cells of mixed types: `row!["kriging", 12, 0.5]`.
#[doc(hidden)]
#[macro_export]
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$(serde_json::Value::from($cell)),*] };
}

/// A result that can tell of itself in a [`Summary`].
pub trait Summarise {
    /// Adds its facts and tables.
    fn summarise(&self, summary: &mut Summary);
}

/// A result that has one main table, such as a command writes.
pub trait Tabulate {
    /// That table.
    fn table(&self) -> SummaryTable;
}

impl SummaryTable {
    /// A table of these rows.
    pub fn new(
        title: impl Into<String>,
        columns: &[&str],
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self { title: title.into(), columns, rows: rows.into_iter().collect() }
    }

    fn to_json(&self) -> Value {
        let record =
            |row: &Vec<Value>| Value::Object(self.columns.iter().cloned().zip(row.clone()).collect());
        self.rows.iter().map(record).collect()
    }
}

impl Summary {
    /// Adds the facts and tables of a result, but not its warnings.
    pub fn add(&mut self, result: &impl Summarise) {
        result.summarise(self);
    }

    /// Adds a fact.
    pub fn fact(&mut self, key: &str, value: impl Into<Value>) {
        self.entries.push(Entry::Fact { key: key.to_owned(), value: value.into() });
    }

    /// Adds a table.
    pub fn table(&mut self, key: &str, table: SummaryTable) {
        self.entries.push(Entry::Table { key: key.to_owned(), table });
    }

    /// Adds a table that is too long for a terminal. JSON and the page have it.
    pub fn detail(&mut self, key: &str, table: SummaryTable) {
        self.details.push((key.to_owned(), table));
    }

    /// Adds what `fill` does. If that is about one `domain`, its keys and titles say so.
    pub(crate) fn of_domain(&mut self, domain: Option<&str>, fill: impl FnOnce(&mut Self)) {
        let mut other = Self::default();
        fill(&mut other);
        let key = |key: String| domain.map_or(key.clone(), |domain| format!("{domain}: {key}"));
        let named = |table: SummaryTable| SummaryTable { title: key(table.title), ..table };
        self.entries.extend(other.entries.into_iter().map(|entry| match entry {
            Entry::Fact { key: own, value } => Entry::Fact { key: key(own), value },
            Entry::Table { key: own, table } => Entry::Table { key: key(own), table: named(table) },
        }));
        self.details.extend(other.details.into_iter().map(|(own, table)| (key(own), named(table))));
    }

    /// Adds a warning in plain words, once.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The facts, each with its key.
    pub fn facts(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Fact { key, value } => Some((key.as_str(), value)),
            Entry::Table { .. } => None,
        })
    }

    /// The tables, each with its key. Those that are too long for a terminal come last.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &SummaryTable)> {
        self.short_tables().chain(self.details.iter().map(|(key, table)| (key.as_str(), table)))
    }

    pub(crate) fn short_tables(&self) -> impl Iterator<Item = (&str, &SummaryTable)> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Table { key, table } => Some((key.as_str(), table)),
            Entry::Fact { .. } => None,
        })
    }

    /// What it displays as text, as HTML for a page that has styles of its own, such as a notebook.
    pub fn to_html(&self) -> String {
        Excerpt(self).to_string()
    }

    /// The warnings so far.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// One object: a member per fact, a list of objects per table, and `warnings`.
    pub fn to_json(&self) -> Value {
        let mut object = Map::new();
        for entry in &self.entries {
            match entry {
                Entry::Fact { key, value } => object.insert(key.clone(), value.clone()),
                Entry::Table { key, table } => object.insert(key.clone(), table.to_json()),
            };
        }
        object.extend(self.details.iter().map(|(key, table)| (key.clone(), table.to_json())));
        object.insert("warnings".to_owned(), self.warnings.clone().into());
        Value::Object(object)
    }
}

/// The facts and tables as text. Warnings are left out, since they go to another stream.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key_width = |entry: &Entry| if let Entry::Fact { key, .. } = entry { key.len() } else { 0 };
        let width = self.entries.iter().map(key_width).max().unwrap_or(0);
        let mut after_table = false;
        for (position, entry) in self.entries.iter().enumerate() {
            let is_table = matches!(entry, Entry::Table { .. });
            if position > 0 && (is_table || after_table) {
                writeln!(f)?;
            }
            after_table = is_table;
            match entry {
                Entry::Fact { key, value } => {
                    writeln!(f, "{:width$}  {}", key.replace('_', " "), show(value))?;
                }
                Entry::Table { table, .. } => table.fmt(f)?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for SummaryTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![self.columns.clone()];
        lines.extend(self.rows.iter().map(|row| row.iter().map(show).collect()));
        let layout: Vec<(usize, bool)> = (0..self.columns.len())
            .map(|column| {
                let width = lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.chars().count());
                let is_text = self.rows.iter().any(|row| row.get(column).is_some_and(Value::is_string));
                (width.max().unwrap_or(0), is_text)
            })
            .collect();
        writeln!(f, "{}", self.title)?;
        for line in &lines {
            let padded = line.iter().zip(&layout).map(|(cell, &(width, is_text))| {
                if is_text { format!("  {cell:<width$}") } else { format!("  {cell:>width$}") }
            });
            writeln!(f, "{}", padded.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

/// A value as a person wants to read it.
pub fn show(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(show).collect::<Vec<_>>().join(", "),
        Value::Number(number) if number.is_f64() => number.as_f64().map(rounded).unwrap_or_default(),
        other => other.to_string(),
    }
}
