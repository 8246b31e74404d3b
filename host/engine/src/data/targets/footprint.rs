//! Which cells of a raster lie under part of a grid.

use std::ops::Range;

use crate::data::Samples;
use crate::data::reproject::{Reprojector, View, middle};
use crate::error::{Result, Warnings};
use crate::geometry::crs::Geodesy;
use crate::geometry::{Grid, Raster};

/// A window in another system is looked at in so many steps along each side.
const STEPS: usize = 16;

/// For each of `windows`, columns and rows of `raster` that include all which its cells' centres fall in.
pub fn footprints(
    raster: &Raster,
    samples: &Samples,
    windows: &[Grid],
    geodesy: &dyn Geodesy,
) -> Result<Vec<[Range<usize>; 2]>> {
    let schema = samples.schema();
    let view = Reprojector::new(geodesy).view(
        (&raster.source, raster.crs.as_ref()),
        (schema.crs.as_ref(), schema.is_spherical()),
        middle(samples.coordinates()),
        &mut Warnings::default(),
    )?;
    Ok(windows.iter().map(|window| footprint(raster, window, &view)).collect())
}

fn footprint(raster: &Raster, window: &Grid, view: &View) -> [Range<usize>; 2] {
    let [columns, rows, _] = window.counts();
    let cell = |i: usize, j: usize| {
        let place = view.of(window.centre(i, j, 0));
        (!place[0].is_nan()).then(|| raster.nearest_cell(place, view.is_spherical).0)
    };
    // Without a conversion each axis maps by itself, so one row and one column tell all.
    let (cells, lattice): (Vec<_>, _) = match view.conversion {
        None => ((0..columns).map(|i| cell(i, 0)).chain((0..rows).map(|j| cell(0, j))).collect(), 0),
        Some(_) => {
            let along = |count: usize| (0..=STEPS).map(move |step| (count - 1) * step / STEPS);
            (along(rows).flat_map(|j| along(columns).map(move |i| cell(i, j))).collect(), STEPS + 1)
        }
    };
    // Nothing bounds the places between those that the raster's system lacks.
    let Some(cells) = cells.into_iter().collect::<Option<Vec<_>>>() else {
        return raster.counts.map(|count| 0..count);
    };
    [0, 1].map(|axis| {
        // A bent line strays from the places that were looked at by less than they lie apart.
        let step = |(at, next): (usize, usize)| cells[at][axis].abs_diff(cells[next][axis]) + 1;
        let sideways = (0..lattice * lattice).filter(|at| at % lattice > 0).map(|at| (at - 1, at));
        let downwards = (lattice..lattice * lattice).map(|at| (at - lattice, at));
        let margin = sideways.chain(downwards).map(step).max().unwrap_or(0);
        let (first, last) = cells
            .iter()
            .fold((usize::MAX, 0), |(first, last), own| (first.min(own[axis]), last.max(own[axis])));
        first.saturating_sub(margin)..raster.counts[axis].min(last + margin + 1)
    })
}
