//! Where results at targets go, so that a map need not fit in memory.

#![deny(missing_docs)]

use crate::data::{Schema, ValueKind};
use crate::error::{Error, Result};

/// What the columns of one value hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Legend {
    /// What their names start with, before an underscore. It is empty unless there are several values.
    pub name: String,
    /// The index of the first of them: the mean, or the class.
    pub column: usize,
    /// What sort of thing the value is.
    pub kind: ValueKind,
    /// Each class's number in that column, and its name. A column of its probability follows for each.
    pub classes: Vec<(f64, String)>,
}

impl Legend {
    #[doc(hidden)]
    pub fn of(schema: &Schema) -> Self {
        let classes = schema.class_codes().into_iter().zip(schema.classes.iter().cloned()).collect();
        Self { name: String::new(), column: 0, kind: schema.kind, classes }
    }

    /// Whether any class has another name than its number.
    pub fn has_words(&self) -> bool {
        self.classes.iter().any(|(code, name)| *name != code.to_string())
    }
}

/// Takes a row of numbers for each target, in the targets' order. NaN stands for no data.
///
/// A pair of sinks is a sink that feeds both, and `None` is one that keeps nothing. It is called by one
/// thread at a time, which is one of the context's own if that has any.
pub trait Sink: Send {
    /// Learns what the columns of a predicted value hold, before their names.
    fn explain(&mut self, _legend: &Legend) {}

    /// Learns the names of the columns, once, before any row.
    fn start(&mut self, columns: &[String]) -> Result<()>;

    /// Takes the next rows, end to end.
    fn write(&mut self, rows: &[f64]) -> Result<()>;

    /// Whether it keeps anything. If not, rows that would be costly to collect may be left out.
    fn is_wanted(&self) -> bool {
        true
    }
}

/// A sink that keeps all rows in memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values {
    columns: Vec<String>,
    numbers: Vec<f64>,
    legends: Vec<Legend>,
    /// Those of a run that has yet to start.
    coming: Vec<Legend>,
}

impl Values {
    /// The names of the columns, such as `mean`, `sd` and `q0.05`.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// What the columns of each predicted value hold, such as the names of classes.
    pub fn legends(&self) -> &[Legend] {
        &self.legends
    }

    /// The row of each target.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.numbers.chunks(self.columns.len().max(1))
    }

    /// A copy of the column called `name`, if there is one.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let column = self.columns.iter().position(|own| own == name)?;
        Some(self.rows().map(|row| row[column]).collect())
    }

    /// All rows, end to end.
    pub fn into_numbers(self) -> Vec<f64> {
        self.numbers
    }
}

impl Sink for Values {
    fn explain(&mut self, legend: &Legend) {
        self.coming.push(legend.clone());
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        *self =
            Self { columns: columns.to_vec(), legends: std::mem::take(&mut self.coming), ..Self::default() };
        Ok(())
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        self.numbers.try_reserve(rows.len()).map_err(|_| {
            Error::new("the results do not fit in memory")
                .remedy("write them to a file, or compute them in tiles")
        })?;
        self.numbers.extend_from_slice(rows);
        Ok(())
    }
}

macro_rules! forward {
    ($($pointer:ty),+) => {$(
        impl<S: Sink + ?Sized> Sink for $pointer {
            fn explain(&mut self, legend: &Legend) {
                S::explain(self, legend);
            }

            fn start(&mut self, columns: &[String]) -> Result<()> {
                S::start(self, columns)
            }

            fn write(&mut self, rows: &[f64]) -> Result<()> {
                S::write(self, rows)
            }

            fn is_wanted(&self) -> bool {
                S::is_wanted(self)
            }
        }
    )+};
}

forward!(&mut S, Box<S>);

impl<S: Sink> Sink for Option<S> {
    fn explain(&mut self, legend: &Legend) {
        self.iter_mut().for_each(|sink| sink.explain(legend));
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        self.iter_mut().try_for_each(|sink| sink.start(columns))
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        self.iter_mut().try_for_each(|sink| sink.write(rows))
    }

    fn is_wanted(&self) -> bool {
        self.as_ref().is_some_and(S::is_wanted)
    }
}

impl<A: Sink, B: Sink> Sink for (A, B) {
    fn explain(&mut self, legend: &Legend) {
        self.0.explain(legend);
        self.1.explain(legend);
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        self.0.start(columns)?;
        self.1.start(columns)
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        self.0.write(rows)?;
        self.1.write(rows)
    }

    fn is_wanted(&self) -> bool {
        self.0.is_wanted() || self.1.is_wanted()
    }
}
