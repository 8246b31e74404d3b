//! Where data came from, as messages name it.

use std::fmt;
use std::path::Path;

/// A file, whose rows go by their lines, or something in memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    name: String,
    is_file: bool,
}

impl Origin {
    pub fn memory(name: &str) -> Self {
        Self { name: name.to_owned(), is_file: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn file(&self) -> Option<&str> {
        self.is_file.then_some(&self.name)
    }

    /// The same origin, with `part` of it named too.
    pub(crate) fn narrowed(&self, part: &str) -> Self {
        Self { name: format!("{}, {part}", self.name), ..*self }
    }

    /// "line 4", or "lines 4, 9, 12", cut short if there are many. Memory has rows instead.
    pub fn list(&self, lines: &[u64]) -> String {
        const MOST_LISTED: usize = 8;
        let word = if self.is_file { "line" } else { "row" };
        let listed: Vec<String> = lines.iter().take(MOST_LISTED).map(u64::to_string).collect();
        match lines.len() {
            1 => format!("{word} {}", listed[0]),
            count if count <= MOST_LISTED => format!("{word}s {}", listed.join(", ")),
            count => format!("{word}s {} and {} more", listed.join(", "), count - MOST_LISTED),
        }
    }
}

impl<P: AsRef<Path>> From<P> for Origin {
    fn from(path: P) -> Self {
        Self { name: path.as_ref().display().to_string(), is_file: true }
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
