//! Numbers as people write them: with decimal commas, and with marks between thousands.
//!
//! Most spellings can mean one thing only. `1,234` and `1.234` can mean two, so the other cells decide.

use crate::choices;

choices! {
    /// The character between a number's units and its fraction.
    pub enum DecimalMark {
        Point = "point",
        Comma = "comma",
    }
}

impl DecimalMark {
    fn decimal_and_grouping(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }

    /// `text` respelt as Rust reads it, if it is a finite number with this decimal mark.
    #[doc(hidden)]
    pub fn respell(self, text: &str) -> Option<String> {
        let (decimal, grouping) = self.decimal_and_grouping();
        let is_grouping = |c: char| c == grouping || c.is_whitespace() || c == '\'' || c == '’';
        let unsigned = text.strip_prefix(['-', '−', '–']);
        let digits = unsigned.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        if !digits.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
            return None;
        }
        let (whole, fraction) = digits.split_at(digits.find(decimal).unwrap_or(digits.len()));
        if let Some((head, tail)) = whole.split_once(is_grouping) {
            let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let is_grouped = head.len() <= 3
                && all_digits(head)
                && !head.starts_with('0')
                && tail.split(is_grouping).all(|group| group.len() == 3 && all_digits(group));
            if !is_grouped {
                return None;
            }
        }
        let mut plain = String::from(if unsigned.is_some() { "-" } else { "" });
        plain.extend(whole.chars().filter(|&c| !is_grouping(c)));
        plain.extend(fraction.chars().map(|c| if c == decimal { '.' } else { c }));
        // Fortran, and so GSLIB, writes 1.5D+03.
        if !fraction.is_empty() {
            plain = plain.replace("D+", "e+").replace("D-", "e-");
        }
        parse_plain(&plain).map(|_| plain)
    }
}

/// A finite number in Rust's own spelling.
pub fn parse_plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Whether `text` is a number with either decimal mark.
pub fn is_number(text: &str) -> bool {
    parse_plain(text).is_some()
        || [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.respell(text).is_some())
}

/// Whether `text` is one of the usual ways to say that there is no value.
pub fn is_missing(text: &str) -> bool {
    const MARKERS: [&str; 17] = [
        "", "NA", "N/A", "N.A.", "#N/A", "#NV", "<NA>", "NaN", "NULL", "\\N", "-", "–", "—", ".", "#DIV/0!",
        "#VALUE!", "#NUM!",
    ];
    !text.starts_with(|c: char| c.is_ascii_digit())
        && MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// The decimal mark by which a column's cells like `1.234`, and those like `1,234`, are read, if it is known.
#[derive(Clone, Copy, Debug)]
pub struct Notation {
    pub with_point: Option<DecimalMark>,
    pub with_comma: Option<DecimalMark>,
}

#[derive(Debug, PartialEq)]
pub enum NumberFault {
    NotANumber,
    Ambiguous,
}

impl Notation {
    pub fn declared(mark: DecimalMark) -> Self {
        Self { with_point: Some(mark), with_comma: Some(mark) }
    }

    /// `text` as a number, if that needs no respelling.
    pub fn parse_directly(self, text: &str) -> Option<f64> {
        parse_plain(text).filter(|_| self.with_point == Some(DecimalMark::Point) || !text.contains('.'))
    }

    pub fn parse(self, text: &str) -> Result<f64, NumberFault> {
        match self.parse_directly(text) {
            Some(number) => Ok(number),
            None => parse_plain(&self.respell(text)?).ok_or(NumberFault::NotANumber),
        }
    }

    /// `text` with a decimal point and nothing between thousands.
    pub fn respell(self, text: &str) -> Result<String, NumberFault> {
        match (DecimalMark::Point.respell(text), DecimalMark::Comma.respell(text)) {
            (Some(point), Some(comma)) if point != comma => {
                match if text.contains('.') { self.with_point } else { self.with_comma } {
                    Some(DecimalMark::Point) => Ok(point),
                    Some(DecimalMark::Comma) => Ok(comma),
                    None => Err(NumberFault::Ambiguous),
                }
            }
            (point, comma) => point.or(comma).ok_or(NumberFault::NotANumber),
        }
    }
}
