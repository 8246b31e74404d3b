//! Numbers as people write them: with decimal commas, and with marks between thousands.
//!
//! Most spellings can mean one thing only. `1,234` and `1.234` can mean two, so the other cells decide.

/// The character between a number's units and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn decimal_and_grouping(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }

    /// `text` respelt as Rust reads it, if it is a finite number with this decimal mark.
    pub(super) fn respell(self, text: &str) -> Option<String> {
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
pub(super) fn parse_plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Whether `text` is a number with either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    parse_plain(text).is_some()
        || [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.respell(text).is_some())
}

/// Whether `text` is one of the usual ways to say that there is no value.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKERS: [&str; 17] = [
        "", "NA", "N/A", "N.A.", "#N/A", "#NV", "<NA>", "NaN", "NULL", "\\N", "-", "–", "—", ".", "#DIV/0!",
        "#VALUE!", "#NUM!",
    ];
    !text.starts_with(|c: char| c.is_ascii_digit())
        && MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// What the unambiguous cells of a column or table show.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    point: bool,
    comma: bool,
    /// Points between thousands, as in 1.234,5.
    grouping_points: bool,
    /// Commas between thousands, as in 1,234.5.
    grouping_commas: bool,
}

impl Evidence {
    pub fn note(&mut self, cell: &str) {
        let cell = cell.trim_start_matches(['<', ' ']);
        let (has_point, has_comma) = (cell.contains('.'), cell.contains(','));
        let is_known = |mark: char, known| known && cell.matches(mark).count() == 1;
        if (!has_comma && (!has_point || is_known('.', self.point)))
            || (!has_point && is_known(',', self.comma))
        {
            return;
        }
        match (DecimalMark::Point.respell(cell), DecimalMark::Comma.respell(cell)) {
            (Some(_), None) => (self.point, self.grouping_commas) = (true, self.grouping_commas | has_comma),
            (None, Some(_)) => (self.comma, self.grouping_points) = (true, self.grouping_points | has_point),
            _ => {}
        }
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            point: self.point | other.point,
            comma: self.comma | other.comma,
            grouping_points: self.grouping_points | other.grouping_points,
            grouping_commas: self.grouping_commas | other.grouping_commas,
        }
    }

    /// How to read a column with this evidence, in a table with the evidence `table`.
    pub fn notation(self, table: Self, delimiter: Option<u8>) -> Notation {
        let shown = if self.point || self.comma { self } else { table };
        let with_point = match (shown.point, shown.comma) {
            (_, false) => Some(DecimalMark::Point),
            (false, true) if table.grouping_points => Some(DecimalMark::Comma),
            _ => None,
        };
        let with_comma = match (shown.point, shown.comma) {
            (false, true) => Some(DecimalMark::Comma),
            (true, false) if table.grouping_commas || delimiter == Some(b',') => Some(DecimalMark::Point),
            // Spreadsheets turn to semicolons exactly where the comma is the decimal mark.
            (false, false) if delimiter == Some(b';') => Some(DecimalMark::Comma),
            _ => None,
        };
        Notation { with_point, with_comma }
    }
}

/// The decimal mark by which a column's cells like `1.234`, and those like `1,234`, are read, if it is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Notation {
    with_point: Option<DecimalMark>,
    with_comma: Option<DecimalMark>,
}

#[derive(Debug, PartialEq)]
pub(super) enum NumberFault {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The first of `cells`, read in the light of them all.
    fn first(cells: &[&str], delimiter: u8) -> Result<f64, NumberFault> {
        let mut evidence = Evidence::default();
        cells.iter().for_each(|cell| evidence.note(cell));
        evidence.notation(evidence, Some(delimiter)).parse(cells[0])
    }

    #[test]
    fn unambiguous_spellings_need_no_context() {
        for text in ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "−1\u{a0}234,5", "-1'234.5", "-1.2345D+03"]
        {
            assert_eq!(first(&[text], b'\t'), Ok(-1234.5), "{text}");
        }
        for text in ["1,2,3", "12 34", "inf", "1e999", "--1", "5 m", "1.2.3", "0x10"] {
            assert_eq!(first(&[text], b'\t'), Err(NumberFault::NotANumber), "{text}");
        }
    }

    #[test]
    fn other_cells_settle_three_digits_after_a_mark() {
        assert_eq!(first(&["1,234", "0,5"], b'\t'), Ok(1.234));
        assert_eq!(first(&["1,234", "0.5"], b','), Ok(1234.0));
        assert_eq!(first(&["1.234", "2.000,5"], b';'), Ok(1234.0));
        assert_eq!(first(&["1.234", "7"], b','), Ok(1.234));
        assert_eq!(first(&["1,234", "7"], b','), Err(NumberFault::Ambiguous));
        assert_eq!(first(&["1.234", "0,5"], b';'), Err(NumberFault::Ambiguous));
    }
}
