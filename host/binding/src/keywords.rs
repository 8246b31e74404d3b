//! The named arguments of a call. Each is taken once, and any that is left over is an error.

use std::path::PathBuf;

use sklar::files::ReadOptions;
use sklar::{Context, Error, Phrase};
use sklar_engine::phrase;
use sklar_engine::words::suggest;

use crate::convert::{FromValue, Misfit};
use crate::messages::{Failure, Outcome};
use crate::{Spelling, Value};

/// Other names that keywords answer to.
const ALIASES: [(&str, &str); 13] = [
    ("domains", "domain"),
    ("layer", "sheet"),
    ("min_neighbors", "min_neighbours"),
    ("n", "realisations"),
    ("na", "missing"),
    ("neighbors", "neighbours"),
    ("nodata", "missing"),
    ("optimiser", "optimizer"),
    ("plugins", "plugin"),
    ("rasters", "raster"),
    ("realizations", "realisations"),
    ("secondaries", "secondary"),
    ("stations", "wide"),
];

/// Those that a binding sets, and its users do not.
const PRIVATE: [&str; 7] =
    ["charts", "fitted", "gridded", "members", "window", "with_coordinates", "with_places"];

pub(crate) struct Keywords {
    /// It reads what values stand for, such as a model's file or a coordinate system.
    pub context: Context,
    pub spelling: Spelling,
    /// How cells are read, once that has been asked for.
    pub reading: Option<ReadOptions>,
    /// The files that the call reads, which it must not write.
    pub files: Vec<PathBuf>,
    given: Vec<(String, Value)>,
    /// All that have been asked for.
    known: Vec<&'static str>,
    /// The columns that keywords have named.
    columns: Vec<(String, &'static str)>,
}

impl Keywords {
    pub fn new(mut given: Vec<(String, Value)>, context: Context) -> Self {
        given.retain(|(_, value)| !matches!(value, Value::Null));
        let (files, known, columns) = (Vec::new(), Vec::new(), Vec::new());
        Self { context, spelling: Spelling::default(), reading: None, files, given, known, columns }
    }

    /// The fields of the map that the keyword `name` has as its `value`.
    pub fn within(&self, name: &'static str, value: Value) -> Outcome<Self> {
        match value {
            Value::Map(fields) => Ok(Self::new(fields, self.context.clone())),
            other => Err(Misfit::of("named values", &other).at(name)),
        }
    }

    pub fn take<T: FromValue>(&mut self, name: &'static str) -> Outcome<Option<T>> {
        self.known.push(name);
        let is_meant =
            |(own, _): &mut (String, Value)| own == name || ALIASES.contains(&(own.as_str(), name));
        let mut found = self.given.extract_if(.., is_meant);
        match (found.next(), found.next()) {
            (Some((one, _)), Some((other, _))) => Err(Failure::Misuse(
                Error::usage(format!("`{one}` and `{other}` are one keyword")).remedy("give it once"),
            )),
            (found, _) => {
                found.map(|(_, value)| T::from_value(value).map_err(|misfit| misfit.at(name))).transpose()
            }
        }
    }

    pub fn require<T: FromValue>(&mut self, name: &'static str) -> Outcome<T> {
        self.take(name)?.ok_or_else(|| {
            Failure::Misuse(Error::usage(phrase!({ Phrase::mention(name, None) }, " is needed")))
        })
    }

    /// Changes `field` if the keyword is given.
    pub fn fill<T: FromValue>(&mut self, name: &'static str, field: &mut T) -> Outcome<()> {
        if let Some(value) = self.take(name)? {
            *field = value;
        }
        Ok(())
    }

    /// Notes that the keyword `name` names these `columns`.
    pub fn note<'a>(&mut self, name: &'static str, columns: impl IntoIterator<Item = &'a String>) {
        self.columns.extend(columns.into_iter().map(|column| (column.clone(), name)));
    }

    /// The keyword that has named `column`.
    pub fn naming(&self, column: &str) -> Option<&'static str> {
        self.columns.iter().find(|(own, _)| own.eq_ignore_ascii_case(column)).map(|&(_, name)| name)
    }

    /// Refuses any keyword that nothing has asked for.
    pub fn check_none_is_left(&self) -> Outcome<()> {
        self.given.first().map_or(Ok(()), |(name, _)| {
            let error = Error::usage(format!("`{name}` is not a keyword of this call"));
            let known = self.known.iter().filter(|own| !PRIVATE.contains(own));
            Err(Failure::Misuse(error.remedy(suggest(name, known.map(|own| self.spelling.keyword(own))))))
        })
    }
}

/// `$options` with each of these fields set by the keyword of its name, where that is given.
macro_rules! filled {
    ($keywords:expr, $options:expr, { $($field:ident),+ $(,)? }) => {{
        let mut options = $options;
        $($keywords.fill(stringify!($field), &mut options.$field)?;)+
        options
    }};
}
pub(crate) use filled;
