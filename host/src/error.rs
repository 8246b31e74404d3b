//! The one error type: where, why, and what to do about it.

use std::fmt;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad data, or a run that could not finish.
    Failed,
    /// A request that makes no sense, whatever the data.
    Usage,
    /// The reader of standard output went away, as `head` does.
    ClosedPipe,
}

/// A failure, displayed as `file, line N: cause; remedy`.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<u64>,
    cause: String,
    remedy: Option<String>,
}

impl Error {
    /// Bad data or a failed run.
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Failed, file: None, line: None, cause: cause.into(), remedy: None }
    }

    /// A wrong call.
    pub(crate) fn usage(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Usage, ..Self::new(cause) }
    }

    /// A failure to `action` ("read", "write") the file at `path`.
    pub(crate) fn io(action: &str, path: impl AsRef<Path>, error: &std::io::Error) -> Self {
        use std::io::ErrorKind as Io;
        let failure = Self::new(format!("cannot {action} it: {error}")).in_file(path);
        match error.kind() {
            Io::BrokenPipe => Self { kind: ErrorKind::ClosedPipe, ..failure },
            Io::NotFound => failure.remedy("check the spelling, and that the folder exists"),
            Io::PermissionDenied => failure.remedy("check the permissions, or choose another place"),
            _ => failure,
        }
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.file.get_or_insert_with(|| path.as_ref().display().to_string());
        self
    }

    /// Names the line, counted from 1.
    pub(crate) fn at_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Says what the user can do.
    pub(crate) fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Says in which part of a larger job it happened.
    pub(crate) fn within(self, part: &str) -> Self {
        Self { cause: format!("in {part}: {}", self.cause), ..self }
    }

    /// What went wrong, without the place and the remedy.
    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, "; {remedy}"))
    }
}

impl std::error::Error for Error {}

/// A remedy for a misspelt name: the nearest of `known` if one is close, and otherwise the list.
pub(crate) fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 20;
    let known: Vec<&str> = known.into_iter().collect();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&wrong.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.5 => format!("did you mean `{nearest}`?"),
        _ if known.len() > MOST_LISTED => format!("choose from {}, ...", known[..MOST_LISTED].join(", ")),
        _ => format!("choose from {}", known.join(", ")),
    }
}
