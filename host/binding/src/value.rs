//! The few kinds of thing that cross between languages.

use sklar::Model;

/// An argument or a result.
#[derive(Clone, Debug)]
pub enum Value {
    /// Nothing. A keyword with this value counts as left out.
    Null,
    /// Yes or no.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// Any number.
    Number(f64),
    /// A string.
    Text(String),
    /// Raw bytes.
    Bytes(Vec<u8>),
    /// An array, in which NaN is missing.
    Numbers(Vec<f64>),
    /// Values of any kinds.
    List(Vec<Value>),
    /// Named values, in order.
    Map(Vec<(String, Value)>),
    /// A fitted model, which the other language only holds.
    Model(Model),
}

impl Value {
    pub(crate) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub(crate) fn map<T: Into<Self>>(entries: impl IntoIterator<Item = (impl Into<String>, T)>) -> Self {
        Self::Map(entries.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }

    /// What a message calls it.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Null => "nothing".to_owned(),
            Self::Bool(_) => "a truth value".to_owned(),
            Self::Integer(number) => number.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => format!("{:?}", text.chars().take(60).collect::<String>()),
            Self::Bytes(_) => "bytes".to_owned(),
            Self::Numbers(_) | Self::List(_) => "a list".to_owned(),
            Self::Map(_) => "a table or named values".to_owned(),
            Self::Model(_) => "a model".to_owned(),
        }
    }
}

/// A [`Value::Map`] of these fields.
macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::Value::Map(vec![$((stringify!($name).to_owned(), $crate::Value::from($value))),*])
    };
}
pub(crate) use record;

macro_rules! conversions {
    ($($from:ty => |$own:ident| $value:expr,)+) => {$(
        impl From<$from> for Value {
            fn from($own: $from) -> Self {
                $value
            }
        }
    )+};
}

conversions! {
    bool => |own| Self::Bool(own),
    usize => |own| Self::from(own as u64),
    u64 => |own| i64::try_from(own).map_or(Self::Number(own as f64), Self::Integer),
    f64 => |own| Self::Number(own),
    String => |own| Self::Text(own),
    &String => |own| Self::Text(own.clone()),
    &str => |own| Self::Text(own.to_owned()),
    Vec<f64> => |own| Self::Numbers(own),
    Model => |own| Self::Model(own),
    &serde_json::Value => |own| match own {
        serde_json::Value::Null => Self::Null,
        serde_json::Value::Bool(own) => Self::Bool(*own),
        serde_json::Value::Number(own) => own.as_i64().map_or_else(|| own.as_f64().into(), Self::Integer),
        serde_json::Value::String(own) => own.into(),
        serde_json::Value::Array(own) => Self::list(own),
        serde_json::Value::Object(own) => Self::map(own),
    },
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
