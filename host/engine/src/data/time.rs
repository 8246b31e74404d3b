//! The time axis: dates or plain numbers, counted in a unit that keeps a regular record exactly regular.

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Span};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::columns::{category, codes_of};
use super::table::{DateOrder, Table, calendar};
use crate::choices;
use crate::error::{Error, Result};
use crate::limits::LARGEST_NUMBER;

const DAY: f64 = 86_400.0;
const YEAR: f64 = 365.2425 * DAY;

choices! {
    /// The unit of time lags.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum TimeUnit {
        Second = "second" | "seconds",
        Minute = "minute" | "minutes",
        Hour = "hour" | "hours",
        Day = "day" | "days",
        Week = "week" | "weeks",
        Month = "month" | "months",
        Year = "year" | "years",
    }
}

impl TimeUnit {
    /// The name in the plural, and the mean length in seconds.
    fn name_and_seconds(self) -> (&'static str, f64) {
        match self {
            Self::Second => ("seconds", 1.0),
            Self::Minute => ("minutes", 60.0),
            Self::Hour => ("hours", 3600.0),
            Self::Day => ("days", DAY),
            Self::Week => ("weeks", 7.0 * DAY),
            Self::Month => ("months", YEAR / 12.0),
            Self::Year => ("years", YEAR),
        }
    }

    fn seconds(self) -> f64 {
        self.name_and_seconds().1
    }

    /// The length in months, for the units that follow the calendar.
    fn months(self) -> Option<i64> {
        match self {
            Self::Month => Some(1),
            Self::Year => Some(12),
            _ => None,
        }
    }
}

/// How a time column becomes the `t` of a point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimeAxis {
    pub column: String,
    /// Dates always have a unit; plain numbers only if the user has stated it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unit: Option<TimeUnit>,
    /// The moment when `t` is 0, for dates.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "iso")]
    origin: Option<DateTime>,
    /// The names of the entries of a batch, each after its place on the axis, unless they are dates.
    #[serde(skip)]
    labels: Vec<(f64, String)>,
}

impl TimeAxis {
    /// Plain numbers of no stated unit.
    pub fn numbers(column: &str) -> Self {
        Self { column: column.to_owned(), unit: None, origin: None, labels: Vec::new() }
    }

    /// An axis for sorted `names`. They lie at their own numbers if all are such, and otherwise at 1, 2 and so on.
    pub(super) fn of_labels(column: &str, names: Vec<String>) -> Self {
        Self { labels: codes_of(&names).into_iter().zip(names).collect(), ..Self::numbers(column) }
    }

    /// Whether it stands for the entries of a batch that are no dates.
    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    /// Whether any of those is more than its number.
    pub fn has_words(&self) -> bool {
        self.labels.iter().any(|(t, name)| *name != t.to_string())
    }

    /// The axis that suits a column.
    pub fn infer(table: &Table, column: usize, unit: Option<TimeUnit>) -> Result<Self> {
        let name = &table.names()[column];
        let rows = || (0..table.len()).filter(|&row| table.is_present(row, column));
        let is_compact_date = |row| {
            let text = table.text(row, column);
            text.bytes().all(|byte| byte.is_ascii_digit())
                && ["18", "19", "20"].iter().any(|century| text.starts_with(century))
                && calendar::parse(&text, DateOrder::Ymd).is_some()
        };
        let is_called_date = ["date", "datum"].iter().any(|word| name.to_lowercase().contains(word));
        let is_serial_date = |row| is_called_date && calendar::serial(&table.text(row, column)).is_some();
        let numbers = || rows().filter(|&row| table.is_number(row, column));
        let are_dates =
            numbers().next().is_some() && (numbers().all(is_compact_date) || numbers().all(is_serial_date));
        if 2 * numbers().count() >= rows().count() && !are_dates {
            let named = name.parse().ok();
            return Ok(Self { unit: unit.or(named), ..Self::numbers(name) });
        }
        let mut moments: Vec<DateTime> = table.moments(column)?.iter().flatten().copied().collect();
        moments.sort_unstable();
        moments.dedup();
        Ok(Self::for_dates(name, &moments, unit))
    }

    /// The axis for `moments`, which are sorted, distinct and at least one.
    fn for_dates(column: &str, moments: &[DateTime], unit: Option<TimeUnit>) -> Self {
        let first = moments[0];
        // Adding months to the 31st of January gives the end of each month.
        let day = moments.iter().map(|moment| moment.day()).max().unwrap_or(1);
        let is_monthly = moments.len() > 1
            && moments.iter().all(|at| at.time() == first.time() && at.day() == day.min(at.days_in_month()));
        let unit = unit.unwrap_or_else(|| match is_monthly {
            true if moments.iter().all(|at| at.month() == first.month()) => TimeUnit::Year,
            true => TimeUnit::Month,
            false => clock_unit(moments),
        });
        let january = first.with().month(1).day(day).build().ok();
        let origin = january.filter(|_| is_monthly && unit == TimeUnit::Month && first.day() < day);
        Self { unit: Some(unit), origin: origin.or(Some(first)), ..Self::numbers(column) }
    }

