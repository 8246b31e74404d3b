//! Where results at targets go, so that a map need not fit in memory.

#![deny(missing_docs)]

use crate::error::{Error, Result};

/// Takes a row of numbers for each target, in the targets' order. NaN stands for no data.
///
/// A pair of sinks is a sink that feeds both, and `None` is one that keeps nothing. It is called by one
/// thread at a time, which is one of the context's own if that has any.
pub trait Sink: Send {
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
}

impl Values {
    /// The names of the columns, such as `mean`, `sd` and `q0.05`.
    pub fn columns(&self) -> &[String] {
        &self.columns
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
    fn start(&mut self, columns: &[String]) -> Result<()> {
        *self = Self { columns: columns.to_vec(), numbers: Vec::new() };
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
