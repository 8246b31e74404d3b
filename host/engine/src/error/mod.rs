//! Errors and warnings as values: where, why, and what to do about it.

mod origin;
mod phrase;
mod warning;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

pub use self::origin::{Origin, RowNames};
pub use self::phrase::{Mention, Phrase};
pub use self::warning::{Warning, Warnings};
use crate::phrase;

/// The result of anything in sklar that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum ErrorKind {
    /// Bad data, or a run that could not finish.
    Failed,
    /// A request that makes no sense, whatever the data.
    Usage,
    /// The reader of standard output went away, as `head` does.
    ClosedPipe,
    /// The work was cancelled.
    Cancelled,
}

/// A failure, displayed as `file, line N: cause; remedy`.
#[derive(Clone, Debug)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    kind: ErrorKind,
    origin: Option<Origin>,
    row: Option<u64>,
    /// Whether the cause says the row itself.
    names_row: bool,
    column: Option<String>,
    option: Option<&'static str>,
    plugin: Option<String>,
    cause: Phrase,
    remedy: Option<Phrase>,
    /// It is only ever read, so a panic cannot leave it half changed.
    source: Option<Arc<AssertUnwindSafe<io::Error>>>,
}

#[deny(missing_docs)]
impl Error {
    /// Bad data or a failed run, such as a sink's failure to keep its rows.
    pub fn new(cause: impl Into<Phrase>) -> Self {
        let (kind, cause) = (ErrorKind::Failed, cause.into());
        Self(Box::new(Parts {
            kind,
            origin: None,
            row: None,
            names_row: false,
            column: None,
            option: None,
            plugin: None,
            cause,
            remedy: None,
            source: None,
        }))
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the place and the remedy.
    pub fn cause(&self) -> &Phrase {
        &self.0.cause
    }

    /// What the user can do about it.
    pub fn suggestion(&self) -> Option<&Phrase> {
        self.0.remedy.as_ref()
    }

    /// The option that is at fault, or else the first that would help.
    pub fn option(&self) -> Option<&str> {
        let mut mentions = self.0.cause.mentions().chain(self.0.remedy.iter().flat_map(Phrase::mentions));
        self.0.option.or_else(|| mentions.next().map(|mention| mention.option))
    }

    /// The file that is at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.origin.as_ref()?.file()
    }

    /// The plugin whose formula failed.
    pub fn plugin(&self) -> Option<&str> {
        self.0.plugin.as_deref()
    }

    /// The column that is at fault.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// The row that is at fault, counted from 1. In a text file this is its line.
    pub fn row(&self) -> Option<u64> {
        self.0.row
    }

    /// All that it says, as it is displayed.
    pub fn message(&self) -> Phrase {
        let place = match (&self.0.origin, self.0.row.filter(|_| !self.0.names_row)) {
            (Some(origin), Some(row)) => format!("{origin}, {}: ", origin.list(&[row])),
            (Some(origin), None) => format!("{origin}: "),
            (None, Some(row)) => format!("line {row}: "),
            (None, None) => String::new(),
        };
        let remedy = self.0.remedy.clone().map(|remedy| phrase!("; ", { remedy }));
        phrase!({ place }, { self.0.cause.clone() }, { remedy.unwrap_or_default() })
    }
}

/// How sklar's own crates make errors.
#[doc(hidden)]
impl Error {
    fn changed(mut self, change: impl FnOnce(&mut Parts)) -> Self {
        change(&mut self.0);
        self
    }

    /// A wrong call.
    pub fn usage(cause: impl Into<Phrase>) -> Self {
        Self::new(cause).changed(|parts| parts.kind = ErrorKind::Usage)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new("the work was cancelled").changed(|parts| parts.kind = ErrorKind::Cancelled)
    }

    /// A failure to `action` ("read", "write") a file.
    pub fn io(action: &str, file: impl Into<Origin>, error: io::Error) -> Self {
        let failure = Self::new(format!("cannot {action} it: {error}")).in_file(file);
        match error.kind() {
            io::ErrorKind::BrokenPipe => failure.changed(|parts| parts.kind = ErrorKind::ClosedPipe),
            io::ErrorKind::NotFound => failure.remedy("check the spelling, and that the folder exists"),
            io::ErrorKind::PermissionDenied => {
                failure.remedy("check the permissions, or choose another place")
            }
            _ => failure,
        }
        .changed(|parts| parts.source = Some(Arc::new(AssertUnwindSafe(error))))
    }

    /// Names the file or table, unless one is named already.
    pub fn in_file(self, origin: impl Into<Origin>) -> Self {
        self.changed(|parts| parts.origin = parts.origin.take().or_else(|| Some(origin.into())))
    }

    /// Names the line or row, counted from 1.
    pub fn at_line(self, line: u64) -> Self {
        self.changed(|parts| parts.row = Some(line))
    }

    /// Notes the row that the cause has named.
    pub(crate) fn naming_row(self, row: u64) -> Self {
        self.at_line(row).changed(|parts| parts.names_row = true)
    }

    pub fn in_column(self, column: &str) -> Self {
        self.changed(|parts| parts.column = Some(column.to_owned()))
    }

    pub fn in_plugin(self, plugin: &str) -> Self {
        self.changed(|parts| parts.plugin = Some(plugin.to_owned()))
    }

    /// Names the option that is at fault.
    pub fn about(self, option: &'static str) -> Self {
        self.changed(|parts| parts.option = Some(option))
    }

    /// Says what the user can do.
    pub fn remedy(self, remedy: impl Into<Phrase>) -> Self {
        self.changed(|parts| parts.remedy = Some(remedy.into()))
    }

    /// Says in which part of a larger job it happened.
    pub fn within(self, part: &str) -> Self {
        self.changed(|parts| parts.cause = phrase!("in {part}: ", { std::mem::take(&mut parts.cause) }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &source.0 as _)
    }
}
