//! Works out a schema from a table and the columns that the user has named.

use super::columns::distinct_levels;
use super::input::raster_for;
use super::screening::usual_places;
use super::{CoordinateColumns, DataOptions, Samples, Schema, TimeAxis, Variable};
use crate::data::table::{Column, Table};
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::{WGS84, is_geographic};
use crate::{limits, phrase};

/// The table with a column for each covariate or domain that it lacks and that a raster holds.
pub(super) fn complete_from_rasters(
    mut table: Table,
    options: &DataOptions,
    warnings: &mut Warnings,
) -> Result<Table> {
    for name in options.covariates.iter().chain(&options.categorical).chain(&options.domain) {
        let Some(input) = raster_for(&options.rasters, name).filter(|_| !table.has_column(name)) else {
            continue;
        };
        let raster = input.raster(warnings)?;
        let (band, place) =
            (raster.band(name)?, coordinates(&table, &[table.column(&options.value)?], options, warnings)?);
        let value = |[x, y, _]: [f64; 3]| raster.value(band, [x, y], place.is_spherical);
        let values = (0..table.len()).map(|row| Ok(place.read(&table, row)?.map_or(f64::NAN, value)));
        let values: Vec<f64> = values.collect::<Result<_>>()?;
        if values.iter().all(|value| value.is_nan()) {
            return Err(Error::new("the raster has no value at any sample")
                .in_file(input.origin())
                .remedy("check that both have the same coordinate system"));
        }
        table = table.with_column(name, Column::numbers(values))?;
    }
    Ok(table)
}

/// The schema, as yet without categories or the origin of a spherical frame, and where its coordinates are.
pub(super) fn schema(
    table: &Table,
    options: &DataOptions,
    warnings: &mut Warnings,
) -> Result<(Schema, CoordinateColumns)> {
    let mut taken = Vec::new();
    let mut claim = |option: &'static str, name: &String| {
        let column = table.column(name).map_err(|error| error.about(option))?;
        taken.push(column);
        Ok::<_, Error>(table.names()[column].clone())
    };
    let variable = |column| Variable { column, levels: Vec::new() };
    let value = claim("value", &options.value)?;
    let mut covariates = Vec::new();
    for name in options.covariates.iter().chain(&options.categorical) {
        let covariate = variable(claim("covariates", name)?);
        if covariate.column == value {
            return Err(Error::usage(format!("`{value}` is both the value and a covariate"))
                .about("covariates")
                .in_column(&value)
                .remedy("drop the covariate"));
        }
        if !covariates.contains(&covariate) {
            covariates.push(covariate);
        }
    }
    let error = options.error.as_ref().map(|name| claim("error", name)).transpose()?;
    let group = options.group.as_ref().map(|name| claim("group", name)).transpose()?;
    let domain = options.domain.as_ref().map(|name| claim("domain", name)).transpose()?.map(variable);
    let time = options.time.as_ref().map(|name| claim("time", name)).transpose()?;
    let time =
        time.map(|name| TimeAxis::infer(table, table.column(&name)?, options.time_unit)).transpose()?;
    let place = coordinates(table, &taken, options, warnings)?;
    let crs = options.crs.or(table.crs.filter(|&code| is_geographic(code) == place.is_spherical));
    let schema = Schema {
        value,
        coordinates: place.names(table),
        crs: crs.or(place.is_spherical.then_some(WGS84)),
        time,
        group,
        covariates,
        domain,
        error,
        ..Schema::cartesian(2)
    };
    Ok((schema, place))
}

fn coordinates(
    table: &Table,
    taken: &[usize],
    options: &DataOptions,
    warnings: &mut Warnings,
) -> Result<CoordinateColumns> {
    let is_spherical = !options.lonlat.is_empty();
    let (option, given) =
        if is_spherical { ("lonlat", &options.lonlat) } else { ("coords", &options.coords) };
    let mut place = if given.is_empty() {
        // A coordinate may also be a covariate, but a `z` that is one does not make the data 3-D.
        CoordinateColumns::obvious(table, taken)
            .or_else(|_| CoordinateColumns::obvious(table, &taken[..1]))?
    } else {
        CoordinateColumns::named(table, given, is_spherical).map_err(|error| error.about(option))?
    };
    let names = place.names(table).join(",");
    if (1..place.columns.len()).any(|axis| place.columns[..axis].contains(&place.columns[axis])) {
        return Err(Error::usage(format!("the coordinates {names} repeat a column"))
            .about(option)
            .remedy("name each once"));
    }
    match options.crs {
        Some(code) if is_geographic(code) && place.columns.len() == 3 => {
            return Err(Error::usage(format!(
                "EPSG:{code} is in degrees, which cannot be mixed with a depth"
            ))
            .remedy(phrase!("project the coordinates, or name two with ", [lonlat])));
        }
        Some(code) if is_geographic(code) => place.is_spherical = true,
        Some(code @ (..3800 | 3857 | 20_000..)) if place.is_spherical => {
            return Err(Error::usage(format!("EPSG:{code} is a projection, but {names} are degrees"))
                .remedy(phrase!(
                    [crs],
                    " labels coordinates and does not convert them: drop it, or use ",
                    [coords]
                )));
        }
        _ => {}
    }
    let looks_spherical =
        CoordinateColumns::geographic(table, &[]).is_some_and(|found| found.columns == place.columns);
    if looks_spherical && !place.is_spherical && options.crs.is_none() {
        warnings.add(phrase!(
            "{names} are taken as planar coordinates; if they are degrees, use ",
            [lonlat = "{names}"]
        ));
    }
    Ok(place)
}

