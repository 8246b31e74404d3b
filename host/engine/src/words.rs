//! Numbers and names as messages give them.

/// A number to four significant digits, or to its units if it has more digits than that.
pub fn rounded(number: f64) -> String {
    if number == 0.0 || !number.is_finite() {
        return number.to_string();
    }
    let exponent = number.abs().log10().floor();
    if !(-4.0..9.0).contains(&exponent) {
        return format!("{number:.3e}");
    }
    let text = format!("{number:.*}", (3.0 - exponent).max(0.0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// A remedy for a misspelt name: the nearest of `known` if one is close, and otherwise the list.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest_or_all(wrong, &known.into_iter().collect::<Vec<_>>())
}

fn nearest_or_all(wrong: &str, known: &[&str]) -> String {
    const MOST_LISTED: usize = 20;
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&wrong.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.5 => format!("did you mean `{nearest}`?"),
        _ if known.len() > MOST_LISTED => format!("choose from {}, ...", known[..MOST_LISTED].join(", ")),
        _ => format!("choose from {}", known.join(", ")),
    }
}
