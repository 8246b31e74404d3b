//! Errors and warnings as values, with each option spelt as its keyword.

use std::any::Any;
use std::error::Error as _;
use std::io;

use sklar::{Error, Mention, Phrase, Warning};

use crate::Value;
use crate::keywords::Keywords;
use crate::value::record;

pub(crate) type Outcome<T> = Result<T, Failure>;

/// Why a call has no result.
#[derive(Debug)]
pub(crate) enum Failure {
    /// A keyword is unknown, or its value is of the wrong type.
    Misuse(Error),
    /// The values or the data are wrong.
    Refusal(Error),
    /// sklar itself is wrong.
    Defect(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refusal(error)
    }
}

impl Failure {
    pub fn of_panic(panic: &(dyn Any + Send), place: Option<String>) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        let place = place.map(|place| format!(" (at {place})")).unwrap_or_default();
        Self::Defect(format!("{}{place}", text.unwrap_or("a panic")))
    }

    /// As a value, where no keywords are at hand.
    pub fn plainly(&self) -> Value {
        Spelling::default().failure(self, &Keywords::new(Vec::new(), sklar::Context::new()))
    }
}

/// The keywords that a language calls otherwise, each with its name there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling(pub &'static [(&'static str, &'static str)]);

impl Spelling {
    pub(crate) fn keyword(self, option: &str) -> &str {
        let keyword = match option {
            "filters" => "where",
            "rasters" => "raster",
            other => other,
        };
        self.0.iter().find(|(usual, _)| *usual == keyword).map_or(keyword, |(_, own)| own)
    }

    /// Every keyword also takes the text that its flag does, so what a message suggests can be pasted.
    pub(crate) fn phrase(self, phrase: &Phrase) -> String {
        phrase.spelt(|Mention { option, value, .. }| match (self.keyword(option), value) {
            (keyword, None) => format!("`{keyword}`"),
            (keyword, Some(value)) if value.parse().is_ok_and(f64::is_finite) => {
                format!("`{keyword}={value}`")
            }
            (keyword, Some(value)) => format!("`{keyword}={value:?}`"),
        })
    }

    /// A warning that may come from a model file, which keeps it in the command's spelling.
    pub(crate) fn stored(self, warning: &Warning) -> String {
        let word = |word: &str| {
            let Some(rest) = word.strip_prefix("--") else { return word.to_owned() };
            let (flag, after) =
                rest.split_at(rest.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(rest.len()));
            format!("`{}`{after}", self.keyword(&flag.replace('-', "_")))
        };
        self.phrase(warning.message()).split(' ').map(word).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn warning(self, warning: &Warning) -> Value {
        record! {
            message: self.stored(warning),
            keyword: warning.option().map(|option| self.keyword(option)),
            column: warning.column(),
            file: warning.file(),
            rows: warning.rows().iter().map(|&row| row as f64).collect::<Vec<_>>(),
        }
    }

    pub(crate) fn failure(self, failure: &Failure, keywords: &Keywords) -> Value {
        let (kind, error) = match failure {
            Failure::Misuse(error) => ("misuse", error.clone()),
            Failure::Refusal(error) => ("refusal", error.clone()),
            Failure::Defect(cause) => {
                ("defect", Error::new(cause).remedy("this is a fault in sklar: please report it"))
            }
        };
        let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
        let option = error.column().and_then(|column| keywords.naming(column)).or(error.option());
        let (keyword, message) = (option.map(|option| self.keyword(option)), self.phrase(&error.message()));
        let is_named =
            |keyword: &&str| ["`", "="].iter().any(|end| message.contains(&format!("`{keyword}{end}")));
        let lead = keyword.filter(|own| !is_named(own)).map(|own| format!("`{own}`: ")).unwrap_or_default();
        record! {
            kind: kind,
            message: lead + &message,
            keyword: keyword,
            column: error.column(),
            file: error.file(),
            row: error.row(),
            errno: cause.and_then(io::Error::raw_os_error).map(|code| Value::Integer(code.into())),
        }
    }
}
