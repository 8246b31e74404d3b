//! What is done to a table before samples are read from it: reprojection, and columns from rasters.

use super::input::{check_rasters, needs_a_plane, raster_for};
use super::locate::{coordinates, coordinates_like};
use super::reproject::{Reprojector, middle};
use super::rows::Rows;
use super::series::{Series, Times};
use super::table::{Column, Table};
use super::{DataOptions, Schema, TimeAxis};
use crate::error::{Error, Result, Warnings};
use crate::geometry::crs::Crs;
use crate::geometry::lattice::distinct;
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
    Ok((complete_from_rasters(table, (&options, like), reprojector, warnings)?, options))
}

/// The value's column, and then the others that the options give a meaning and that the table has.
pub(super) fn named_columns(table: &Table, options: &DataOptions) -> Result<Vec<usize>> {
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
    (options, like): (&DataOptions, Option<&Schema>),
    reprojector: &mut Reprojector,
    warnings: &mut Warnings,
) -> Result<Table> {
    check_rasters(&options.rasters)?;
    for name in options.covariates.iter().chain(&options.categorical).chain(&options.domain) {
        let Some(input) = raster_for(&options.rasters, name).filter(|_| !table.has_column(name)) else {
            continue;
        };
        let (axis, record, of_rows) = times(&table, options, like)?;
        let wanted = &distinct(of_rows.iter().copied());
        let series = Series::open(
            input,
            name,
            axis.as_ref().map(|axis| Times { axis, record: &record, wanted }),
            warnings,
        )?;
        let (place, crs) =
            coordinates(&table, &named_columns(&table, options)?, options, reprojector, warnings)?;
        if place.columns.len() == 1 {
            return Err(needs_a_plane("rasters"));
        }
        let places = place.read_all(&table)?;
        let (file, own) =
            ((&series.first.source, series.first.crs.as_ref()), (crs.as_ref(), place.is_spherical));
        let view = reprojector.view(file, own, middle(&places), warnings)?;
        let seen: Vec<[f64; 2]> = places.into_iter().map(|place| view.of(place)).collect();
        let values = series.values(&seen, &of_rows, view.is_spherical)?;
        if values.iter().all(|value| value.is_nan()) {
            return Err(Error::new("the raster has no value at any sample")
                .in_file(input.origin())
                .remedy(phrase!("check both coordinate systems, and give the samples' with ", [crs])));
        }
        table = table.with_column(name, Column::numbers(values))?;
    }
    Ok(table)
}

/// The time axis, the times of its record, and that of each row: NaN if it is filtered out, and 0 without an axis.
fn times(
    table: &Table,
    options: &DataOptions,
    like: Option<&Schema>,
) -> Result<(Option<TimeAxis>, Vec<f64>, Vec<f64>)> {
    let Some(name) = &options.time else { return Ok((None, Vec::new(), vec![0.0; table.len()])) };
    let column = table.column(name).map_err(|error| error.about("time"))?;
    let known = like.and_then(|schema| schema.time.clone());
    let axis = known.map_or_else(|| TimeAxis::infer(table, column, options.time_unit), Ok)?;
    let (all, mut own) = (axis.read(table, column)?, vec![f64::NAN; table.len()]);
    let filters: Vec<_> =
        options.filters.iter().filter(|(name, _)| table.has_column(name)).cloned().collect();
    Rows::filtered(table, &filters)?.kept.into_iter().for_each(|row| own[row] = all[row]);
    Ok((Some(axis), distinct(all.into_iter()), own))
}