/// Warns if planar coordinates that nobody has vouched for look like degrees: they fit on the globe, have
/// fractions, and lie far from the origin that a local grid would start at.
pub(super) fn hint_at_degrees(samples: &Samples, warnings: &mut Warnings) {
    let schema = samples.schema();
    if schema.is_spherical() || schema.crs.is_some() {
        return;
    }
    let (low, high) = extent(&usual_places(samples), &schema.frame);
    let is_on_globe = low[0] >= -180.0 && high[0] <= 360.0 && low[1] >= -90.0 && high[1] <= 90.0;
    let side = (high[0] - low[0]).max(high[1] - low[1]);
    let is_off_origin = (0..2).any(|axis| low[axis].max(-high[axis]) > 0.5 * side);
    let has_fractions = samples.coordinates().iter().any(|[x, y, _]| x.fract() != 0.0 && y.fract() != 0.0);
    let is_told = warnings.iter().any(|warning| warning.option() == Some("lonlat"));
    if !(is_on_globe && is_off_origin && has_fractions) || is_told {
        return;
    }
    let names = schema.coordinates[..2].join(",");
    warnings.add(match schema.dimensions() {
        2 => phrase!(
            "{names} look like degrees, and are taken as planar; if they are degrees, use ",
            [lonlat = "{names}"]
        ),
        _ => phrase!(
            "{names} look like degrees; beside a depth they are taken as planar, and so are the ranges"
        ),
    });
}

/// Points to a column beside the `value` that holds a laboratory's flags, which are read only in the value's own cell.
pub(super) fn hint_at_qualifiers(table: &Table, rows: &[usize], value: &str, warnings: &mut Warnings) {
    for (column, name) in table.names().iter().enumerate() {
        let cells =
            || rows.iter().filter(|&&row| table.is_present(row, column)).map(|&row| table.text(row, column));
        let is_below = |cell: &str| ["U", "UJ", "<"].contains(&cell);
        if cells().all(|cell| is_below(&cell) || ["J", "J+", "J-", "=", ">"].contains(&&*cell)) {
            let count = cells().filter(|cell| is_below(cell)).count();
            let message = format!(
                "{}: `{name}` seems to flag {count} values as below a limit, and is not read; if they are those of `{value}`, write them as `<0.5` or `0.5 U`",
                table.source()
            );
            if count > 0 {
                warnings.add(Warning::new(message).in_column(name));
            }
        }
    }
}

/// Fills in the categories of the domain and of each covariate that is not a number, as found in `rows`.
pub(super) fn levels(
    schema: &mut Schema,
    table: &Table,
    rows: &[usize],
    options: &DataOptions,
) -> Result<()> {
    let coded: Vec<usize> =
        options.categorical.iter().map(|name| table.column(name)).collect::<Result<_>>()?;
    let levels = |column: usize| {
        let levels = distinct_levels(table, column, rows);
        let name = &table.names()[column];
        let source = table.source().narrowed(&format!("column `{name}`"));
        limits::LEVELS
            .check(levels.len())
            .map_err(|error| error.in_file(source).in_column(name))
            .map(|()| levels)
    };
    for covariate in &mut schema.covariates {
        let column = table.column(&covariate.column)?;
        // A slip in a column of numbers must be an error, and not turn each number into a category.
        let numbers = rows.iter().filter(|&&row| table.is_number(row, column)).count();
        if coded.contains(&column) || 2 * numbers < rows.len() {
            covariate.levels = levels(column)?;
        }
    }
    if let Some(domain) = &mut schema.domain {
        domain.levels = levels(table.column(&domain.column)?)?;
    }
    Ok(())
}
