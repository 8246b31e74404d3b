//! What sort of thing a value is, and how its cells are read.

mod facets;
mod hints;

use serde::{Deserialize, Serialize};

pub(super) use self::hints::{hint_at_kind, hint_at_slips, may_be_codes, or_classes};
use super::columns::{codes_of, distinct_levels};
use super::table::{Censoring, Column, Table};
use super::{DataOptions, Schema, Variable};
use crate::error::{Error, Result};
use crate::{choices, limits, phrase};

choices! {
    /// What sort of thing a value is.
    #[derive(Default, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum ValueKind {
        /// A number on a scale
        #[default]
        Amount = "amount",
        /// One of some classes, by name or by code
        Class = "class",
        /// A bearing in degrees, so that 359 is next to 0
        Direction = "direction",
        /// A line in degrees, such as a strike, so that 10 and 190 are the same
        Axial = "axial",
        /// A whole number, 0 or more
        Count = "count",
    }
}

const COMPASS: [&str; 16] =
    ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"];

/// Words are classes unasked only if no more than this share of the cells look like numbers.
const MOST_NUMBERS_AMONG_WORDS: f64 = 0.1;

impl ValueKind {
    /// The degrees after which an angle of this kind repeats.
    #[doc(hidden)]
    pub fn period(self) -> Option<f64> {
        match self {
            Self::Direction => Some(360.0),
            Self::Axial => Some(180.0),
            _ => None,
        }
    }

    /// Whether its values lie on a line, so that they can be ordered and added up.
    #[doc(hidden)]
    pub fn is_ordered(self) -> bool {
        matches!(self, Self::Amount | Self::Count)
    }

    pub(crate) fn is_amount(&self) -> bool {
        *self == Self::Amount
    }

    /// What messages call its values.
    #[doc(hidden)]
    pub fn plural(self) -> &'static str {
        match self {
            Self::Amount => "amounts",
            Self::Class => "classes",
            Self::Direction | Self::Axial => "directions",
            Self::Count => "counts",
        }
    }

    /// The kind that was `asked` for, or else that which the cells of `column` have.
    pub(super) fn of(table: &Table, column: usize, asked: Option<Self>) -> Self {
        let present = || (0..table.len()).filter(|&row| table.is_present(row, column));
        let looks_like_a_number = |&row: &usize| {
            let text = table.text(row, column);
            let digits = Censoring::split(&text).0.trim_start_matches(['-', '−', '+', '.', ',', '~', ' ']);
            digits.starts_with(|first: char| first.is_ascii_digit())
                || text.starts_with(['<', '>', '#'])
                || table.is_non_detect(row, column)
        };
        let are_words = || match table.cells(column) {
            Column::Categories { .. } => true,
            Column::Text(_) => {
                let most = (MOST_NUMBERS_AMONG_WORDS * present().count() as f64) as usize;
                present().next().is_some() && present().filter(looks_like_a_number).nth(most).is_none()
            }
            _ => false,
        };
        asked.unwrap_or_else(|| if are_words() { Self::Class } else { Self::Amount })
    }

    /// Refuses options that only numbers on a line can use.
    pub(super) fn check(self, options: &DataOptions) -> Result<()> {
        let given = [
            options.detection_limit.map(|_| phrase!([detection_limit])),
            options.error.as_ref().map(|_| phrase!([error])),
        ];
        match given.into_iter().flatten().next().filter(|_| !self.is_ordered()) {
            Some(option) => Err(Error::usage(phrase!(("{} have no use for ", self.plural()), { option }))
                .remedy("leave it out")),
            None => Ok(()),
        }
    }

    /// The number in a cell that is present and no class, and whether that is a limit.
    pub(super) fn read(self, table: &Table, row: usize, column: usize) -> Result<Option<(f64, Censoring)>> {
        let Some(period) = self.period() else {
            let measured = table.measurement(row, column)?;
            if self == Self::Count && measured.is_some_and(|(count, _)| count < 0.0 || count.fract() != 0.0) {
                return Err(table.cell_error(row, column, "is not a count").remedy(phrase!(
                    "correct it, declare it with ",
                    [missing],
                    ", or for rates and averages give ",
                    [kind = "amount"]
                )));
            }
            return Ok(measured);
        };
        let text = table.text(row, column);
        let degrees = compass_point(&text).or_else(|| text.strip_suffix('°')?.trim().parse().ok());
        match degrees.map_or_else(|| table.number(row, column), |degrees| Ok(Some(degrees)))? {
            Some(degrees) if !(-360.0..=360.0).contains(&degrees) => Err(table
                .cell_error(row, column, "is not an angle from -360 to 360 degrees")
                .remedy(phrase!("correct it, or declare a code for calm or for no value with ", [missing]))),
            degrees => Ok(degrees.map(|degrees| (wrap(degrees, period), Censoring::None))),
        }
    }

    /// The one value that stands for several at one place, unless that is their mean. `values` ascend.
    pub(super) fn consensus(self, values: &[f64]) -> Option<f64> {
        match self.period() {
            _ if self.is_ordered() => None,
            Some(period) => Some(mean_direction(values, period)),
            None => values.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).map(|run| run[0]),
        }
    }
}

