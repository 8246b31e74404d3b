//! From values to the types of options. Each also takes the text that its flag does.

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use sklar::data::{Duplicates, TimeUnit};
use sklar::files::{CodePage, DateOrder, DecimalMark};
use sklar::fit::{
    Axis, BeesPreset, Bounds, Declustering, EffectKind, LikelihoodKind, Neighbours, OptimizerKind,
};
use sklar::mining::{Density, DipSign};
use sklar::report::Topic;
use sklar::simulation::{Algorithm, BinaryCorrelation};
use sklar::study::{SpaceTime, StudyLikelihood};
use sklar::validation::{Folds, Split};
use sklar::variogram::Estimator;
use sklar::{Error, Grid, MarginKind, Method, Model, Phrase, Tile, ValueKind};
use sklar_core::covariance::CovarianceFamily;
use sklar_engine::phrase;

use crate::Value;
use crate::messages::Failure;

/// Why a value does not suit its keyword.
pub(crate) enum Misfit {
    Type { wanted: &'static str, given: String },
    Value(String),
}

impl Misfit {
    pub fn of(wanted: &'static str, given: &Value) -> Self {
        Self::Type { wanted, given: given.describe() }
    }

    fn because(cause: impl Display) -> Self {
        Self::Value(cause.to_string())
    }

