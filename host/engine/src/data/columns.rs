//! Reading the columns that samples and targets have in common: coordinates and categories.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};
use sklar_core::Frame;

use super::{Schema, Variable};
use crate::data::table::{Angle, Column, Table};
use crate::error::{Error, Result};
use crate::phrase;

/// The code of a cell that is missing.
pub(crate) const MISSING: f64 = f64::NAN;
/// The code of a category that the samples do not have.
pub(crate) const UNKNOWN: f64 = f64::INFINITY;

const PROJECTED_NAMES: [[&str; 3]; 11] = [
    ["x", "y", "z"],
    ["easting", "northing", "rl"],
    ["east", "north", "rl"],
    ["xcoord", "ycoord", "zcoord"],
    ["xcoordinate", "ycoordinate", "zcoordinate"],
    ["coordx", "coordy", "coordz"],
    ["pointx", "pointy", "pointz"],
    ["xlocation", "ylocation", "zlocation"],
    ["xloc", "yloc", "zloc"],
    ["utmx", "utmy", "utmz"],
    ["utme", "utmn", "rl"],
];
const LONGITUDE_NAMES: [&str; 5] = ["lon", "long", "longitude", "lng", "decimallongitude"];
const LATITUDE_NAMES: [&str; 3] = ["lat", "latitude", "decimallatitude"];
const NOT_AN_ANGLE: [&str; 2] = ["is not a longitude", "is not a latitude"];

/// The one to three columns that place a row.
pub(crate) struct CoordinateColumns {
    pub columns: Vec<usize>,
    pub is_spherical: bool,
}

impl CoordinateColumns {
    pub fn named(table: &Table, names: &[String], is_spherical: bool) -> Result<Self> {
        // A geometry's coordinates have no names in the file, so any usual name will do for them.
        let column = |(axis, name): (usize, &String)| {
            let usual =
                [&LONGITUDE_NAMES[..], &LATITUDE_NAMES, &[]][axis].iter().chain([&PROJECTED_NAMES[0][axis]]);
            let is_geometry =
                axis < table.geometry_width && usual.clone().any(|usual| name.eq_ignore_ascii_case(usual));
            if is_geometry && !table.has_column(name) { Ok(axis) } else { table.column(name) }
        };
        let columns = names.iter().enumerate().map(column).collect::<Result<_>>()?;
        Ok(Self { columns, is_spherical })
    }

    /// The columns with the usual names, other than those `taken`. Projected coordinates come first, unless they
    /// only repeat the degrees of a geometry.
    pub fn obvious(table: &Table, taken: &[usize]) -> Result<Self> {
        let repeats_degrees = |own: &Self| {
            let degrees = Self::geographic(table, &[]).filter(|degrees| degrees.is_geometry(table));
            degrees.is_some_and(|degrees| own.agrees_with(&degrees, table, |place| place, 1e-3))
        };
        Self::projected(table, taken)
            .filter(|own| !repeats_degrees(own))
            .or_else(|| Self::geographic(table, taken))
            .ok_or_else(|| {
                let names = table.names().iter().take(20).map(String::as_str).collect::<Vec<_>>().join(", ");
                Error::new(format!("cannot tell the coordinates among the columns {names}"))
                    .in_file(table.source())
                    .remedy(phrase!("name them with ", [coords = "X[,Y[,Z]]"], " or ", [lonlat = "LON,LAT"]))
            })
    }

    /// The columns that match a schema's: by its names, or else by usual names of the same kind.
    pub fn like(table: &Table, schema: &Schema) -> Result<Self> {
        Self::named(table, &schema.coordinates, schema.is_spherical()).or_else(|error| {
            let usual = if schema.is_spherical() { Self::geographic } else { Self::projected };
            let mut found = usual(table, &[]).filter(|found| found.columns.len() >= schema.dimensions());
            found.iter_mut().for_each(|found| found.columns.truncate(schema.dimensions()));
            let names = schema.coordinates.join(", ");
            found
                .ok_or_else(|| error.remedy(format!("it needs the same coordinates as the samples: {names}")))
        })
    }

