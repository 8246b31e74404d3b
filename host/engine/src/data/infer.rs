//! Works out a schema from a table and the columns that the user has named.

use super::columns::{are_swapped, distinct_levels};
use super::locate::coordinates;
use super::reproject::Reprojector;
use super::screening::usual_places;
use super::{CoordinateColumns, DataOptions, Samples, Schema, TimeAxis, ValueKind, Variable, kind};
use crate::data::table::Table;
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::cover::extent;
use crate::{limits, phrase};

/// The schema, as yet without categories or the origin of a spherical frame, and where its coordinates are.
pub(super) fn schema(
    table: &Table,
    options: &DataOptions,
    reprojector: &Reprojector,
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
    let kind = ValueKind::of(table, table.column(&value)?, options.kind);
    kind.check(options)?;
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
    let mut measured = vec![value.clone()];
    for name in &options.secondary {
        let name = claim("secondary", name)?;
        let role = match measured.iter().position(|own| *own == name) {
            Some(0) => Some("the value"),
            Some(_) => Some("already a secondary"),
            None => covariates.iter().any(|own| own.column == name).then_some("a covariate"),
        };
        if let Some(role) = role {
            let error = Error::usage(format!("the secondary `{name}` is {role}")).about("secondary");
            return Err(error.in_column(&name).remedy("name it once"));
        }
        measured.push(name);
    }
    let error = options.error.as_ref().map(|name| claim("error", name)).transpose()?;
    let group = options.group.as_ref().map(|name| claim("group", name)).transpose()?;
    let domain = options.domain.as_ref().map(|name| claim("domain", name)).transpose()?.map(variable);
    let time = options.time.as_ref().map(|name| claim("time", name)).transpose()?;
    let time =
        time.map(|name| TimeAxis::infer(table, table.column(&name)?, options.time_unit)).transpose()?;
    let (place, crs) = coordinates(table, &taken, options, reprojector, warnings)?;
    let schema = Schema {
        value,
        kind,
        cells: table.cells_of_raster.filter(|_| place.columns == [0, 1]),
        coordinates: place.names(table),
        degrees: reprojector.degrees.clone(),
        crs,
        time,
        group,
        covariates,
        domain,
        error,
        ..Schema::cartesian(2)
    };
    Ok((schema, place))
}

/// Warns if planar coordinates that nobody has vouched for look like degrees: they fit on the globe, have
/// fractions, and lie far from the origin that a local grid would start at.
pub(super) fn hint_at_degrees(samples: &Samples, warnings: &mut Warnings) {
    let schema = samples.schema();
    if schema.is_spherical() || schema.crs.is_some() || schema.dimensions() == 1 {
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
    let mut names = schema.coordinates[..2].to_vec();
    if are_swapped(&names) {
        names.reverse();
    }
    let names = names.join(",");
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

/// Fills in the classes, and the categories of the domain and of each covariate that is not a number, as found in `rows`.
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
        if coded.contains(&column)
            || 2 * numbers < rows.iter().filter(|&&row| table.is_present(row, column)).count()
        {
            covariate.levels = levels(column)?;
        }
    }
    if schema.kind == ValueKind::Class {
        schema.classes = kind::classes(table, table.column(&schema.value)?, rows)?;
    }
    if let Some(domain) = &mut schema.domain {
        domain.levels = levels(table.column(&domain.column)?)?;
    }
    Ok(())
}
