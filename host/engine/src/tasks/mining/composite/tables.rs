//! Reading the three tables. Their rows may come in any order.

use super::{ByHole, CompositeOptions};
use crate::data::table::Table;
use crate::data::{Censoring, category, find_column};
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::phrase;

/// Names are tried in order, without capitals, punctuation or a unit.
const HOLE: &[&str] = &[
    "holeid",
    "bhid",
    "dhid",
    "hole",
    "holename",
    "holeno",
    "holenumber",
    "drillhole",
    "borehole",
    "boreholeid",
    "ddh",
    "id",
];
const COLLAR: [&[&str]; 3] = [
    &["x", "xcollar", "collarx", "easting", "east", "xcoord", "locationx", "utme"],
    &["y", "ycollar", "collary", "northing", "north", "ycoord", "locationy", "utmn"],
    &["z", "zcollar", "collarz", "rl", "elevation", "elev", "zcoord", "locationz", "altitude", "height"],
];
const DEPTH: &[&str] = &["depth", "at", "distance", "md", "surveydepth", "from", "depthfrom"];
const AZIMUTH: &[&str] = &["azimuth", "az", "azi", "azm", "azim", "brg", "bearing"];
const DIP: &[&str] = &["dip", "inclination", "incl", "plunge"];
const FROM: &[&str] = &["from", "depthfrom", "fromdepth", "sampfrom", "mfrom", "top"];
const TO: &[&str] = &["to", "depthto", "todepth", "sampto", "mto", "bottom"];

pub(super) struct Collar {
    pub hole: String,
    pub place: [f64; 3],
    line: u64,
}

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

/// The column with one of `names`. If there is none, `option` can name it.
fn column(table: &Table, names: &[&str], option: Option<&'static str>) -> Result<usize> {
    names.iter().find_map(|name| find_column(table, &[name], &[])).ok_or_else(|| {
        let known = table.names().iter().take(20).map(String::as_str).collect::<Vec<_>>().join(", ");
        let or_option = option.map(|option| phrase!(", or name it with ", { Phrase::mention(option, None) }));
        Error::new(format!("cannot tell `{}` among the columns {known}", names[0]))
            .in_file(table.source())
            .remedy(phrase!(("call it {}", names[..3].join(" or ")), { or_option.unwrap_or_default() }))
    })
}

/// What `make` makes of each row that has a hole and all of `columns`, given that hole and their numbers.
fn read<T, const N: usize>(
    table: &Table,
    columns: [usize; N],
    options: &CompositeOptions,
    warnings: &mut Warnings,
    mut make: impl FnMut(usize, &str, [f64; N]) -> Result<T>,
) -> Result<ByHole<T>> {
    let named = options.hole.as_ref().map(|name| table.column(name).map_err(|error| error.about("hole")));
    let holes = named.unwrap_or_else(|| column(table, HOLE, Some("hole")))?;
    let (mut rows, mut incomplete) = (ByHole::new(), Vec::new());
    for row in 0..table.len() {
        let numbers =
            columns.iter().map(|&column| table.number(row, column)).collect::<Result<Option<Vec<_>>>>()?;
        let hole = table.is_present(row, holes).then(|| table.text(row, holes));
        match hole.zip(numbers.and_then(|numbers| numbers.try_into().ok())) {
            Some((hole, numbers)) => {
                rows.entry(hole.to_lowercase()).or_insert_with(Vec::new).push(make(row, &hole, numbers)?)
            }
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

/// Each hole has one.
pub(super) fn collars(options: &CompositeOptions, warnings: &mut Warnings) -> Result<ByHole<Collar>> {
    let table = options.collar.table(warnings)?;
    let axis = |axis: usize| match &options.coords[..] {
        [] => column(&table, COLLAR[axis], Some("coords")),
        names @ [_, _, _] => table.column(&names[axis]).map_err(|error| error.about("coords")),
        _ => Err(Error::usage(phrase!([coords], " takes three columns"))
            .remedy(phrase!("write ", [coords = "X,Y,Z"]))),
    };
    let collar = |row, hole: &str, place| Ok(Collar { hole: hole.to_owned(), place, line: table.line(row) });
    let mut collars = read(&table, [axis(0)?, axis(1)?, axis(2)?], options, warnings, collar)?;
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

/// Each hole's stations are sorted by depth, and no two are at one.
pub(super) fn surveys(options: &CompositeOptions, warnings: &mut Warnings) -> Result<ByHole<Station>> {
    let table = options.survey.table(warnings)?;
    let columns = [column(&table, DEPTH, None)?, column(&table, AZIMUTH, None)?, column(&table, DIP, None)?];
    let station = |row, _: &str, [depth, azimuth, dip]: [f64; 3]| {
        let faults = [
            (depth < 0.0, "is above the collar"),
            (azimuth.abs() > 360.0, "is no azimuth"),
            (dip.abs() > 90.0, "is no dip"),
        ];
        match faults.iter().zip(columns).find(|((is_wrong, _), _)| *is_wrong) {
            Some(((_, fault), column)) => Err(table.cell_error(row, column, fault).remedy(phrase!(
                "give depths from 0, azimuths to 360 and dips from -90 to 90, or declare it with ",
                [missing]
            ))),
            None => Ok(Station { depth, azimuth, dip, line: table.line(row) }),
        }
    };
    let mut surveys = read(&table, columns, options, warnings, station)?;
    let name = &table.names()[columns[2]];
    let is_shallow = |stations: &Vec<Station>| stations.iter().any(|own| (0.0..20.0).contains(&own.dip));
    if name.to_lowercase().starts_with("inc") && surveys.values().all(is_shallow) {
        let message = format!(
            "{}: `{name}` is read as the angle from the horizontal, so all holes are nearly level; \
             if it is from the vertical, as for wells, subtract 90",
            table.source()
        );
        warnings.add(Warning::new(message).in_column(name));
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
    options: &CompositeOptions,
    warnings: &mut Warnings,
) -> Result<(ByHole<Assay>, String, Option<String>)> {
    let table = options.assay.table(warnings)?;
    let values = table.column(&options.value).map_err(|error| error.about("value"))?;
    let domains = options
        .domain
        .as_ref()
        .map(|name| table.column(name).map_err(|error| error.about("domain")))
        .transpose()?;
    let columns = [column(&table, FROM, None)?, column(&table, TO, None)?];
    let [mut below, mut above, mut negative, mut empty] = [const { Vec::new() }; 4];
    let assay = |row, hole: &str, [from, to]: [f64; 2]| {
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
        let domain = domains.and_then(|column| category(&table, row, column)).map(Into::into);
        Ok(Assay { hole: hole.to_owned(), from, to, value, domain, line: table.line(row) })
    };
    let mut assays = read(&table, columns, options, warnings, assay)?;
    for own in assays.values_mut() {
        own.retain(|assay| assay.from < assay.to);
        // Sums are then the same in whatever order the rows came.
        let key = |assay: &Assay| (assay.from, assay.to, assay.value, assay.domain.clone());
        own.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    }
    let name = |column: usize| table.names()[column].clone();
    let value = name(values);
    let halved = format!("`{value}` is below a detection limit, and counts as half of that");
    warn(&table, &below, halved.into(), warnings);
    warn(&table, &above, format!("`{value}` is above a limit, and counts as that limit").into(), warnings);
    let advice = phrase!(
        "`{value}` is negative, and was used as a number; if it is a code, declare it with ",
        [missing]
    );
    warn(&table, &negative, advice, warnings);
    warn(&table, &empty, "left out intervals that have no length".into(), warnings);
    Ok((assays, value, domains.map(name)))
}
