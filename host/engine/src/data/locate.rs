//! Where a table's rows lie: which columns are their coordinates, and in which system.

use super::columns::are_swapped;
use super::input::needs_a_plane;
use super::reproject::Reprojector;
use super::table::Table;
use super::{CoordinateColumns, DataOptions, Samples, Schema};
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::Crs;
use crate::phrase;

/// The samples' coordinates, which are not among the columns `taken`, and their system if that is known.
pub(super) fn coordinates(
    table: &Table,
    taken: &[usize],
    options: &DataOptions,
    reprojector: &Reprojector,
    warnings: &mut Warnings,
) -> Result<(CoordinateColumns, Option<Crs>)> {
    let mut place = choose_columns(table, taken, options)?;
    if place.columns.len() == 1 {
        return options.crs.or(options.to_crs).map_or(Ok((place, None)), |_| {
            Err(needs_a_plane(if options.crs.is_some() { "crs" } else { "to_crs" }))
        });
    }
    place.is_spherical = are_degrees(&place, table, options, reprojector, warnings)?;
    doubt_names(&place, (table, taken), options, warnings);
    let crs = system_of(&place, table, options.crs.map(Crs::Epsg), reprojector, warnings);
    Ok((place, crs))
}

/// Warns where the coordinates, or the columns `taken` for other parts, may not be those that were meant.
fn doubt_names(
    place: &CoordinateColumns,
    (table, taken): (&Table, &[usize]),
    options: &DataOptions,
    warnings: &mut Warnings,
) {
    let (source, names) = (table.source(), place.names(table));
    if place.is_spherical && are_swapped(&names) {
        let [first, second] = [&names[0], &names[1]];
        warnings.add(phrase!(
            "`{first}` is taken for the longitude and `{second}` for the latitude; if their names are right, use ",
            [lonlat = "{second},{first}"]
        ));
    }
    let is_named = !options.coords.is_empty() || !options.lonlat.is_empty();
    if let Some(&third) =
        place.columns.get(2).filter(|_| !is_named && place.is_geometry(table) && table.geometry_width == 2)
    {
        let (third, flat) = (&table.names()[third], names[..2].join(","));
        warnings.add(phrase!(
            "{source}: its points are flat, and the column `{third}` is taken for their height; if it is none, use ",
            [coords = "{flat}"]
        ));
    }
    let named = taken.iter().chain(place.columns.iter().filter(|_| is_named));
    let axes = named.filter(|&&column| column < table.geometry_width).map(|&column| &table.names()[column]);
    let rivals: Vec<String> =
        axes.map(|axis| format!("{axis}_attribute")).filter(|own| table.has_column(own)).collect();
    if !rivals.is_empty() {
        warnings.add(format!(
            "{source}: its points are used, and not its columns of the same names, which differ; those are called {}",
            rivals.join(",")
        ));
    }
}

fn choose_columns(table: &Table, taken: &[usize], options: &DataOptions) -> Result<CoordinateColumns> {
    let is_spherical = !options.lonlat.is_empty();
    let (option, given) =
        if is_spherical { ("lonlat", &options.lonlat) } else { ("coords", &options.coords) };
    if given.is_empty() {
        // Of a layer's coordinates, only its points can be reprojected without being told their system.
        let needs_points = options.to_crs.is_some() && options.crs.is_none() && has_system(table);
        let points =
            CoordinateColumns::geographic(table, &[]).filter(|own| needs_points && own.is_geometry(table));
        // A coordinate may also be a covariate, but a `z` that is one does not make the data 3-D.
        let obvious = || {
            CoordinateColumns::obvious(table, taken)
                .or_else(|_| CoordinateColumns::obvious(table, &taken[..1]))
        };
        return points.map_or_else(obvious, Ok);
    }
    let place = CoordinateColumns::named(table, given, is_spherical).map_err(|error| error.about(option))?;
    if (1..place.columns.len()).any(|axis| place.columns[..axis].contains(&place.columns[axis])) {
        return Err(Error::usage(format!(
            "the coordinates {} repeat a column",
            place.names(table).join(",")
        ))
        .about(option)
        .remedy("name each once"));
    }
    Ok(place)
}

