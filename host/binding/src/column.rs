//! A column of a table as it crosses between languages, in either direction.
//!
//! It is a map of its `name`, its `kind`, and its `cells`. Those are an array, in which NaN is missing:
//!
//! | kind | a cell is |
//! |---|---|
//! | `numbers`, `integers` | itself |
//! | `singles` | itself, once it is the shortest decimal that is the same in single precision |
//! | `times` | microseconds since 1970, in no time zone |
//! | `categories` | an index into the list of `names` |
//! | `text` | the same, but a name may be read as a number or a date |
//!
//! Only results have the kind `values`, whose cells are a list.

use std::collections::BTreeSet;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use sklar::{Error, Table};

use crate::Value;
use crate::convert::Array;
use crate::keywords::Keywords;
use crate::messages::Outcome;
use crate::value::record;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub(crate) struct Column {
    pub name: String,
    kind: String,
    cells: Vec<f64>,
    names: Vec<String>,
}

impl Column {
    pub fn read(mut fields: Keywords) -> Outcome<Self> {
        Ok(Self {
            name: fields.require("name")?,
            kind: fields.require("kind")?,
            cells: fields.require::<Array>("cells")?.0,
            names: fields.take("names")?.unwrap_or_default(),
        })
    }

    /// Whether it is numbers that were made text on purpose, as codes are: all are whole, or two differ only as text,
    /// as 1.1 and 1.10 do.
    pub fn holds_codes(&self) -> bool {
        let numbers: Option<BTreeSet<u64>> =
            self.names.iter().map(|own| own.parse().ok().map(f64::to_bits)).collect();
        let are_whole = || self.names.iter().all(|own| own.parse::<i64>().is_ok());
        self.kind == "text"
            && numbers.is_some_and(|distinct| {
                !distinct.is_empty() && (distinct.len() < self.names.len() || are_whole())
            })
    }

    fn word(&self, cell: f64) -> Option<&str> {
        self.names.get(cell as usize).filter(|_| cell >= 0.0).map(String::as_str)
    }

    /// A cell, as the name of its row.
    pub fn spell(&self, row: usize) -> String {
        let cell = self.cells.get(row).copied().unwrap_or(f64::NAN);
        match (self.word(cell), moment(cell).filter(|_| self.kind == "times")) {
            (Some(word), _) => format!("{word:?}"),
            (_, Some(moment)) => moment.to_string().trim_end_matches("T00:00:00").to_owned(),
            _ => cell.to_string(),
        }
    }

    pub fn join(self, table: Table) -> Outcome<Table> {
        let (name, cells) = (&self.name, self.cells.iter().copied());
        Ok(match self.kind.as_str() {
            "categories" => table.categories(name, cells.map(|cell| self.word(cell))),
            "text" => table.text(name, cells.map(|cell| self.word(cell).unwrap_or_default())),
            "times" if cells.clone().any(|cell| !cell.is_nan() && moment(cell).is_none()) => {
                return Err(Error::new(format!("column `{name}` has a time beyond the year 9999"))
                    .in_column(name)
                    .into());
            }
            "times" => table.times(name, cells.map(moment)),
            // A limit of 0.1, or a code of -999.9, has to meet the cells that were meant to equal it.
            "singles" => table
                .numbers(name, cells.map(|cell| (cell as f32).to_string().parse().unwrap_or(cell)).collect()),
            "numbers" | "integers" => table.numbers(name, self.cells),
            other => {
                return Err(Error::new(format!("column `{name}` is of the unknown kind `{other}`")).into());
            }
        })
    }
}

fn moment(microseconds: f64) -> Option<DateTime> {
    microseconds
        .is_finite()
        .then(|| EPOCH.checked_add(SignedDuration::from_micros(microseconds.round() as i64)).ok())?
}

pub(crate) fn numbers(name: &str, cells: impl IntoIterator<Item = f64>) -> Value {
    record! { name: name, kind: "numbers", cells: Vec::from_iter(cells) }
}

pub(crate) fn times(name: &str, cells: impl IntoIterator<Item = Option<DateTime>>) -> Value {
    let count =
        |cell: Option<DateTime>| cell.map_or(f64::NAN, |own| own.duration_since(EPOCH).as_micros() as f64);
    record! { name: name, kind: "times", cells: cells.into_iter().map(count).collect::<Vec<_>>() }
}

/// The column of `cells`, as an array if they allow that.
pub(crate) fn values(name: &str, cells: Vec<Value>) -> Value {
    let number = |cell: &Value| match *cell {
        Value::Null => Some(f64::NAN),
        Value::Integer(number) => Some(number as f64),
        Value::Number(number) => Some(number),
        _ => None,
    };
    let is_whole = cells.iter().all(|cell| matches!(cell, Value::Integer(_)));
    match cells.iter().map(number).collect::<Option<Vec<f64>>>() {
        Some(cells) => {
            record! { name: name, kind: if is_whole { "integers" } else { "numbers" }, cells: cells }
        }
        None => record! { name: name, kind: "values", cells: Value::List(cells) },
    }
}
