//! Parsers of the values that several flags take.

use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sklar::{Choice, Error};

/// One of the names of `T`, which help and completions list.
pub(super) fn one_of<T: Choice + FromStr<Err = Error>>() -> impl TypedValueParser<Value = T> {
    let value = |choice: &T| {
        let value = PossibleValue::new(choice.name()).aliases(&choice.names()[1..]);
        if choice.about().is_empty() { value } else { value.help(choice.about()) }
    };
    PossibleValuesParser::new(T::ALL.iter().map(value)).try_map(|name| name.parse())
}

pub(super) fn finite(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("`{text}` is not a finite number"))
}

pub(super) fn positive(text: &str) -> Result<f64, String> {
    finite(text).and_then(|number| if number > 0.0 { Ok(number) } else { Err("it must be above 0".into()) })
}

/// `$options` with these fields changed. The library's options may grow, so they cannot be written out whole.
macro_rules! with {
    ($options:expr, { $($field:ident $(: $value:expr)?),+ $(,)? }) => {{
        let mut options = $options;
        $(options.$field = with!(@value $field $(, $value)?);)+
        options
    }};
    (@value $field:ident) => { $field };
    (@value $field:ident, $value:expr) => { $value };
}
pub(super) use with;
