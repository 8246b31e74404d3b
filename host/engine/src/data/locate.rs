//! Where a table's rows lie: which columns are their coordinates, and in which system.

use super::input::raster_for;
use super::reproject::{Reprojector, middle};
use super::table::{Column, Table};
use super::{CoordinateColumns, DataOptions, Samples, Schema};
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::geometry::cover::extent;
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

/// The samples' coordinates, which are not among the columns `taken`, and their system if that is known.
pub(super) fn coordinates(
    table: &Table,
    taken: &[usize],
    options: &DataOptions,
    reprojector: &Reprojector,
    warnings: &mut Warnings,
) -> Result<(CoordinateColumns, Option<Crs>)> {
    let is_spherical = !options.lonlat.is_empty();
    let (option, given) =
        if is_spherical { ("lonlat", &options.lonlat) } else { ("coords", &options.coords) };
    let mut place =
        if given.is_empty() && options.to_crs.is_some() && options.crs.is_none() && has_system(table) {
            let degrees = CoordinateColumns::geographic(table, &[]).filter(|own| own.is_geometry(table));
            degrees.map_or_else(|| CoordinateColumns::obvious(table, taken), Ok)?
        } else if given.is_empty() {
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
    let given = options.crs.map(Crs::Epsg);
    match given.as_ref().map(|crs| (crs, reprojector.geodesy.is_geographic(crs))) {
        Some((crs, None)) => {
            warnings.add(phrase!(
                "sklar knows no horizontal system {crs}, so ",
                [crs],
                " only labels the output"
            ));
        }
        Some((crs, Some(true))) if place.columns.len() == 3 && options.to_crs.is_none() => {
            return Err(Error::usage(format!("{crs} is in degrees, which cannot be mixed with a depth"))
                .remedy(phrase!(
                    "project the coordinates with ",
                    [to_crs],
                    ", or name two with ",
                    [lonlat]
                )));
        }
        Some((_, Some(true))) => place.is_spherical = true,
        Some((crs, Some(false))) if place.is_spherical => {
            return Err(Error::usage(format!("{crs} is a projection, but {names} are degrees")).remedy(
                phrase!(
                    [crs],
                    " says what the coordinates are; to convert them, give ",
                    [to_crs = "{crs}"],
                    " instead"
                ),
            ));
        }
        _ => {}
    }
    let looks_spherical = CoordinateColumns::geographic(table, &[])
        .is_some_and(|found| place.columns.starts_with(&found.columns));
    if looks_spherical && !place.is_spherical && given.is_none() {
        if options.to_crs.is_some() {
            place.is_spherical = true;
        } else if place.columns.len() == 2 {
            warnings.add(phrase!(
                "{names} are taken as planar coordinates; if they are degrees, use ",
                [lonlat = "{names}"]
            ));
        }
    }
    let mut declared = table.crs.clone().filter(|crs| reprojector.is_geographic(crs) == place.is_spherical);
    if let Some(points) = table.crs.as_ref().filter(|_| has_system(table) && !place.is_geometry(table)) {
        let claimed = given.clone().or(declared.take()).or(place.is_spherical.then_some(Crs::WGS84));
        if claimed.as_ref().is_some_and(|crs| lies_at_points(&place, table, [points, crs], reprojector)) {
            return Ok((place, claimed));
        }
        let (source, own) = (table.source(), table.names()[..2].join(","));
        let option = if reprojector.is_geographic(points) { "lonlat" } else { "coords" };
        let message = phrase!(
            "{source}: the columns {names} are used, and may not be where its points are, which are in {points}; ",
            "use those with ",
            { Phrase::mention(option, Some(own)) },
            ", or give the columns' own system with ",
            [crs]
        );
        warnings.add(Warning::new(message).at(source, &[]));
    }
    if let Some((given, declared)) = given.as_ref().zip(declared.as_ref()).filter(|(a, b)| a != b) {
        let source = table.source();
        let message = phrase!(
            "{source} declares {declared}, but is taken to be in {given}; ",
            [to_crs],
            " converts coordinates"
        );
        warnings.add(Warning::new(message).at(source, &[]));
    }
    let crs = given.or(declared).or(place.is_spherical.then_some(Crs::WGS84));
    Ok((place, crs))
}

/// Whether the table has points in a known system.
fn has_system(table: &Table) -> bool {
    table.geometry_width > 0 && table.crs.is_some()
}

/// Whether `columns`, taken to be in the system `own`, are where the table's `points` are. A GIS leaves such columns
/// as they are when it moves or reprojects the points.
fn lies_at_points(
    columns: &CoordinateColumns,
    table: &Table,
    [points, own]: [&Crs; 2],
    reprojector: &Reprojector,
) -> bool {
    let geometry = CoordinateColumns { columns: vec![0, 1], is_spherical: false };
    let near = geometry.read(table, 0).ok().flatten().map_or([f64::NAN; 2], |[x, y, _]| [x, y]);
    let tolerance = if columns.is_spherical { 1e-4 } else { 10.0 };
    // Without a way between the systems, nothing speaks against the columns.
    reprojector.geodesy.conversion(points, own, near).map_or(true, |way| {
        let convert = |place| way.as_ref().map_or(place, |way| (way.convert)(place));
        columns.agrees_with(&geometry, table, convert, tolerance)
    })
}

/// Swapped axes, other units and another projection all show as a box of `others` that is far from every sample.
pub(super) fn warn_if_far(
    others: &str,
    (own_low, own_high): ([f64; 3], [f64; 3]),
    samples: &Samples,
    warnings: &mut Warnings,
) {
    let schema = samples.schema();
    let (low, high) = extent(samples.coordinates(), &schema.frame);
    let reach = (high[0] - low[0]).max(high[1] - low[1]);
    let is_apart = |axis: usize| own_low[axis] > high[axis] + reach || own_high[axis] < low[axis] - reach;
    let has_places = own_low[0] <= own_high[0];
    if has_places && reach > 0.0 && ((is_apart(0) && !schema.is_spherical()) || is_apart(1)) {
        warnings.add(format!(
            "all {others} lie far outside the samples; check that both have the same coordinate system, \
             units and order of axes"
        ));
    }
}

/// The columns that stand for a schema's coordinates, and their system if the table has one of its own.
pub(super) fn coordinates_like(
    table: &Table,
    schema: &Schema,
    reprojector: &Reprojector,
) -> Result<(CoordinateColumns, Option<Crs>)> {
    let alike = CoordinateColumns::like(table, schema);
    let Some(own) = &schema.crs else {
        return alike.map(|place| {
            let declared = table.crs.clone().filter(|_| place.is_geometry(table));
            (place, declared)
        });
    };
    let declared = table.crs.clone().filter(|_| has_system(table));
    let is_spherical = declared.as_ref().is_none_or(|crs| reprojector.is_geographic(crs));

    let mut place = match (alike, &declared) {
        (Ok(place), Some(_)) if place.is_geometry(table) => {
            return Ok((CoordinateColumns { is_spherical, ..place }, declared));
        }
        (Ok(place), crs)
            if crs.as_ref().is_none_or(|crs| lies_at_points(&place, table, [crs, own], reprojector)) =>
        {
            return Ok((place, None));
        }
        // Degrees can stand in for projected coordinates, since it is known what they mean.
        (Err(error), None) => CoordinateColumns::geographic(table, &[]).ok_or(error)?,
        _ => CoordinateColumns { columns: vec![0, 1], is_spherical },
    };
    for name in &schema.coordinates[2..] {
        place.columns.push(if table.geometry_width == 3 { 2 } else { table.column(name)? });
    }
    Ok((place, declared.or_else(|| schema.degrees.clone()).or(Some(Crs::WGS84))))
}
