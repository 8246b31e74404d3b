//! Tables whose rows have a point geometry beside their attributes, as in GeoJSON and GeoParquet.

use sklar_engine::data::table::{Table, TableBuilder};
use sklar_engine::error::Result;
use sklar_engine::geometry::crs::{WGS84, is_geographic};

/// The table with the coordinates of `points` as its first columns. They are `lon` and `lat` if `crs` says so
/// or, without one, if they can be; otherwise `x`, `y` and, unless it is always zero, `z`.
pub(super) fn with_points(
    attributes: &Table,
    points: &[Option<[f64; 3]>],
    crs: Option<u32>,
) -> Result<Table> {
    let may_be_degrees = points.iter().flatten().all(|[x, y, _]| x.abs() <= 360.0 && y.abs() <= 90.0);
    let crs = crs.filter(|&code| may_be_degrees || code != WGS84).or(may_be_degrees.then_some(WGS84));
    let axes = if crs.is_some_and(is_geographic) { ["lon", "lat", "height"] } else { ["x", "y", "z"] };
    let axes = &axes[..if points.iter().flatten().any(|point| point[2] != 0.0) { 3 } else { 2 }];

    let mut names: Vec<String> = axes.iter().map(|&axis| axis.to_owned()).collect();
    let mut kept = Vec::new();
    for (column, name) in attributes.names().iter().enumerate() {
        let axis = axes.iter().position(|axis| name.eq_ignore_ascii_case(axis));
        let repeats = |axis: usize| {
            let is_same = |row: usize| {
                attributes.number(row, column).ok() == Some(points[row].map(|point| point[axis]))
            };
            (0..points.len()).all(is_same)
        };
        if !axis.is_some_and(repeats) {
            names.push(if axis.is_some() { format!("{name}_attribute") } else { name.clone() });
            kept.push(column);
        }
    }
    let mut builder = TableBuilder::new(attributes.source(), names, attributes.conventions().clone())?;
    for (row, point) in points.iter().enumerate() {
        let place = (0..axes.len())
            .map(|axis| point.map_or_else(String::new, |point| point[axis].to_string()).into());
        builder.push(
            attributes.line(row),
            place.chain(kept.iter().map(|&column| attributes.plain_text(row, column))),
        )?;
    }
    let mut table = builder.finish();
    (table.crs, table.geometry_width) = (crs, axes.len());
    Ok(table)
}
