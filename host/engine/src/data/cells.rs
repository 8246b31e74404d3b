//! The cells of a raster as the rows of a table.

use super::reproject::axis_names;
use super::table::{Column, Conventions, Table};
use crate::error::{Error, Result};
use crate::geometry::crs::Geodesy;
use crate::geometry::{Grid, Raster};
use crate::{limits, phrase};

fn axes(raster: &Raster) -> [(f64, f64, usize); 2] {
    [0, 1].map(|axis| (raster.edges[axis][0], raster.edges[axis][1], raster.counts[axis]))
}

pub(super) fn grid_of(raster: &Raster) -> Result<Grid> {
    Grid::new(&axes(raster)).map_err(|error| error.in_file(&raster.source))
}

/// The centres of some `cells`, as points in the raster's system. A row goes by the number of its cell.
pub(super) fn centres(raster: &Raster, cells: &[usize], geodesy: &dyn Geodesy) -> Result<Table> {
    let (grid, lines) = (grid_of(raster)?, cells.iter().map(|&cell| cell as u32 + 1).collect());
    let mut table = Table::new(raster.source.clone(), lines, Conventions::default());
    let is_spherical = raster.crs.as_ref().is_some_and(|crs| geodesy.is_geographic(crs) == Some(true));
    for (axis, name) in axis_names(is_spherical).into_iter().enumerate() {
        let along = cells.iter().map(|&cell| grid.cell(cell)).map(|[i, j, k]| grid.centre(i, j, k)[axis]);
        table = table.with_column(name, Column::numbers(along.collect()))?;
    }
    (table.crs, table.geometry_width) = (raster.crs.clone(), 2);
    Ok(table)
}

/// The cells that have data, with a column for each band, and the name of the column of values. An only band is
/// called `value`, if that is given.
pub(super) fn samples(raster: &Raster, value: &str, geodesy: &dyn Geodesy) -> Result<(Table, String)> {
    let count = raster.counts[0].saturating_mul(raster.counts[1]);
    let too_large = |error: Error| error.in_file(&raster.source).remedy("crop it, or fill it in parts");
    limits::ROWS
        .check(count)
        .and(limits::TABLE_CELLS.check(count.saturating_mul(raster.bands.len())))
        .map_err(too_large)?;
    let mut cells: Vec<usize> = (0..count).collect();
    let read = |band| raster.cells.read(band, &cells).map_err(|error| error.in_file(&raster.source));
    let bands: Vec<Vec<f64>> = (0..raster.bands.len()).map(read).collect::<Result<_>>()?;
    cells.retain(|&cell| bands.iter().any(|band| band[cell].is_finite()));
    if cells.is_empty() {
        return Err(Error::new("no cell has data")
            .in_file(&raster.source)
            .remedy(phrase!("check its no-data value, and ", [missing])));
    }
    let mut table = centres(raster, &cells, geodesy)?;
    for (number, (name, band)) in (1..).zip(raster.bands.iter().zip(&bands)) {
        let name = match (bands.len(), name.as_str()) {
            (1, _) if !value.is_empty() => value.to_owned(),
            (1, "") => "value".to_owned(),
            (_, "") => format!("band{number}"),
            _ => name.clone(),
        };
        let values = cells.iter().map(|&cell| if band[cell].is_finite() { band[cell] } else { f64::NAN });
        table = table.with_column(&name, Column::numbers(values.collect()))?;
    }
    table.cells_of_raster = Some(axes(raster));
    let value = if bands.len() == 1 { table.names()[2].clone() } else { value.to_owned() };
    Ok((table, value))
}