fn compass_point(word: &str) -> Option<f64> {
    COMPASS.iter().position(|point| point.eq_ignore_ascii_case(word)).map(|point| 22.5 * point as f64)
}

/// `degrees` from 0 up to `period`, without the last digits that sines and cosines leave behind.
pub(crate) fn wrap(degrees: f64, period: f64) -> f64 {
    (degrees.rem_euclid(period) * 1e9).round() / 1e9 % period + 0.0
}

/// The direction of the sum of unit vectors.
pub(crate) fn mean_direction(angles: &[f64], period: f64) -> f64 {
    let per_degree = std::f64::consts::TAU / period;
    let add = |(sin, cos), angle: &f64| {
        let own = libm::sincos(angle * per_degree);
        (sin + own.0, cos + own.1)
    };
    let (sin, cos) = angles.iter().fold((0.0, 0.0), add);
    wrap(libm::atan2(sin, cos) / per_degree, period)
}

/// The classes of the value in `rows`.
pub(super) fn classes(table: &Table, column: usize, rows: &[usize]) -> Result<Vec<String>> {
    let (classes, name) = (distinct_levels(table, column, rows), &table.names()[column]);
    if classes.len() > limits::LEVELS.most.min(rows.len().max(8) * 3 / 4) {
        let cause = format!(
            "`{name}` has {} different entries in {} rows, too many for classes",
            classes.len(),
            rows.len()
        );
        return Err(Error::new(cause).in_file(table.source()).in_column(name).remedy(phrase!(
            "check ",
            [value],
            ", or merge rare classes"
        )));
    }
    Ok(classes)
}

impl Schema {
    /// The value as a column of categories, if it is one.
    pub(super) fn value_as_category(&self) -> Option<Variable> {
        (self.kind == ValueKind::Class)
            .then(|| Variable { column: self.value.clone(), levels: self.classes.clone() })
    }

    /// The number that results have for each class: its name if all are numbers, and otherwise its place, from 1.
    pub fn class_codes(&self) -> Vec<f64> {
        codes_of(&self.classes)
    }

    /// A sample's value as a file would have it.
    pub fn spell(&self, value: f64) -> String {
        self.classes.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
    }

    /// Refuses classes and directions, for a task that is about `what`.
    pub fn require_order(&self, what: &str) -> Result<()> {
        let remedy = match self.kind {
            ValueKind::Class => "use a column that is 1 for one class and 0 for the others",
            _ => "use columns of their sines and cosines",
        };
        if self.kind.is_ordered() {
            return Ok(());
        }
        let cause = format!("`{}` holds {}, which have no {what}", self.value, self.kind.plural());
        Err(Error::usage(cause).about("kind").in_column(&self.value).remedy(remedy))
    }
}
