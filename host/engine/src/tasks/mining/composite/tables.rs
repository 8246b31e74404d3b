//! Reading the three tables. Their rows may come in any order.

use super::columns::{Sheet, Sheets};
use super::{ByHole, CompositeOptions};
use crate::data::table::Table;
use crate::data::{Censoring, category};
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::phrase;

pub(super) struct Collar {
    pub hole: String,
    pub place: [f64; 3],
    /// The direction in which it starts, if the collars have that.
    start: Option<Station>,
    line: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Station {
    pub depth: f64,
    pub azimuth: f64,
    pub dip: f64,
    pub line: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Assay {
    pub hole: String,
    pub from: f64,
    pub to: f64,
    /// `None` where it was not sampled.
    pub value: Option<f64>,
    pub domain: Option<String>,
    pub line: u64,
}

/// What `make` makes of each row that has a hole, given that hole and the sheet's numbers, unless it misses any.
fn read<T, const N: usize>(
    &Sheet { ref table, hole: holes, numbers: columns }: &Sheet<N>,
    warnings: &mut Warnings,
    mut make: impl FnMut(usize, &str, [Option<f64>; N]) -> Result<Option<T>>,
) -> Result<ByHole<T>> {
    let (mut rows, mut incomplete) = (ByHole::<T>::new(), Vec::new());
    for row in 0..table.len() {
        let (hole, mut numbers) = (table.text(row, holes), [None; N]);
        for (number, column) in numbers.iter_mut().zip(columns) {
            *number = table.number(row, column)?;
        }
        match if table.is_present(row, holes) { make(row, &hole, numbers)? } else { None } {
            Some(made) => rows.entry(hole.to_lowercase()).or_default().push(made),
            None => incomplete.push(row),
        }
    }
    let names: Vec<&str> =
        [holes].iter().chain(&columns).map(|&column| table.names()[column].as_str()).collect();
    warn(table, &incomplete, format!("left out rows that lack one of {}", names.join(", ")).into(), warnings);
    Ok(rows)
}

fn warn(table: &Table, rows: &[usize], what: Phrase, warnings: &mut Warnings) {
    if !rows.is_empty() {
        let (source, lines) = (table.source(), rows.iter().map(|&row| table.line(row)).collect::<Vec<_>>());
        warnings
            .add(Warning::new(phrase!(("{source}, {}: ", source.list(&lines)), { what })).at(source, &lines));
    }
}

/// The station at `depth` whose azimuth and dip are in these `columns` of a `row`, if they are there.
fn station(table: &Table, row: usize, depth: f64, columns: [usize; 2]) -> Result<Option<Station>> {
    let [azimuth, dip] = [table.number(row, columns[0])?, table.number(row, columns[1])?];
    // A vertical hole has no azimuth.
    let Some((azimuth, dip)) =
        dip.and_then(|dip| Some((azimuth.or((dip.abs() == 90.0).then_some(0.0))?, dip)))
    else {
        return Ok(None);
    };
    let (column, fault) = match () {
        () if azimuth.abs() > 360.0 => (columns[0], "is no azimuth"),
        () if dip.abs() > 90.0 => (columns[1], "is no dip"),
        () => return Ok(Some(Station { depth, azimuth, dip, line: table.line(row) })),
    };
    let remedy = phrase!("give azimuths to 360 and dips from -90 to 90, or declare it with ", [missing]);
    Err(table.cell_error(row, column, fault).remedy(remedy))
}

/// Each hole has one.
pub(super) fn collars(sheets: &Sheets, warnings: &mut Warnings) -> Result<ByHole<Collar>> {
    let (table, directions) = (&sheets.collar.table, sheets.collar_directions());
    let collar = |row, hole: &str, place: [Option<f64>; 3]| {
        let [Some(x), Some(y), Some(z)] = place else { return Ok(None) };
        let start = directions.map(|columns| station(table, row, 0.0, columns)).transpose()?.flatten();
        Ok(Some(Collar { hole: hole.to_owned(), place: [x, y, z], start, line: table.line(row) }))
    };
    let mut collars = read(&sheets.collar, warnings, collar)?;
    for same in collars.values_mut() {
        same.dedup_by_key(|collar| collar.place);
        if let [first, second, ..] = &same[..] {
            let lines = table.source().list(&[first.line, second.line]);
            return Err(Error::new(format!("{lines} give hole `{}` two collars", first.hole))
                .naming_row(second.line)
                .in_file(table.source())
                .remedy("keep the right one"));
        }
    }
    Ok(collars)
}

/// Each hole's stations are sorted by depth, and no two are at one. Its collar gives the first, if it can and must.
pub(super) fn surveys(
    sheet: &Sheet<3>,
    collars: &ByHole<Collar>,
    warnings: &mut Warnings,
) -> Result<ByHole<Station>> {
    let (table, [depths, azimuths, dips]) = (&sheet.table, sheet.numbers);
    let mut surveys = read(sheet, warnings, |row, _, [depth, ..]| match depth {
        Some(..0.0) => Err(table.cell_error(row, depths, "is above the collar").remedy("give depths from 0")),
        Some(depth) => station(table, row, depth, [azimuths, dips]),
        None => Ok(None),
    })?;
    let (name, all) = (&table.names()[dips], || surveys.values().flatten());
    if name.to_lowercase().starts_with("inc")
        && all().all(|own| own.dip >= 0.0)
        && all().any(|own| own.dip < 20.0)
    {
        let message = format!(
            "{}: `{name}` is read as the angle from the horizontal, so some holes are nearly level; \
             if it is from the vertical, as for wells, subtract 90",
            table.source()
        );
        warnings.add(Warning::new(message).in_column(name));
    }
    for (key, start) in collars.iter().filter_map(|(key, own)| Some((key, own[0].start?))) {
        let stations = surveys.entry(key.clone()).or_default();
        stations.extend(stations.iter().all(|own| own.depth > 0.0).then_some(start));
    }
    for stations in surveys.values_mut() {
        stations.sort_by(|a, b| a.depth.total_cmp(&b.depth));
        stations.dedup_by_key(|station| (station.depth, station.azimuth, station.dip));
        if let Some([first, second]) = stations.array_windows().find(|[a, b]| a.depth == b.depth) {
            let lines = table.source().list(&[first.line, second.line]);
            return Err(Error::new(format!(
                "{lines} give a hole two directions at the depth {}",
                first.depth
            ))
            .naming_row(second.line)
            .in_file(table.source())
            .remedy("keep the right one"));
        }
    }
    Ok(surveys)
}

/// Each hole's assays are sorted by depth. Also returns the table's own names for the value and the domain.
pub(super) fn assays(
    sheet: &Sheet<2>,
    options: &CompositeOptions,
    warnings: &mut Warnings,
) -> Result<(ByHole<Assay>, String, Option<String>)> {
    let (table, columns) = (&sheet.table, sheet.numbers);
    let values = table.column(&options.value).map_err(|error| error.about("value"))?;
    let domains = options
        .domain
        .as_ref()
        .map(|name| table.column(name).map_err(|error| error.about("domain")))
        .transpose()?;

    let [mut below, mut above, mut negative, mut empty] = [const { Vec::new() }; 4];
    let assay = |row, hole: &str, depths: [Option<f64>; 2]| {
        let [Some(from), Some(to)] = depths else { return Ok(None) };
        if from < 0.0 || to < from {
            let (column, fault) =
                if from < 0.0 { (0, "is above the collar") } else { (1, "is above the interval's start") };
            return Err(table.cell_error(row, columns[column], fault).remedy("correct the depths"));
        }
        let measured = table.measurement(row, values)?;
        below.extend(measured.filter(|&(_, own)| own == Censoring::Below).map(|_| row));
        above.extend(measured.filter(|&(_, own)| own == Censoring::Above).map(|_| row));
        negative.extend(measured.filter(|&(value, _)| value < 0.0).map(|_| row));
        empty.extend(measured.filter(|_| from == to).map(|_| row));
        let value = measured.map(|(value, own)| if own == Censoring::Below { value / 2.0 } else { value });
        let domain = domains.and_then(|column| category(table, row, column)).map(Into::into);
        Ok(Some(Assay { hole: hole.to_owned(), from, to, value, domain, line: table.line(row) }))
    };
    let mut assays = read(sheet, warnings, assay)?;
    for own in assays.values_mut() {
        own.retain(|assay| assay.from < assay.to);
        // Sums are then the same in whatever order the rows came.
        let key = |assay: &Assay| (assay.from, assay.to, assay.value, assay.domain.clone());
        own.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    }
    let name = |column: usize| table.names()[column].clone();
    let value = name(values);
    let halved = format!("`{value}` is below a detection limit, and counts as half of that");
    warn(table, &below, halved.into(), warnings);
    warn(table, &above, format!("`{value}` is above a limit, and counts as that limit").into(), warnings);
    let advice = phrase!(
        "`{value}` is negative, and was used as a number; if it is a code, declare it with ",
        [missing]
    );
    warn(table, &negative, advice, warnings);
    warn(table, &empty, "left out intervals that have no length".into(), warnings);
    Ok((assays, value, domains.map(name)))
}
