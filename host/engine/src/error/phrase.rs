//! Text that mentions options, without deciding how they are spelt.

#![deny(missing_docs)]

use std::fmt;

/// An option that a message refers to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mention {
    /// Its name in `snake_case`, such as `detection_limit`.
    pub option: &'static str,
    /// A value for it, or a placeholder such as `FILE`.
    pub value: Option<String>,
}

impl fmt::Display for Mention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "`{} = {value}`", self.option),
            None => write!(f, "`{}`", self.option),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Words(String),
    Mention(Mention),
}

/// Words, with the options among them kept apart, so that each interface can spell those in its own way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Phrase(Vec<Piece>);

/// Makes a [`Phrase`] of format strings, `[option]`, `[option = "value"]` and `{ another_phrase }`. A format
/// string with arguments goes in round brackets.
#[macro_export]
macro_rules! phrase {
    (@piece [$option:ident]) => { $crate::error::Phrase::mention(stringify!($option), None) };
    (@piece [$option:ident = $value:tt]) => {
        $crate::error::Phrase::mention(stringify!($option), Some($crate::phrase!(@text $value)))
    };
    (@piece { $phrase:expr }) => { $crate::error::Phrase::from($phrase) };
    (@piece $text:tt) => { $crate::error::Phrase::from($crate::phrase!(@text $text)) };
    (@text ($($arguments:tt)*)) => { format!($($arguments)*) };
    (@text $text:literal) => { format!($text) };
    ($($piece:tt),+ $(,)?) => { $crate::error::Phrase::default()$(.then($crate::phrase!(@piece $piece)))+ };
}

impl Phrase {
    #[doc(hidden)]
    pub fn mention(option: &'static str, value: Option<String>) -> Self {
        Self(vec![Piece::Mention(Mention { option, value })])
    }

    #[doc(hidden)]
    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    /// The options that it mentions, in order.
    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.0
            .iter()
            .filter_map(|piece| if let Piece::Mention(mention) = piece { Some(mention) } else { None })
    }

    /// The text, with each option as `spell` writes it.
    pub fn spelt(&self, spell: impl Fn(&Mention) -> String) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Mention(mention) => spell(mention),
        };
        self.0.iter().map(text).collect()
    }
}

impl<T: AsRef<str>> From<T> for Phrase {
    fn from(words: T) -> Self {
        Self(vec![Piece::Words(words.as_ref().to_owned())])
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelt(Mention::to_string))
    }
}