    /// The unit in the plural, such as "months".
    pub fn unit_name(&self) -> &'static str {
        self.unit.map_or("time units", |unit| unit.name_and_seconds().0)
    }

    /// The length of a year in the unit, if that is known.
    pub fn year(&self) -> Option<f64> {
        self.unit.map(|unit| if unit == TimeUnit::Month { 12.0 } else { YEAR / unit.seconds() })
    }

    /// What `t` counts, such as "months since 2000-01-01".
    pub fn describe(&self) -> String {
        match (self.origin, self.unit) {
            (Some(_), _) => format!("{} since {}", self.unit_name(), self.format(0.0)),
            (None, Some(_)) => self.unit_name().to_owned(),
            (None, None) => format!("as in column `{}`", self.column),
        }
    }

    /// The moment when `t` is 0, for dates.
    pub fn origin(&self) -> Option<DateTime> {
        self.origin
    }

    /// The `t` of a time that the user typed.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let (t, expected) = if self.origin.is_some() {
            let readings = [DateOrder::Dmy, DateOrder::Mdy].map(|order| calendar::parse(text, order));
            let moment = match readings {
                [Some(one), Some(other)] if one != other => None,
                [one, other] => one.or(other),
            };
            // In a record of month ends or mid-months, 2020-03 means that month's own day.
            let is_month = text.split(['-', '/', ' ']).count() == 2 && self.unit == Some(TimeUnit::Month);
            let t = moment.and_then(|moment| self.count(moment));
            (t.map(|t| if is_month { t.ceil() } else { t }), "a date such as 2024-01-31 or 2024-01-31T06:00")
        } else if self.has_words() {
            (self.labels.iter().find(|(_, name)| name == text).map(|own| own.0), "one of its entries")
        } else {
            (text.trim().parse().ok().filter(|t: &f64| t.abs() <= LARGEST_NUMBER), "a plain number")
        };
        t.ok_or_else(|| {
            Error::usage(format!("`{text}` is not a time like those in column `{}`", self.column))
                .remedy(format!("write {expected}"))
        })
    }

    /// `t` as an ISO 8601 date, with the time of day where there is one, or as a number.
    pub fn format(&self, t: f64) -> String {
        let is_daily = self.unit.is_some_and(|unit| unit.seconds() >= DAY);
        match self.moment(t) {
            Some(moment) if is_daily && moment.time() == Time::midnight() => moment.date().to_string(),
            Some(moment) => moment.to_string(),
            None => match self.labels.binary_search_by(|(own, _)| own.total_cmp(&t)) {
                Ok(label) => self.labels[label].1.clone(),
                Err(_) => t.to_string(),
            },
        }
    }

    /// The `t` of each row of a column; NaN where it is missing.
    pub fn read(&self, table: &Table, column: usize) -> Result<Vec<f64>> {
        let rows = 0..table.len();
        if self.has_labels() {
            let places: FxHashMap<&str, f64> =
                self.labels.iter().map(|(t, name)| (name.as_str(), *t)).collect();
            let place = |row| places.get(&*category(table, row, column)?).copied();
            return Ok(rows.map(|row| place(row).unwrap_or(f64::NAN)).collect());
        } else if self.origin.is_none() {
            return rows.map(|row| Ok(table.number(row, column)?.map_or(f64::NAN, |t| t + 0.0))).collect();
        }
        // A record has far fewer distinct moments than rows, and counting months is slow.
        let mut known = FxHashMap::default();
        let mut count = |at: DateTime| *known.entry(at).or_insert_with(|| self.count(at));
        Ok(table
            .moments(column)?
            .iter()
            .map(|moment| moment.and_then(&mut count).unwrap_or(f64::NAN))
            .collect())
    }

    /// The `t` that lies `count` of `unit` after `t`, by the calendar.
    pub fn advance(&self, t: f64, count: f64, unit: TimeUnit) -> Option<f64> {
        let own = self.unit?;
        match (own.months(), unit.months(), self.moment(t)) {
            (Some(own), Some(step), _) => Some(t + count * step as f64 / own as f64),
            (.., None) => Some(t + count * unit.seconds() / own.seconds()),
            (.., origin) => self.count(Self { unit: Some(unit), origin, ..Self::numbers("") }.moment(count)?),
        }
    }

    /// The moment at `t`, to the millisecond, for dates.
    pub fn moment(&self, t: f64) -> Option<DateTime> {
        if t.is_nan() {
            return None;
        }
        let (start, seconds) = match self.unit?.months() {
            Some(_) => {
                let (start, length) = self.period(t.floor() as i64)?;
                (start, (t - t.floor()) * length)
            }
            None => (self.origin?, t * self.unit?.seconds()),
        };
        start.checked_add(SignedDuration::from_millis((seconds * 1e3).round() as i64)).ok()
    }

    /// The `t` at a moment. Within a month or year it grows evenly with the days.
    fn count(&self, moment: DateTime) -> Option<f64> {
        let (origin, unit) = (self.origin?, self.unit?);
        let Some(months) = unit.months() else {
            return Some(moment.duration_since(origin).as_secs_f64() / unit.seconds());
        };
        let month_number = |at: DateTime| i64::from(at.year()) * 12 + i64::from(at.month());
        let mut whole = (month_number(moment) - month_number(origin)).div_euclid(months);
        whole -= i64::from(self.period(whole)?.0 > moment);
        let (start, length) = self.period(whole)?;
        Some(whole as f64 + moment.duration_since(start).as_secs_f64() / length)
    }

    /// The start, and length in seconds, of the month or year that begins when `t` is `index`.
    fn period(&self, index: i64) -> Option<(DateTime, f64)> {
        let (origin, months) = (self.origin?, self.unit?.months()?);
        let start =
            |index: i64| origin.checked_add(Span::new().try_months(index.checked_mul(months)?).ok()?).ok();
        let first = start(index)?;
        Some((first, start(index + 1)?.duration_since(first).as_secs_f64()))
    }
}

