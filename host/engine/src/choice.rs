//! Options that take one of a few names.

use crate::error::{Error, Result};
use crate::words::suggest;

/// An option that takes one of a few names. Each is also `FromStr` and `Display`.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Every value, in the order that a list of them has.
    const ALL: &'static [Self];

    /// Its name, and then any others that it answers to.
    fn names(self) -> &'static [&'static str];

    /// What it means, in one line. It is empty if the name says all.
    fn about(self) -> &'static str;

    /// The name that it is shown by.
    fn name(self) -> &'static str {
        self.names()[0]
    }
}

/// The value called `text`, in any letter case.
pub fn parse<T: Choice>(text: &str) -> Result<T> {
    let is_meant = |choice: &T| choice.names().iter().any(|name| name.eq_ignore_ascii_case(text));
    T::ALL.iter().copied().find(is_meant).ok_or_else(|| {
        Error::usage(format!("`{text}` is none of the choices"))
            .remedy(suggest(text, T::ALL.iter().map(|choice| choice.name())))
    })
}

/// Declares a [`Choice`]. A variant has its names, and at most one line of documentation.
#[macro_export]
macro_rules! choices {
    ($(#[$attribute:meta])* pub enum $choice:ident {
        $($(#[doc = $about:literal])? $(#[default] $($default:block)?)? $variant:ident = $($name:literal)|+,)+
    }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[allow(missing_docs)]
        pub enum $choice {
            $($(#[doc = $about])? $(#[default] $($default)?)? $variant,)+
        }

        impl $crate::choice::Choice for $choice {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn names(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($name),+],)+ }
            }

            fn about(self) -> &'static str {
                match self { $(Self::$variant => concat!($($about)?).trim_ascii(),)+ }
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $crate::choice::parse(text)
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str($crate::choice::Choice::name(*self))
            }
        }
    };
}
