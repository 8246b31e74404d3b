//! A time that is spread over columns, as `date,clock` or `year,month,day,hour`.

use super::{Column, Table, Text};
use crate::error::{Error, Result};

impl Table {
    /// The table with a column called `names`, if that lists the columns of a date and a time of day.
    pub(crate) fn with_joined_time(self, names: &str) -> Result<Self> {
        if !names.contains(',') || self.has_column(names) {
            return Ok(self);
        }
        let columns = names.split(',').map(|name| self.column(name).map_err(|error| error.about("time")));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        if columns.len() > 6 {
            return Err(Error::usage(format!("the time `{names}` has too many columns"))
                .about("time")
                .remedy("name a date and a time of day, or from the year down to the second"));
        }
        let mut joined = Text::default();
        for row in 0..self.len() {
            let cells: Vec<_> = columns.iter().map(|&column| self.plain_text(row, column)).collect();
            let cells: Vec<&str> = cells.iter().map(|cell| cell.strip_suffix(".0").unwrap_or(cell)).collect();
            let is_complete = columns.iter().all(|&column| self.is_present(row, column));
            joined.push(&if is_complete { join(&cells) } else { String::new() }, false)?;
        }
        self.with_column(names, Column::Text(joined))
    }
}

fn join(cells: &[&str]) -> String {
    match *cells {
        [year, month] if year.len() == 4 => format!("{year}-{month}"),
        [date, time] => format!("{date} {}", clock(time)),
        [year, month, day] => format!("{year}-{month}-{day}"),
        [year, month, day, time] => format!("{year}-{month}-{day} {}", clock(time)),
        _ => format!("{} {}", cells[..3].join("-"), cells[3..].join(":")),
    }
}

/// A time of day with its colon, from an hour, a logger's `0130`, or a spreadsheet's day zero or share of a day.
fn clock(cell: &str) -> String {
    match (cell.parse::<u32>(), cell.parse::<f64>()) {
        (Ok(hour), _) if cell.len() <= 2 && hour <= 24 => format!("{hour}:00"),
        (Ok(digits), _) if cell.len() <= 4 => format!("{}:{}", digits / 100, digits % 100),
        (Ok(digits), _) => format!("{}:{}:{}", digits / 10_000, digits / 100 % 100, digits % 100),
        (_, Ok(share)) if (0.0..1.0).contains(&share) => {
            let seconds = (share * 86_400.0).round() as u32;
            format!("{}:{}:{}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        _ if cell.starts_with("1899-12-3") => {
            cell.split_once('T').map_or("0:00", |(_, time)| time).to_owned()
        }
        _ => cell.to_owned(),
    }
}
