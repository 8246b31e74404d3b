//! What was amiss, though the work went on.

use std::fmt;

use super::{Origin, Phrase};

/// Something that the user should know about a result, such as rows that were left out.
#[derive(Clone, Debug, PartialEq)]
#[deny(missing_docs)]
pub struct Warning {
    message: Phrase,
    origin: Option<Origin>,
    column: Option<String>,
    rows: Vec<u64>,
    domain: Option<String>,
}

#[deny(missing_docs)]
impl Warning {
    #[doc(hidden)]
    pub fn new(message: impl Into<Phrase>) -> Self {
        Self { message: message.into(), origin: None, column: None, rows: Vec::new(), domain: None }
    }

    #[doc(hidden)]
    pub fn at(self, origin: impl Into<Origin>, rows: &[u64]) -> Self {
        Self { origin: Some(origin.into()), rows: rows.to_vec(), ..self }
    }

    pub(crate) fn in_column(self, column: &str) -> Self {
        Self { column: Some(column.to_owned()), ..self }
    }

    /// The same warning, with `words` before it.
    pub(crate) fn led_by(self, words: &str) -> Self {
        Self { message: Phrase::from(words.to_owned()).then(self.message), ..self }
    }

    /// All that it says, as it is displayed.
    pub fn message(&self) -> &Phrase {
        &self.message
    }

    /// The first option that it mentions.
    pub fn option(&self) -> Option<&str> {
        self.message.mentions().next().map(|mention| mention.option)
    }

    /// The file that it is about.
    pub fn file(&self) -> Option<&str> {
        self.origin.as_ref()?.file()
    }

    /// The column that it is about.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// Every row that it is about, counted from 1. In a text file these are lines.
    pub fn rows(&self) -> &[u64] {
        &self.rows
    }

    /// The domain that it is about.
    pub fn domain(&self) -> Option<&str> {
        self.domain.as_deref()
    }
}

impl<T: Into<Phrase>> From<T> for Warning {
    fn from(message: T) -> Self {
        Self::new(message)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

/// Warnings in the order that they came up, each once.
#[derive(Clone, Debug, Default)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    pub fn add(&mut self, warning: impl Into<Warning>) {
        let warning = warning.into();
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    /// Adds all of `others`, which say so if they are about one `domain`.
    pub(crate) fn absorb(&mut self, others: &[Warning], domain: Option<&str>) {
        for mut warning in others.iter().cloned() {
            if let Some(domain) = domain {
                warning =
                    Warning { domain: Some(domain.to_owned()), ..warning.led_by(&format!("{domain}: ")) };
            }
            self.add(warning);
        }
    }
}

impl std::ops::Deref for Warnings {
    type Target = [Warning];

    fn deref(&self) -> &[Warning] {
        &self.0
    }
}
