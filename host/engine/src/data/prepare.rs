//! What is done to a table before samples are read from it: reprojection, and columns from rasters.

use super::input::raster_for;
use super::locate::{coordinates, coordinates_like};
use super::reproject::{Reprojector, middle};
use super::table::{Column, Table};
use super::{DataOptions, Schema};
use crate::error::{Error, Result, Warnings};
use crate::geometry::crs::Crs;
use crate::phrase;

/// The table in the system that the options ask for or that it shall be `like`, with a column for each covariate
/// or domain that it lacks and that a raster holds. Also returns the options that suit it then.
pub(super) fn prepare(
    mut data: (Table, DataOptions),
    like: Option<&Schema>,
    reprojector: &mut Reprojector,
    warnings: &mut Warnings,
) -> Result<(Table, DataOptions)> {
    let (table, options) = &data;
    if let Some(to) = options.to_crs.map(Crs::Epsg) {
        let (place, from) =
            coordinates(table, &named_columns(table, options)?, options, reprojector, warnings)?;
        let from = from.ok_or_else(|| {
            Error::usage(phrase!([to_crs], " needs to know which system the samples are in"))
                .in_file(table.source())
                .remedy(phrase!("give it with ", [crs = "EPSG:N"]))
        })?;
        data = reprojector.table(data, (&place, like), [&from, &to], warnings)?;
    } else if let Some((schema, to)) = like.and_then(|schema| Some((schema, schema.crs.as_ref()?)))
        && let (place, Some(from)) = coordinates_like(table, schema, reprojector)?
        && from != *to
        && options.crs.is_none()
    {
        data = reprojector.table(data, (&place, like), [&from, to], warnings)?;
    }
    let (table, options) = data;
    Ok((complete_from_rasters(table, &options, reprojector, warnings)?, options))
}

/// The value's column, and then the others that the options give a meaning and that the table has.
fn named_columns(table: &Table, options: &DataOptions) -> Result<Vec<usize>> {
    let others = options.covariates.iter().chain(&options.categorical).chain(&options.domain);
    let others = others
        .chain(&options.group)
        .chain(&options.time)
        .chain(&options.error)
        .chain(&options.secondary)
        .filter_map(|name| table.column(name).ok());
    let value = table.column(&options.value).map_err(|error| error.about("value"))?;
    Ok([value].into_iter().chain(others).collect())
}

fn complete_from_rasters(
    mut table: Table,
    options: &DataOptions,
    reprojector: &mut Reprojector,
    warnings: &mut Warnings,
) -> Result<Table> {
    for name in options.covariates.iter().chain(&options.categorical).chain(&options.domain) {
        let Some(input) = raster_for(&options.rasters, name).filter(|_| !table.has_column(name)) else {
            continue;
        };
        let raster = input.raster(warnings)?;
        let (place, crs) =
            coordinates(&table, &named_columns(&table, options)?, options, reprojector, warnings)?;
        let places = place.read_all(&table)?;
        let (file, own) = ((&raster.source, raster.crs.as_ref()), (crs.as_ref(), place.is_spherical));
        let view = reprojector.view(file, own, middle(&places), warnings)?;
        let rows = (places.len(), |row: usize| view.of(places[row]));
        let values = raster.values(raster.band(name)?, rows, view.is_spherical, |value| value)?;
        if values.iter().all(|value| value.is_nan()) {
            return Err(Error::new("the raster has no value at any sample")
                .in_file(input.origin())
                .remedy(phrase!("check both coordinate systems, and give the samples' with ", [crs])));
        }
        table = table.with_column(name, Column::numbers(values))?;
    }
    Ok(table)
}
