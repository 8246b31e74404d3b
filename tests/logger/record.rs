//! Daily PM10 in Germany: January 2005 to fit models to, and February to try them on.

use std::collections::BTreeMap;

use crate::support::{Csv, Scratch};

pub const JANUARY: usize = 31;

pub struct Row {
    pub station: String,
    pub place: [f64; 2],
    pub date: String,
    pub value: f64,
}

/// The rows of each day, in order of place.
pub fn days() -> Vec<Vec<Row>> {
    let mut days = BTreeMap::<String, Vec<Row>>::new();
    for row in Csv::fixture("data/pm10.csv").rows {
        let [x, y, value] = [1, 2, 4].map(|column| row[column].parse().unwrap());
        let (station, date) = (row[0].clone(), row[3].clone());
        days.entry(date.clone()).or_default().push(Row { station, place: [x, y], date, value });
    }
    let mut days: Vec<Vec<Row>> = days.into_values().collect();
    days.iter_mut().for_each(|day| day.sort_by(|a, b| a.place.partial_cmp(&b.place).unwrap()));
    // A logger knows only the stations of its model.
    let known: Vec<String> = days[..JANUARY].iter().flatten().map(|row| row.station.clone()).collect();
    days.iter_mut().for_each(|day| day.retain(|row| known.contains(&row.station)));
    days
}

pub fn table<'a>(rows: impl IntoIterator<Item = &'a Row>) -> String {
    let line =
        |Row { station, place: [x, y], date, value }: &Row| format!("{station},{x},{y},{date},{value}\n");
    "station,x,y,date,value\n".to_owned() + &rows.into_iter().map(line).collect::<String>()
}

/// Fits and packs the default model with 16 neighbours: of space and time, or of the stations' last readings alone.
pub fn fit(days: &[Vec<Row>], is_space_time: bool) -> Scratch {
    let (rows, scratch) = (days[..JANUARY].iter().flatten(), Scratch::new());
    let latest = |rows: Vec<_>| BTreeMap::from_iter(rows).into_values();
    match is_space_time {
        true => scratch.write("january.csv", table(rows)),
        false => scratch.write("january.csv", table(latest(rows.map(|row| (&row.station, row)).collect()))),
    }
    let (time, age) = if is_space_time { ("--time date", "--max-age 2") } else { ("", "") };
    scratch.sklar(&format!(
        "fit january.csv --value value --group station {time} --neighbours 16 -o model.json"
    ));
    scratch.sklar(&format!("logger pack model.json {age} -o model.pack"));
    scratch
}

pub fn set(day: &[Row]) -> String {
    day.iter().map(|row| format!("set {} {} {}\n", row.station, row.date, row.value)).collect()
}
