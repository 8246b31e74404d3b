//! Times as the protocol spells them.

use super::pack::Clock;
use super::{Error, decimal};

impl Clock {
    /// The time that a number, or a date such as `2005-01-31` or `2005-01-31T06:00[:00]`, stands for.
    pub(super) fn parse(&self, text: &str) -> Result<f64, Error> {
        let from_date =
            || Some((seconds_since_1970(text)? as f64 - self.calendar?.origin) / self.calendar?.unit);
        decimal::parse(text).or_else(from_date).ok_or(Error::Time)
    }
}

fn seconds_since_1970(text: &str) -> Option<i64> {
    const SHAPE: &[u8] = b"0000-00-00T00:00:00";
    let text = text.strip_suffix('Z').unwrap_or(text).as_bytes();
    let fits = |(byte, shape): (&u8, &u8)| if *shape == b'0' { byte.is_ascii_digit() } else { byte == shape };
    if !([10, 16, 19].contains(&text.len()) && text.iter().zip(SHAPE).all(fits)) {
        return None;
    }
    let two = |at: usize| {
        text.get(at..at + 2).map_or(0, |digits| i32::from(10 * (digits[0] - b'0') + digits[1] - b'0'))
    };
    let (year, [month, day, hour, minute, second]) = (100 * two(0) + two(2), [5, 8, 11, 14, 17].map(two));
    let first = days_before(year, month);
    let is_date = (1..=12).contains(&month) && (1..=days_before(year, month + 1) - first).contains(&day);
    (is_date && hour < 24 && minute < 60 && second < 60)
        .then(|| i64::from(first + day - 1) * 86_400 + i64::from(3600 * hour + 60 * minute + second))
}

/// The days from 1970 to the first of a month. Years counted from March have their leap day last.
fn days_before(year: i32, month: i32) -> i32 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
}

#[cfg(test)]
mod tests {
    use super::seconds_since_1970;

    #[test]
    fn dates_are_unix_times() {
        assert_eq!(seconds_since_1970("1970-01-01"), Some(0));
        assert_eq!(seconds_since_1970("2000-02-29T23:59"), Some(951_868_740));
        assert_eq!(seconds_since_1970("2038-01-19T03:14:08Z"), Some(1 << 31));
        assert_eq!(seconds_since_1970("1969-12-31"), Some(-86_400));
        for wrong in ["1900-02-29", "2005-13-01", "2005-04-31", "2005-1-1", "2005-01-01T24:00", "2005-01-01T"]
        {
            assert_eq!(seconds_since_1970(wrong), None, "{wrong}");
        }
    }
}