    fn projected(table: &Table, taken: &[usize]) -> Option<Self> {
        PROJECTED_NAMES.iter().find_map(|&[x, y, z]| {
            let mut columns = vec![find(table, &[x], taken)?, find(table, &[y], taken)?];
            columns.extend(find(table, &[z, "z"], taken));
            Some(Self { columns, is_spherical: false })
        })
    }

    pub(super) fn geographic(table: &Table, taken: &[usize]) -> Option<Self> {
        let columns = vec![find(table, &LONGITUDE_NAMES, taken)?, find(table, &LATITUDE_NAMES, taken)?];
        Some(Self { columns, is_spherical: true })
    }

    /// Whether these are the table's points, rather than attributes of them.
    pub fn is_geometry(&self, table: &Table) -> bool {
        self.columns[0] < table.geometry_width
    }

    /// Whether most of the first rows are within `tolerance` of where `convert` takes the `others`.
    pub fn agrees_with(
        &self,
        others: &Self,
        table: &Table,
        convert: impl Fn([f64; 2]) -> [f64; 2],
        tolerance: f64,
    ) -> bool {
        let is_near = |row| {
            let [[x, y, _], other] = [self.read(table, row).ok()??, others.read(table, row).ok()??];
            let [east, north] = convert([other[0], other[1]]);
            Some((x - east).abs().max((y - north).abs()) <= tolerance)
        };
        let verdicts: Vec<bool> = (0..table.len()).filter_map(is_near).take(9).collect();
        2 * verdicts.iter().filter(|&&is_near| is_near).count() > verdicts.len()
    }

    pub fn names(&self, table: &Table) -> Vec<String> {
        self.columns.iter().map(|&column| table.names()[column].clone()).collect()
    }

    /// The coordinates of every row; NaN where one is missing.
    pub fn read_all(&self, table: &Table) -> Result<Vec<[f64; 3]>> {
        (0..table.len()).map(|row| Ok(self.read(table, row)?.unwrap_or([f64::NAN; 3]))).collect()
    }

    /// A row's coordinates, or `None` if one is missing.
    pub fn read(&self, table: &Table, row: usize) -> Result<Option<[f64; 3]>> {
        let mut coordinates = [0.0; 3];
        for (axis, &column) in self.columns.iter().enumerate() {
            let is_angle = self.is_spherical && axis < 2;
            let coordinate =
                table.number(row, column).or_else(|error| match Angle::parse(&table.text(row, column)) {
                    None => Err(error),
                    Some(_) if !is_angle => {
                        Err(error.remedy(phrase!("if these are degrees, name them with ", [lonlat])))
                    }
                    Some(angle) if angle.axis.is_none_or(|own| own == axis) => Ok(Some(angle.degrees)),
                    Some(_) => Err(table
                        .cell_error(row, column, NOT_AN_ANGLE[axis])
                        .remedy("put the longitude first")),
                });
            let Some(coordinate) = coordinate? else { return Ok(None) };
            if is_angle && coordinate.abs() > [360.0, 90.0][axis] {
                return Err(table.cell_error(row, column, NOT_AN_ANGLE[axis]).remedy(phrase!(
                    "if these are projected coordinates, name them with ",
                    [coords],
                    "; otherwise check that longitude comes first"
                )));
            }
            // Adding zero turns -0 into 0, so that one place has one spelling.
            coordinates[axis] = coordinate + 0.0;
        }
        Ok(Some(coordinates))
    }
}

/// A column's name without capitals, punctuation or a unit.
fn plain_name(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.split(['(', '[']).next().unwrap_or_default().trim();
    let units = ["_m", "_km", "_ft", "_deg", "_dd", "_dms", " m"];
    units.iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(name).replace(['_', ' ', '-', '.'], "")
}

/// Whether `name` is a usual one for a longitude or a latitude.
pub fn names_degrees(name: &str) -> bool {
    let name = plain_name(name);
    LONGITUDE_NAMES.iter().chain(&LATITUDE_NAMES).any(|&usual| usual == name)
}

