//! Wide tables, which have a row for each time and a column for each station.

use rustc_hash::FxHashMap;

use super::DataOptions;
use crate::data::table::{Censoring, Column, Table};
use crate::error::{Error, Result, Warning, Warnings};
use crate::{limits, phrase};

/// The long table with the columns of `stations`, the time and the value. Also returns the name of the column
/// that names the stations. A row without any value gives none, unless it `is_member` of a batch.
pub(super) fn lengthen(
    wide: &Table,
    stations: &Table,
    (options, is_member): (&DataOptions, bool),
    warnings: &mut Warnings,
) -> Result<(Table, String)> {
    let time = options.time.as_deref().ok_or_else(|| {
        Error::usage("a wide table has a row for each time").remedy(phrase!(
            "name its time column with ",
            [time],
            ", or with ",
            [each],
            " to map each by itself"
        ))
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
        let message =
            format!("{data}: left out columns that are not stations in {list}: {}", names.join(", "));
        warnings.add(Warning::new(message).at(data, &[]).in_column(names[0]));
    }

    // For each row of the long table, its rows in the other two.
    let (mut of_stations, mut of_wide) = (Vec::new(), Vec::new());
    let (mut values, mut censoring) = (Vec::new(), Vec::new());
    let is_empty = |row: usize| known.iter().all(|&column| !wide.is_present(row, column));
    for &column in &known {
        let station = rows[&headers[column]];
        for row in 0..wide.len() {
            // An empty cell is a gap in the record, and no row is lost by it.
            let blank =
                || (is_member && column == known[0] && is_empty(row)).then_some((f64::NAN, Censoring::None));
            let Some((value, own)) = wide.measurement(row, column)?.or_else(blank) else { continue };
            limits::ROWS.check(values.len() + 1)?;
            of_stations.push(station);
            of_wide.push(row);
            values.push(value);
            censoring.push(own);
        }
    }
    limits::TABLE_CELLS.check(values.len() * (stations.names().len() + 2))?;
    let lines = of_wide.iter().map(|&row| wide.line(row) as u32).collect();
    let mut long = Table::new(wide.source().clone(), lines, wide.conventions().clone());
    for (column, name) in stations.names().iter().enumerate() {
        long = long.with_column(name, stations.cells(column).select(of_stations.iter().copied())?)?;
    }
    long = long.with_column(&wide.names()[time], wide.cells(time).select(of_wide.iter().copied())?)?;
    long = long.with_column(&options.value, Column::Numbers { values, censoring })?;
    long.crs.clone_from(&stations.crs);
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