/// Days, unless the record keeps to a finer clock.
fn clock_unit(moments: &[DateTime]) -> TimeUnit {
    let offsets = moments.iter().map(|moment| moment.duration_since(moments[0]).as_secs_f64());
    let span = offsets.clone().fold(0.0, f64::max);
    let divides = |unit: &TimeUnit| offsets.clone().all(|offset| offset % unit.seconds() == 0.0);
    let is_dense = span < DAY * moments.len() as f64;
    match [TimeUnit::Day, TimeUnit::Hour, TimeUnit::Minute].into_iter().find(divides) {
        Some(unit) if is_dense => unit,
        None if span < DAY => TimeUnit::Second,
        _ => TimeUnit::Day,
    }
}

/// The origin as ISO 8601 text.
mod iso {
    use jiff::civil::DateTime;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(origin: &Option<DateTime>, serializer: S) -> Result<S::Ok, S::Error> {
        origin.map(|origin| origin.to_string()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<DateTime>, D::Error> {
        String::deserialize(deserializer)?.parse().map(Some).map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis_and_times(dates: &[&str]) -> (TimeAxis, Vec<f64>) {
        let moments: Vec<DateTime> = dates.iter().map(|date| date.parse().unwrap()).collect();
        let axis = TimeAxis::for_dates("date", &moments, None);
        let times: Vec<f64> = dates.iter().map(|date| axis.parse(date).unwrap()).collect();
        assert_eq!(times.iter().map(|&t| axis.format(t)).collect::<Vec<_>>(), dates);
        (axis, times)
    }

    #[test]
    fn regular_records_have_whole_times() {
        let cases: [(&[&str], &str, [f64; 3]); 6] = [
            (&["2019-12-15", "2020-01-15", "2020-03-15"], "months", [0.0, 1.0, 3.0]),
            (&["2020-02-29", "2020-03-31", "2020-04-30"], "months", [1.0, 2.0, 3.0]),
            (&["2019-07-01", "2020-07-01", "2022-07-01"], "years", [0.0, 1.0, 3.0]),
            (&["2020-02-28", "2020-02-29", "2020-03-02"], "days", [0.0, 1.0, 3.0]),
            (
                &["2020-02-28T23:00:00", "2020-02-29T00:00:00", "2020-02-29T02:00:00"],
                "hours",
                [0.0, 1.0, 3.0],
            ),
            (
                &["2020-02-28T23:00:00", "2020-02-28T23:10:00", "2020-02-28T23:20:00"],
                "minutes",
                [0.0, 10.0, 20.0],
            ),
        ];
        for (dates, unit, expected) in cases {
            let (axis, times) = axis_and_times(dates);
            assert_eq!((axis.unit_name(), times), (unit, expected.to_vec()));
        }
    }

    #[test]
    fn a_day_within_a_month_is_a_fraction_of_it() {
        let (axis, _) = axis_and_times(&["2021-01-01", "2021-02-01"]);
        assert_eq!(axis.parse("2021-02-15").unwrap(), 1.5);
        assert_eq!(axis.format(-0.5), "2020-12-16T12:00:00");
    }
}
