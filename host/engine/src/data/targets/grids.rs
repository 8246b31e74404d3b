//! The grid that targets get when none is asked for, and what any grid has to suit.

use super::overlays::Overlays;
use crate::data::cells::grid_of;
use crate::data::screening::usual_places;
use crate::data::{Samples, Schema};
use crate::error::{Error, Result};
use crate::geometry::Grid;
use crate::geometry::cover::{grid_over, surroundings};
use crate::phrase;

/// The cells of the samples' raster or of another, or a grid over the mask or the samples, less strays.
pub(super) fn default_grid(samples: &Samples, overlays: &Overlays, cell: &[f64]) -> Result<Grid> {
    let schema = samples.schema();
    if let Some(axes) = schema.cells.filter(|_| cell.is_empty()) {
        return Grid::new(&axes);
    } else if let Some(raster) =
        overlays.natural_raster().filter(|_| cell.is_empty() && schema.dimensions() == 2)
    {
        return grid_of(&raster);
    }
    let (mut low, mut high) = surroundings(&usual_places(samples), &schema.frame);
    if let Some(edges) = overlays.area_edges {
        [[low[0], high[0]], [low[1], high[1]]] = edges;
    }
    grid_over((low, high), schema.dimensions(), cell)
}

pub(super) fn check_grid(grid: &Grid, schema: &Schema, has_times: bool) -> Result<()> {
    if grid.dimensions() != schema.dimensions() {
        let cause =
            format!("the grid has {} axes, but the samples have {}", grid.dimensions(), schema.dimensions());
        return Err(
            Error::usage(cause).remedy(format!("give one for each of {}", schema.coordinates.join(", ")))
        );
    }
    let corners = [grid.centre(0, 0, 0), grid.centre(grid.counts()[0] - 1, grid.counts()[1] - 1, 0)];
    if schema.is_spherical()
        && corners.iter().any(|[east, north, _]| east.abs() > 540.0 || north.abs() > 90.0)
    {
        return Err(Error::usage("the samples are in longitude and latitude, but the grid is not")
            .remedy("give its edges, or the cell size, in degrees"));
    }
    if schema.time.is_some() && !has_times {
        return Err(Error::usage("a grid of space-time targets needs times").remedy(phrase!(
            "add ",
            [times],
            " with a list or a range FIRST..LAST"
        )));
    }
    Ok(())
}
