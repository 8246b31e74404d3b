//! Dates and times of day, in the spellings that people and spreadsheets use.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use rustc_hash::FxHashMap;

use super::Table;
use crate::error::Result;
use crate::{choices, phrase};

choices! {
    /// The order of day, month and year in a date such as 01/02/03.
    pub enum DateOrder {
        Dmy = "dmy",
        Mdy = "mdy",
        Ymd = "ymd",
    }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The moment that each cell of a column spells, in the one order of day and month that suits all.
pub(super) fn read(table: &Table, column: usize) -> Result<Vec<Option<DateTime>>> {
    // Each distinct text is read once, at the first row that has it.
    let (mut rows, mut positions) = (Vec::new(), FxHashMap::default());
    let mut position = |row: usize| {
        *positions.entry(table.text(row, column)).or_insert_with(|| {
            rows.push(row);
            rows.len() - 1
        })
    };
    let cells: Vec<Option<usize>> =
        (0..table.len()).map(|row| table.is_present(row, column).then(|| position(row))).collect();
    let orders = table
        .conventions()
        .date_order
        .map_or(vec![DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd], |order| vec![order]);
    let read = |order| rows.iter().map(|&row| parse(&table.text(row, column), order).ok_or(row)).collect();
    let readings: Vec<Result<Vec<DateTime>, usize>> = orders.into_iter().map(read).collect();
    let mut complete = readings.iter().flatten();
    let Some(moments) = complete.next() else {
        let row = readings.iter().filter_map(|reading| reading.as_ref().err()).max().copied().unwrap_or(0);
        let error = table.cell_error(row, column, "is not a date, or not spelt like the dates above it");
        return Err(error.remedy("write dates as 2024-01-31 or 2024-01-31 06:00"));
    };
    for other in complete {
        let Some(index) = moments.iter().zip(other).position(|(one, other)| one != other) else { continue };
        let predicate =
            format!("is ambiguous: it may be {} or {}", moments[index].date(), other[index].date());
        let error = table.cell_error(rows[index], column, &predicate);
        return Err(error.remedy(phrase!(
            "give the order of day, month and year with ",
            [date_order = "dmy"],
            ", mdy or ymd"
        )));
    }
    Ok(cells.into_iter().map(|position| Some(moments[position?])).collect())
}

/// The moment that `text` spells; in UTC if it has an offset. A month stands for its first day.
///
/// `order` matters only where the text leaves it open.
pub(crate) fn parse(text: &str, order: DateOrder) -> Option<DateTime> {
    if let Some(moment) = serial(text) {
        return Some(moment);
    }
    let text = text.trim().to_ascii_lowercase();
    let text = with_colons(&text).unwrap_or(text);
    let Some(colon) = text.find(':') else { return Some(date(&text, order)?.into()) };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (time, offset) = time_of_day(&text[day.len()..])?;
    let day = day.strip_suffix('t').filter(|day| day.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(day);
    date(day, order)?.to_datetime(Time::midnight()).checked_add(time - offset).ok()
}

/// `2023103001`, `202310300130` or `20231030t013000z`, with a space and colons.
fn with_colons(text: &str) -> Option<String> {
    let (day, clock) = text.split_at_checked(8)?;
    let clock = clock.strip_prefix(['t', ' ', '_']).unwrap_or(clock).trim_end_matches('z');
    let are_digits = [day, clock].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    let pair = |index: usize| clock.get(2 * index..2 * index + 2).unwrap_or("00");
    (are_digits && matches!(clock.len(), 2 | 4 | 6))
        .then(|| format!("{day} {}:{}:{}", pair(0), pair(1), pair(2)))
}

/// The moment, from 1927 to 2119, that a spreadsheet shows as this number when a cell has lost its format.
pub(crate) fn serial(text: &str) -> Option<DateTime> {
    let days: f64 = text.replace(',', ".").parse().ok().filter(|days| (10_000.0..80_000.0).contains(days))?;
    let since_epoch = SignedDuration::from_secs((days * 86_400.0).round() as i64);
    DateTime::constant(1899, 12, 30, 0, 0, 0, 0).checked_add(since_epoch).ok()
}

fn date(text: &str, order: DateOrder) -> Option<Date> {
    let is_weekday = |word: &&str| {
        ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].iter().any(|day| word.starts_with(day))
    };
    let words = text.split(['-', '/', '.', ' ', ',', '\u{a0}']).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.skip_while(is_weekday).collect();
    let is_name = |word: &str| word.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_year = |word: &str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
    let (year, month, day) = match words[..] {
        [digits] if digits.len() == 8 && digits.is_ascii() => (&digits[..4], &digits[4..6], &digits[6..]),
        [digits] if digits.len() == 6 && digits.is_ascii() => (&digits[..4], &digits[4..], "1"),
        [year, month] if is_year(year) => (year, month, "1"),
        [month, year] if is_year(year) || is_name(month) => (year, month, "1"),
        [year, month, day] if is_year(year) => (year, month, day),
        [month, day, year] if is_name(month) => (year, month, day),
        [day, month, year] if is_name(month) && (is_year(year) || order != DateOrder::Ymd) => {
            (year, month, day)
        }
        [first, second, third] => match order {
            DateOrder::Dmy => (third, second, first),
            DateOrder::Mdy => (third, first, second),
            DateOrder::Ymd => (first, second, third),
        },
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        // The POSIX rule for two digits.
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let month = match MONTHS.iter().position(|name| month.len() >= 3 && name.starts_with(month)) {
        Some(index) => index as i8 + 1,
        None => month.parse().ok()?,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    Date::new(year, month, day.parse().ok().filter(|_| day.len() <= 2)?).ok()
}

/// The time since midnight and the offset from UTC, in text such as `2:30 pm` or `14:30:05.2+01:00`.
fn time_of_day(text: &str) -> Option<(SignedDuration, SignedDuration)> {
    let (clock, rest) =
        text.split_at(text.find(|c| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(text.len()));
    let mut parts = clock.splitn(3, ':');
    let (mut hour, minute): (u8, u8) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let second: f64 = parts.next().map_or(Some(0.0), |second| second.parse().ok())?;
    let mut zone = rest.trim();
    for (half, start) in [("am", 0), ("pm", 12)] {
        if let Some(after) = zone.strip_prefix(half).filter(|_| hour <= 12) {
            (hour, zone) = (hour % 12 + start, after.trim());
        }
    }
    // Loggers write the end of a day as 24:00.
    let seconds = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + second;
    if minute >= 60 || second >= 61.0 || seconds > 86_400.0 {
        return None;
    }
    let zone = ["z", "utc", "gmt"].iter().find_map(|utc| zone.strip_prefix(utc)).unwrap_or(zone);
    let offset = match zone.split_at_checked(1) {
        None if zone.is_empty() => 0,
        Some((sign @ ("+" | "-"), digits)) => {
            let number = i64::from(digits.replace(':', "").parse::<u16>().ok()?);
            let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
            if sign == "-" { -minutes } else { minutes }
        }
        _ => return None,
    };
    Some((SignedDuration::from_millis((seconds * 1e3).round() as i64), SignedDuration::from_mins(offset)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_agree() {
        let day = jiff::civil::date(2021, 10, 3);
        for text in [
            "2021-10-03",
            "2021/10/3",
            "20211003",
            "3.10.2021",
            "03/10/21",
            "3-Oct-21",
            "Sunday, October 3rd, 2021",
        ] {
            assert_eq!(parse(text, DateOrder::Dmy), Some(day.into()), "{text}");
        }
        for text in [
            "2021-10-03T14:30",
            "2021-10-03 14:30:00.000Z",
            "10/3/2021 2:30 PM",
            "2021-10-03T16:30:00+02:00",
            "202110031430",
            "20211003T143000Z",
        ] {
            assert_eq!(parse(text, DateOrder::Mdy), Some(day.at(14, 30, 0, 0)), "{text}");
        }
        for text in ["2021-10", "10/2021", "Oct 2021", "Oct-21", "202110"] {
            assert_eq!(parse(text, DateOrder::Dmy), Some(day.first_of_month().into()), "{text}");
        }
    }

    #[test]
    fn impossible_dates_are_refused() {
        for text in
            ["2021-02-30", "13/13/2021", "2021-10-03 25:00", "12:30", "soon", "2021-10-03 10:00 CET", "ééé"]
        {
            assert_eq!(parse(text, DateOrder::Dmy), None, "{text}");
        }
    }
}