/// Whether `names` are those of a latitude and then a longitude.
pub(super) fn are_swapped(names: &[String]) -> bool {
    let is_among =
        |axis: usize, usual: &[&str]| names.get(axis).is_some_and(|own| usual.contains(&&*plain_name(own)));
    is_among(0, &LATITUDE_NAMES) && is_among(1, &LONGITUDE_NAMES)
}

/// The one column whose plain name is among `names`.
pub(crate) fn find(table: &Table, names: &[&str], taken: &[usize]) -> Option<usize> {
    let is_match = |&column: &usize| {
        !taken.contains(&column) && names.contains(&plain_name(&table.names()[column]).as_str())
    };
    let mut found = (0..table.names().len()).filter(is_match);
    found.next().filter(|_| found.next().is_none())
}

/// The spherical frame whose origin is the centroid of `places`, given in degrees.
pub(crate) fn frame_around(places: impl Iterator<Item = [f64; 3]>) -> Frame {
    // Sums of integers do not depend on the order of the rows.
    let mut sum = [0_i64; 3];
    for [longitude, latitude, _] in places {
        let (sin_east, cos_east) = libm::sincos(longitude.to_radians());
        let (sin, cos) = libm::sincos(latitude.to_radians());
        for (sum, part) in sum.iter_mut().zip([cos * cos_east, cos * sin_east, sin]) {
            *sum += (part * 1e9).round() as i64;
        }
    }
    let [x, y, z] = sum.map(|sum| sum as f64);
    let degrees = |angle: f64| (angle.to_degrees() * 1e3).round() / 1e3 + 0.0;
    Frame::Spherical {
        longitude: degrees(libm::atan2(y, x)),
        latitude: degrees(libm::atan2(z, libm::hypot(x, y))),
    }
}

/// A cell as the name of a category. A code is the same category whether it is written 2, 2.0 or 2,0.
pub(crate) fn category(table: &Table, row: usize, column: usize) -> Option<Cow<'_, str>> {
    if !table.is_present(row, column) {
        return None;
    }
    let text = table.plain_text(row, column);
    let whole = text.split_once(['.', ',']).filter(|(whole, fraction)| {
        matches!(table.cells(column), Column::Text(_))
            && whole.parse::<i64>().is_ok()
            && fraction.bytes().all(|byte| byte == b'0')
    });
    Some(whole.map(|(whole, _)| whole.to_owned()).map_or(text, Cow::Owned))
}

/// The distinct categories in the given rows: numbers by size, and then text.
pub(super) fn distinct_levels(table: &Table, column: usize, rows: &[usize]) -> Vec<String> {
    let distinct: FxHashSet<Cow<str>> = rows.iter().filter_map(|&row| category(table, row, column)).collect();
    let mut levels: Vec<String> = distinct.into_iter().map(Cow::into_owned).collect();
    let size = |level: &str| level.parse().unwrap_or(f64::INFINITY);
    levels.sort_unstable_by(|a, b| size(a).total_cmp(&size(b)).then_with(|| a.cmp(b)));
    levels
}

/// A number for each of the sorted `names`: its own if all are numbers, and otherwise its place, from 1.
pub(super) fn codes_of(names: &[String]) -> Vec<f64> {
    let own: Option<Vec<f64>> =
        names.iter().map(|name| name.parse().ok().filter(|code: &f64| code.is_finite())).collect();
    own.filter(|codes| codes.is_sorted_by(|a, b| a < b))
        .unwrap_or_else(|| (1..=names.len()).map(|place| place as f64).collect())
}

/// For each row its number or the index of its category, or else [`MISSING`] or [`UNKNOWN`].
pub(crate) fn read_codes(
    table: &Table,
    variable: &Variable,
    rows: impl Iterator<Item = usize>,
) -> Result<Vec<f64>> {
    let column = table.column(&variable.column)?;
    if variable.levels.is_empty() {
        return rows.map(|row| Ok(table.number(row, column)?.unwrap_or(MISSING))).collect();
    }
    let codes: FxHashMap<&str, u32> = variable.levels.iter().map(String::as_str).zip(0..).collect();
    let code = |level: Cow<str>| codes.get(&*level).map_or(UNKNOWN, |&code| code.into());
    Ok(rows.map(|row| category(table, row, column).map_or(MISSING, code)).collect())
}
