//! Where data came from, as messages name it.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

/// A file, whose rows go by their lines, or something in memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    name: String,
    is_file: bool,
    row_names: Option<RowNames>,
}

/// What messages call the row at each position, counted from 0.
#[derive(Clone)]
pub struct RowNames(pub Arc<dyn Fn(usize) -> String + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for RowNames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RowNames")
    }
}

impl PartialEq for RowNames {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Origin {
    pub fn memory(name: &str) -> Self {
        Self { name: name.to_owned(), is_file: false, row_names: None }
    }

    pub fn naming_rows(self, row_names: Option<RowNames>) -> Self {
        Self { row_names, ..self }
    }

    /// What the row at `line`, counted from 1, is called, if not by that number.
    pub fn row_name(&self, line: u64) -> Option<String> {
        Some(self.row_names.as_ref()?.0(usize::try_from(line.checked_sub(1)?).ok()?))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn file(&self) -> Option<&str> {
        self.is_file.then_some(&self.name)
    }

    /// The same origin, with `part` of it named too.
    pub(crate) fn narrowed(&self, part: &str) -> Self {
        Self { name: format!("{}, {part}", self.name), ..self.clone() }
    }

    /// "line 4", or "lines 4, 9, 12", cut short if there are many. Memory has rows instead.
    pub fn list(&self, lines: &[u64]) -> String {
        const MOST_LISTED: usize = 8;
        let word = if self.is_file { "line" } else { "row" };
        let name = |&line: &u64| self.row_name(line).unwrap_or_else(|| line.to_string());
        let listed: Vec<String> = lines.iter().take(MOST_LISTED).map(name).collect();
        match lines.len() {
            1 => format!("{word} {}", listed[0]),
            count if count <= MOST_LISTED => format!("{word}s {}", listed.join(", ")),
            count => format!("{word}s {} and {} more", listed.join(", "), count - MOST_LISTED),
        }
    }
}

impl<P: AsRef<Path>> From<P> for Origin {
    fn from(path: P) -> Self {
        Self { name: path.as_ref().display().to_string(), is_file: true, row_names: None }
    }
}

impl From<&Origin> for Origin {
    fn from(origin: &Origin) -> Self {
        origin.clone()
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
