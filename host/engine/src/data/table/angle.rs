//! Longitudes and latitudes in degrees, minutes and seconds.

/// An angle as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Angle {
    pub degrees: f64,
    /// The axis that its hemisphere belongs to, if it has one: 0 for east and west, 1 for north and south.
    pub axis: Option<usize>,
    /// Whether it could hardly be anything else, as `2N` or `10 20` could.
    is_distinct: bool,
}

const DEGREE_SIGNS: [char; 3] = ['°', 'º', '˚'];
const OTHER_MARKS: [char; 13] = [':', '\'', '"', '′', '″', '’', '‘', '”', '´', 'd', 'D', 'm', 's'];

impl Angle {
    /// Reads such as `52°21'30.0"N`, `N 52° 21.5'`, `52 21 30 N`, `52d21m30sN`, `-0:21:30` and `52.36°N`.
    pub fn parse(text: &str) -> Option<Self> {
        let (hemisphere, text) = split_hemisphere(text);
        let unsigned = text.strip_prefix(['-', '−', '–']);
        let digits = unsigned.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        // With both a sign and a hemisphere, one cannot tell whether they agree or cancel.
        if !digits.starts_with(|c: char| c.is_ascii_digit()) || (unsigned.is_some() && hemisphere.is_some()) {
            return None;
        }
        // Without a hemisphere, what has dashes is likelier a date.
        let is_dash = |c: char| c == '-' && hemisphere.is_some();
        let is_gap = |c: char| {
            c.is_whitespace() || DEGREE_SIGNS.contains(&c) || OTHER_MARKS.contains(&c) || is_dash(c)
        };
        let (mut degrees, mut parts, mut has_fraction) = (0.0, 0, false);
        for part in digits.split(is_gap).filter(|part| !part.is_empty()) {
            if has_fraction || !part.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte)) {
                return None;
            }
            let number: f64 = part.replace(',', ".").parse().ok()?;
            // Rounding writes 59.96 seconds as 60.0.
            if number > *[360.0, 60.0, 60.0].get(parts)? {
                return None;
            }
            degrees += number / [1.0, 60.0, 3600.0][parts];
            (parts, has_fraction) = (parts + 1, part.contains(['.', ',']));
        }
        let has_sign = digits.contains(DEGREE_SIGNS);
        // A lone number with some other mark, such as 30' or 5m, is not in degrees.
        if parts == 1 && !has_sign && (hemisphere.is_none() || digits.contains(OTHER_MARKS)) {
            return None;
        }
        let is_negative = unsigned.is_some() || matches!(hemisphere, Some('S' | 'W'));
        Some(Self {
            degrees: if is_negative { -degrees } else { degrees },
            axis: hemisphere.map(|letter| usize::from(matches!(letter, 'N' | 'S'))),
            is_distinct: has_sign || parts == 3 || (hemisphere.is_some() && (parts == 2 || has_fraction)),
        })
    }
}

/// The capital of a hemisphere before or after the rest of `text`, and that rest.
fn split_hemisphere(text: &str) -> (Option<char>, &str) {
    let is_letter = |c: &char| "NSEWnsew".contains(*c);
    // After minutes that are marked with m, a small s marks the seconds.
    let is_seconds = text.contains('m') && text.ends_with('s') && !text.ends_with("ss");
    match (text.chars().next().filter(is_letter), text.chars().next_back().filter(is_letter)) {
        (Some(first), _) => (Some(first.to_ascii_uppercase()), text[1..].trim()),
        (_, Some(last)) if !is_seconds => (Some(last.to_ascii_uppercase()), text[..text.len() - 1].trim()),
        _ => (None, text),
    }
}

/// Whether `text` is plainly an angle, and so a cell of data rather than a name.
pub fn is_angle(text: &str) -> bool {
    Angle::parse(text).is_some_and(|angle| angle.is_distinct)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn what_is_no_angle_is_refused() {
        for text in
            ["52 61 00", "-52°21'S", "52.5 21", "1 2 3 4", "30'", "5m", "N", "400°", "52°21'O", "1e3 2"]
        {
            assert_eq!(Angle::parse(text), None, "{text}");
        }
        assert!(!is_angle("2N") && !is_angle("10 20") && is_angle("2.5N"));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_spelling_gives_the_same_angle(d in 0..90_u32, m in 0..60_u32, tenths in 0..600_u32) {
            let s = f64::from(tenths) / 10.0;
            let minutes = f64::from(m) + s / 60.0;
            let south = -(f64::from(d) + minutes / 60.0);
            for text in [
                format!("{d}°{m:02}'{s}\"S"),
                format!("{d}º {m}′ {s}″ s"),
                format!("{d} {m} {s} S").replace('.', ","),
                format!("{d}d{m}m{s}sS"),
                format!("{d}-{m}-{s}S"),
                format!("-{d}d{m}m{s}s"),
                format!("-{d}:{m:02}:{s}"),
                format!("S {d}° {minutes}'"),
                format!("{}°S", -south),
            ] {
                let degrees = Angle::parse(&text).map(|angle| angle.degrees);
                prop_assert!(degrees.is_some_and(|degrees| (degrees - south).abs() < 1e-12), "{text}");
            }
        }
    }
}
