//! What a laboratory writes beside a number.

/// How a reported number stands to the true value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Censoring {
    /// It is the value.
    #[default]
    None,
    /// The value is at least this: the top of an instrument's range.
    Above,
    /// The value is at most this: a detection limit.
    Below,
}

const SIGNS: [(&str, Censoring); 6] = [
    ("<=", Censoring::Below),
    ("<", Censoring::Below),
    ("≤", Censoring::Below),
    (">=", Censoring::Above),
    (">", Censoring::Above),
    ("≥", Censoring::Above),
];

/// The flags of data validation: U is undetected at the limit given, and J an estimate, perhaps with its bias.
const QUALIFIERS: [(&str, Censoring); 5] = [
    ("UJ", Censoring::Below),
    ("U", Censoring::Below),
    ("J", Censoring::None),
    ("J+", Censoring::None),
    ("J-", Censoring::None),
];

impl Censoring {
    /// The number in a cell such as `<0.2`, `>2419.6`, `0.5 U` or `0.87 J`, and what the rest says of it.
    #[doc(hidden)]
    pub fn split(cell: &str) -> (&str, Self) {
        let unflagged = QUALIFIERS.iter().find_map(|&(flag, censoring)| {
            let (number, end) = cell.split_at_checked(cell.len().checked_sub(flag.len())?)?;
            let is_flag =
                end.eq_ignore_ascii_case(flag) && number.trim_end().ends_with(|c: char| c.is_ascii_digit());
            is_flag.then(|| (number.trim_end(), censoring))
        });
        let (cell, flagged) = unflagged.unwrap_or((cell, Self::None));
        let unsigned =
            SIGNS.iter().find_map(|&(sign, censoring)| Some((cell.strip_prefix(sign)?.trim(), censoring)));
        unsigned.unwrap_or((cell, flagged))
    }

    /// What is written before the number.
    pub(crate) fn sign(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Above => ">",
            Self::Below => "<",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Censoring::{self, Above, Below};

    #[test]
    fn signs_and_qualifiers_are_split_off() {
        for cell in ["<0.5", "<= 0.5", "0.5 U", "0.5u", "0.5 UJ", "<0.5 U"] {
            assert_eq!(Censoring::split(cell), ("0.5", Below), "{cell}");
        }
        assert_eq!(Censoring::split("≥ 0.5"), ("0.5", Above));
        assert_eq!(Censoring::split("0.5 J-"), ("0.5", Censoring::None));
        for cell in ["U", "0.5 kJ", "0.5 µ", ""] {
            assert_eq!(Censoring::split(cell), (cell, Censoring::None));
        }
    }
}
