//! The library's messages, with each option spelt as its flag.

use sklar::{Error, Mention, Phrase};

fn flag(Mention { option, value, .. }: &Mention) -> String {
    let flag = match *option {
        "filters" => "--where".to_owned(),
        "rasters" => "--raster".to_owned(),
        "realisations" => "-n".to_owned(),
        other => format!("--{}", other.replace('_', "-")),
    };
    match value {
        // Such a value is usually negative, and would look like a flag by itself.
        Some(value) if *option == "missing" => format!("{flag}={value}"),
        Some(value) => format!("{flag} {value}"),
        None => flag,
    }
}

pub(super) fn phrase(phrase: &Phrase) -> String {
    phrase.spelt(flag)
}

pub(super) fn error(error: &Error) -> String {
    let needs_help = error.option() == Some("optimizer") && error.suggestion().is_none();
    phrase(&error.message())
        + if needs_help { "; see the optimiser's flags and defaults in --help" } else { "" }
}