/// Whether the columns at `place` are longitude and latitude, by their names and by the options.
fn are_degrees(
    place: &CoordinateColumns,
    table: &Table,
    options: &DataOptions,
    reprojector: &Reprojector,
    warnings: &mut Warnings,
) -> Result<bool> {
    let names = place.names(table).join(",");
    let Some(crs) = options.crs.map(Crs::Epsg) else {
        let usual = CoordinateColumns::geographic(table, &[]);
        let look_so = usual.is_some_and(|usual| place.columns.starts_with(&usual.columns));
        let are_so = place.is_spherical || (look_so && options.to_crs.is_some());
        if look_so && !are_so && place.columns.len() == 2 {
            warnings.add(phrase!(
                "{names} are taken as planar coordinates; if they are degrees, use ",
                [lonlat = "{names}"]
            ));
        }
        return Ok(are_so);
    };
    match reprojector.geodesy.is_geographic(&crs) {
        None => {
            warnings.add(phrase!(
                "sklar knows no horizontal system {crs}, so ",
                [crs],
                " only labels the output"
            ));
            Ok(place.is_spherical)
        }
        Some(true) if place.columns.len() == 3 && options.to_crs.is_none() => {
            let remedy = phrase!("project the coordinates with ", [to_crs], ", or name two with ", [lonlat]);
            Err(Error::usage(format!("{crs} is in degrees, which cannot be mixed with a depth"))
                .remedy(remedy))
        }
        Some(false) if place.is_spherical => {
            let remedy = phrase!(
                [crs],
                " says what the coordinates are; to convert them, give ",
                [to_crs = "{crs}"],
                " instead"
            );
            Err(Error::usage(format!("{crs} is a projection, but {names} are degrees")).remedy(remedy))
        }
        Some(is_geographic) => Ok(is_geographic),
    }
}

/// The system of the columns at `place`: the one that was `given`, or else the table's if it holds for them.
fn system_of(
    place: &CoordinateColumns,
    table: &Table,
    given: Option<Crs>,
    reprojector: &Reprojector,
    warnings: &mut Warnings,
) -> Option<Crs> {
    let (source, usual) = (table.source(), place.is_spherical.then_some(Crs::WGS84));
    let declared = table.crs.clone().filter(|crs| reprojector.is_geographic(crs) == place.is_spherical);
    let crs = given.clone().or(declared.clone()).or(usual.clone());
    if let Some(points) = table.crs.as_ref().filter(|_| has_system(table) && !place.is_geometry(table)) {
        if crs.as_ref().is_some_and(|crs| lies_at_points(place, table, [points, crs], reprojector)) {
            return crs;
        }
        let (names, own) = (place.names(table).join(","), table.names()[..2].join(","));
        let option = if reprojector.is_geographic(points) { "lonlat" } else { "coords" };
        let message = phrase!(
            "{source}: the columns {names} are used, and may not be where its points are, which are in {points}; ",
            "use those with ",
            { Phrase::mention(option, Some(own)) },
            ", or give the columns' own system with ",
            [crs]
        );
        warnings.add(Warning::new(message).at(source, &[]));
        return given.or(usual);
    }
    if let Some((given, declared)) = given.zip(declared).filter(|(given, declared)| given != declared) {
        let message = phrase!(
            "{source} declares {declared}, but is taken to be in {given}; ",
            [to_crs],
            " converts coordinates"
        );
        warnings.add(Warning::new(message).at(source, &[]));
    }
    crs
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
    (low, high): ([f64; 3], [f64; 3]),
    samples: &Samples,
    warnings: &mut Warnings,
) {
    if is_far_from(samples)([0, 1].map(|axis| [low[axis], high[axis]])) {
        warnings.add(format!(
            "all {others} lie far outside the samples; check that both have the same coordinate system, \
             units and order of axes"
        ));
    }
}

/// Tells whether a box, given by its bounds along x and y, lies further from `samples` than they reach.
pub(super) fn is_far_from(samples: &Samples) -> impl Fn([[f64; 2]; 2]) -> bool {
    let schema = samples.schema();
    let (low, high) = extent(samples.coordinates(), &schema.frame);
    let reach = (high[0] - low[0]).max(high[1] - low[1]);
    move |edges| {
        let is_apart =
            |axis: usize| edges[axis][0] > high[axis] + reach || edges[axis][1] < low[axis] - reach;
        let has_places = edges[0][0] <= edges[0][1];
        has_places && reach > 0.0 && ((is_apart(0) && !schema.is_spherical()) || is_apart(1))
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
            let declared = table.crs.clone().filter(|_| place.is_geometry(table) && place.columns.len() > 1);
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
