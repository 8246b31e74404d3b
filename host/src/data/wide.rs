//! Wide tables, which have a row for each time and a column for each station.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::DataOptions;
use crate::error::{Error, Result};
use crate::input::{Table, TableBuilder};
use crate::summary::Summary;

/// The long table with the columns of `stations`, the time and the value. Also returns the name of the column
/// that names the stations.
pub(super) fn lengthen(
    wide: &Table,
    stations: &Table,
    options: &DataOptions,
    summary: &mut Summary,
) -> Result<(Table, String)> {
    let time = options.time.as_deref().ok_or_else(|| {
        Error::usage("a wide table has a row for each time").remedy("name its time column with --time")
    })?;
    let time = wide.column(time)?;
    let headers: Vec<String> = wide.names().iter().map(|name| name.to_lowercase()).collect();
    let key = match &options.group {
        Some(name) => stations.column(name)?,
        None => naming_column(stations, &headers),
    };
    let rows = rows_by_name(stations, key)?;
    let others = (0..headers.len()).filter(|&column| column != time);
    let (known, unknown): (Vec<usize>, Vec<usize>) =
        others.partition(|&column| rows.contains_key(&headers[column]));
    if known.is_empty() {
        return Err(Error::new(format!("no column is named after a station in {}", stations.source()))
            .in_file(wide.source())
            .remedy("list each station there, under the name that its column has"));
    }
    if !unknown.is_empty() {
        let names: Vec<&str> = unknown.iter().map(|&column| wide.names()[column].as_str()).collect();
        let (data, list) = (wide.source(), stations.source());
        summary
            .warn(format!("{data}: left out columns that are not stations in {list}: {}", names.join(", ")));
    }

    let mut names = stations.names().to_vec();
    names.extend([wide.names()[time].clone(), options.value.clone()]);
    let mut long = TableBuilder::new(wide.source(), names, &options.read)?;
    for column in known {
        let station = rows[&headers[column]];
        let about: Vec<Cow<str>> =
            (0..stations.names().len()).map(|cell| stations.plain_text(station, cell)).collect();
        // An empty cell is a gap in the record, and no row is lost by it.
        for row in (0..wide.len()).filter(|&row| wide.label(row, column).is_some()) {
            let value = match super::read::measurement(wide, row, column)? {
                Some((value, true)) => format!("<{value}"),
                Some((value, false)) => value.to_string(),
                None => continue,
            };
            let when = wide.plain_text(row, time);
            long.push(wide.line(row), about.iter().map(|cell| &**cell).chain([&*when, &value]))?;
        }
    }
    let mut long = long.finish();
    long.crs = stations.crs;
    Ok((long, stations.names()[key].clone()))
}

/// The first of the columns in which most cells are among `headers`.
fn naming_column(stations: &Table, headers: &[String]) -> usize {
    let headers: rustc_hash::FxHashSet<&String> = headers.iter().collect();
    let matches = |&column: &usize| {
        (0..stations.len())
            .filter(|&row| headers.contains(&stations.text(row, column).to_lowercase()))
            .count()
    };
    (0..stations.names().len()).rev().max_by_key(matches).unwrap_or(0)
}

fn rows_by_name(stations: &Table, key: usize) -> Result<FxHashMap<String, usize>> {
    let mut rows = FxHashMap::default();
    for row in 0..stations.len() {
        if rows.insert(stations.text(row, key).to_lowercase(), row).is_some() {
            return Err(stations.cell_error(row, key, "is listed twice").remedy("give each station one row"));
        }
    }
    Ok(rows)
}
