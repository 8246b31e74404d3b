//! Which decimal mark a file's columns have, as far as their cells show.

use sklar_engine::data::table::{Censoring, DecimalMark, Notation, Table, TableBuilder, Text};

/// The table, whose numbers are read by the `declared` mark, or else by the evidence of its cells.
pub(super) fn finish(mut table: TableBuilder, declared: Option<DecimalMark>, delimiter: Option<u8>) -> Table {
    settle_notation(&mut table.columns_mut().iter_mut().collect::<Vec<_>>(), declared, delimiter);
    table.finish()
}

/// The same for the `columns` of text that a table has.
pub fn settle_notation(columns: &mut [&mut Text], declared: Option<DecimalMark>, delimiter: Option<u8>) {
    if let Some(mark) = declared {
        columns.iter_mut().for_each(|column| column.notation = Notation::declared(mark));
    } else if delimiter == Some(b';') || columns.iter().any(|column| column.contains(',')) {
        let gather = |column: &&mut Text| {
            let mut seen = Evidence::default();
            column.written_cells().for_each(|cell| seen.note(cell));
            seen
        };
        let seen: Vec<Evidence> = columns.iter().map(gather).collect();
        let whole = seen.iter().copied().fold(Evidence::default(), Evidence::merge);
        columns
            .iter_mut()
            .zip(seen)
            .for_each(|(column, seen)| column.notation = seen.notation(whole, delimiter));
    }
}

/// What the unambiguous cells of a column or table show.
#[derive(Clone, Copy, Debug, Default)]
struct Evidence {
    point: bool,
    comma: bool,
    /// Points between thousands, as in 1.234,5.
    grouping_points: bool,
    /// Commas between thousands, as in 1,234.5.
    grouping_commas: bool,
}

impl Evidence {
    fn note(&mut self, cell: &str) {
        let cell = Censoring::split(cell).0;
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

    fn merge(self, other: Self) -> Self {
        Self {
            point: self.point | other.point,
            comma: self.comma | other.comma,
            grouping_points: self.grouping_points | other.grouping_points,
            grouping_commas: self.grouping_commas | other.grouping_commas,
        }
    }

    /// How to read a column with this evidence, in a table with the evidence `table`.
    fn notation(self, table: Self, delimiter: Option<u8>) -> Notation {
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

#[cfg(test)]
mod tests {
    use sklar_engine::data::table::NumberFault;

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