    pub fn at(self, keyword: &'static str) -> Failure {
        match self {
            Self::Type { wanted, given } => Failure::Misuse(Error::usage(phrase!(
                { Phrase::mention(keyword, None) },
                " takes {wanted}, not {given}"
            ))),
            Self::Value(cause) => Error::usage(cause).about(keyword).into(),
        }
    }
}

pub(crate) trait FromValue: Sized {
    fn from_value(value: Value) -> Result<Self, Misfit>;
}

fn convert<T: FromValue>(value: Value) -> Result<T, Misfit> {
    T::from_value(value)
}

fn parse<T: FromStr<Err: Display>>(value: Value) -> Result<T, Misfit> {
    convert::<String>(value)?.parse().map_err(Misfit::because)
}

/// Implements [`FromValue`] by the arms of a match. Any other value is not what is `$wanted`.
macro_rules! from_value {
    ($($target:ty, $wanted:literal { $($pattern:pat $(if $guard:expr)? => $result:expr),+ $(,)? })+) => {$(
        impl FromValue for $target {
            fn from_value(value: Value) -> Result<Self, Misfit> {
                match value {
                    $($pattern $(if $guard)? => $result,)+
                    other => Err(Misfit::of($wanted, &other)),
                }
            }
        }
    )+};
}

macro_rules! from_text {
    ($($target:ty),+ $(,)?) => {
        from_value!($($target, "a string" { text @ Value::Text(_) => parse(text) })+);
    };
}

macro_rules! whole_numbers {
    ($($target:ty),+) => {
        from_value!($($target, "a whole number" {
            Value::Integer(number) => number.try_into().map_err(|_| {
                Misfit::because(format!("{number} is too {}", if number < 0 { "small" } else { "large" }))
            }),
            Value::Number(number) if number.fract() == 0.0 => convert(Value::Integer(number as i64)),
            Value::Text(text) if text.parse::<$target>().is_ok() => text.parse().map_err(Misfit::because),
        })+);
    };
}

whole_numbers!(u32, u64, usize);
from_text!(
    Algorithm,
    Axis,
    BeesPreset,
    CodePage,
    DateOrder,
    DecimalMark,
    DipSign,
    Duplicates,
    EffectKind,
    Estimator,
    LikelihoodKind,
    MarginKind,
    Method,
    OptimizerKind,
    PathBuf,
    StudyLikelihood,
    TimeUnit,
    Topic,
    ValueKind,
);

/// An array as it is, with any NaN.
pub(crate) struct Array(pub Vec<f64>);
pub(crate) struct Bytes(pub Vec<u8>);
/// Names that an option holds between commas.
pub(crate) struct Joined(pub String);
pub(crate) struct EpsgCode(pub u32);
pub(crate) struct Delimiter(pub u8);
/// Sides of a block, which are those of a cell if they are empty; or no block.
pub(crate) struct Block(pub Option<Vec<f64>>);
/// The entries of a map, or strings such as `name=value`.
#[derive(Default)]
pub(crate) struct Assignments(pub Vec<(String, Value)>);

from_value! {
    bool, "true or false" {
        Value::Bool(is_so) => Ok(is_so),
        Value::Text(text) if ["on", "off"].contains(&&*text) => Ok(text == "on"),
    }
    f64, "a number" {
        Value::Integer(number) => Ok(number as f64),
        Value::Number(number) if number.is_finite() => Ok(number),
        Value::Number(number) => Err(Misfit::because(format!("{number} is not a finite number"))),
        Value::Text(text) if text.trim().parse::<f64>().is_ok() => convert(text.trim().parse::<f64>().ok().into()),
    }
    // A column may be named by a number, and a time or a category may be one.
    String, "a string" {
        Value::Text(text) => Ok(text),
        number @ (Value::Integer(_) | Value::Number(_)) => Ok(number.describe()),
    }
    Model, "a model" { Value::Model(model) => Ok(model) }
    Array, "an array" { Value::Numbers(numbers) => Ok(Self(numbers)), Value::Number(only) => Ok(Self(vec![only])) }
    Bytes, "bytes" { Value::Bytes(bytes) => Ok(Self(bytes)), Value::Null => Ok(Self(Vec::new())) }
    Joined, "a string, or a list of them" {
        Value::List(items) => Ok(Self(convert::<Vec<String>>(Value::List(items))?.join(","))),
        text @ (Value::Text(_) | Value::Integer(_) | Value::Number(_)) => convert(text).map(Self),
    }
    EpsgCode, "an EPSG code" {
        Value::Text(text) => text.to_ascii_uppercase().trim_start_matches("EPSG:").parse().map(Self).map_err(|_| {
            Misfit::because("give an EPSG code, such as 32632; data in any other system have to declare it themselves")
        }),
        code @ (Value::Integer(_) | Value::Number(_)) => convert(code).map(Self),
    }
    Delimiter, "one character" {
        Value::Text(text) if text == "tab" => Ok(Self(b'\t')),
        Value::Text(text) if text == "space" => Ok(Self(b' ')),
        Value::Text(text) if text.len() == 1 => Ok(Self(text.as_bytes()[0])),
    }
    Block, "the sides of a block, or true for a cell's" {
        Value::Bool(is_wanted) => Ok(Self(is_wanted.then(Vec::new))),
        sides @ (Value::Integer(_) | Value::Number(_) | Value::Text(_) | Value::Numbers(_) | Value::List(_)) => {
            convert(sides).map(|sides| Self(Some(sides)))
        },
    }
    Assignments, "values by name" {
        Value::Map(entries) => Ok(Self(entries)),
        Value::Text(text) if text.contains('=') => {
            Ok(Self(text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().into())).into_iter().collect()))
        },
        Value::List(items) => Ok(Self(convert::<Vec<Self>>(Value::List(items))?.into_iter().flat_map(|own| own.0).collect())),
    }
    Neighbours, "a count, or \"all\"" {
        Value::Text(text) if text == "all" => Ok(Self::All),
        count @ (Value::Integer(_) | Value::Number(_)) => convert(count).map(Self::Nearest),
    }
    Declustering, "true, false or \"auto\"" {
        Value::Bool(is_wanted) => parse(if is_wanted { "on" } else { "off" }.into()),
        text @ Value::Text(_) => parse(text),
    }
    Bounds, "a low and a high bound" {
        text @ Value::Text(_) => parse(text),
        pair @ (Value::List(_) | Value::Numbers(_)) => {
            let ends = convert::<[Option<String>; 2]>(pair)?.map(|end| end.filter(|own| own != "NaN").unwrap_or_default());
            parse(ends.join(",").into())
        },
    }
    Grid, "the lower edge, the upper edge and the number of cells of each axis" {
        text @ Value::Text(_) => parse(text),
        Value::List(axes) if axes.iter().all(|axis| matches!(axis, Value::List(_) | Value::Numbers(_))) => {
            let axis = |axis| {
                let [low, high, count] = convert::<[f64; 3]>(axis)?;
                Ok((low, high, convert(count.into())?))
            };
            Self::new(&axes.into_iter().map(axis).collect::<Result<Vec<_>, _>>()?).map_err(Misfit::because)
        },
        axis @ (Value::List(_) | Value::Numbers(_)) => convert(Value::List(vec![axis])),
    }
    Tile, "a part, and the number of parts" {
        text @ Value::Text(_) => parse(text),
        pair @ (Value::List(_) | Value::Numbers(_)) => parse(convert::<[String; 2]>(pair)?.join("/").into()),
    }
    BinaryCorrelation, "a correlation and a distance" {
        text @ Value::Text(_) => parse(text),
        pair @ (Value::List(_) | Value::Numbers(_)) => parse(convert::<[String; 2]>(pair)?.join("@").into()),
    }
    Folds, "a number of folds, the name of a scheme, or pairs of rows to fit and to test" {
        scheme @ (Value::Integer(_) | Value::Number(_) | Value::Text(_)) => parse(scheme),
        splits @ Value::List(_) => {
            let splits = convert::<Vec<[Vec<usize>; 2]>>(splits)?;
            Ok(Self::Own(splits.into_iter().map(|[train, test]| Split::new(train, test)).collect()))
        },
    }
    Density, "a number, or the name of a column" {
        Value::Text(column) => Ok(Self::Column(column)),
        number @ (Value::Integer(_) | Value::Number(_)) => convert(number).map(Self::Constant),
    }
    SpaceTime, "a name from st1 to st8" {
        Value::Text(name) => {
            let found = Self::ALL.into_iter().find(|own| own.name().eq_ignore_ascii_case(&name));
            found.ok_or_else(|| Misfit::because("choose from st1 to st8"))
        },
    }
    Range<usize>, "a start and an end" {
        pair @ (Value::List(_) | Value::Numbers(_)) => convert::<[usize; 2]>(pair).map(|[start, end]| start..end),
    }
}

impl FromValue for Value {
    fn from_value(value: Value) -> Result<Self, Misfit> {
        Ok(value)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Self, Misfit> {
        if matches!(value, Value::Null) { Ok(None) } else { convert(value).map(Some) }
    }
}

/// One item is a list too, and so is a string with commas.
impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: Value) -> Result<Self, Misfit> {
        match value {
            Value::List(items) => items.into_iter().map(convert).collect(),
            Value::Numbers(numbers) => numbers.into_iter().map(|own| convert(own.into())).collect(),
            Value::Text(text) => text.split(',').map(|item| convert(item.trim().into())).collect(),
            item => convert(item).map(|item| vec![item]),
        }
    }
}

impl<T: FromValue, const N: usize> FromValue for [T; N] {
    fn from_value(value: Value) -> Result<Self, Misfit> {
        let items = convert::<Vec<T>>(value)?;
        items
            .try_into()
            .map_err(|items: Vec<T>| Misfit::because(format!("give {N} items, not {}", items.len())))
    }
}
