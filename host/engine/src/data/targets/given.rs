//! Targets that were given in another coordinate system than the samples'.

use super::{Places, Rows, Targets};
use crate::data::locate::coordinates_like;
use crate::data::reproject::Reprojector;
use crate::data::table::Table;
use crate::data::{Schema, cells, frame_around};
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::crs::Crs;
use crate::geometry::{Lattice, Raster};
use crate::{limits, phrase};

/// The places of some rows before they were reprojected.
#[derive(Clone, Debug)]
pub(super) struct Given {
    pub schema: Schema,
    pub coordinates: Vec<[f64; 3]>,
}

/// A table's places in the samples' coordinates.
pub(super) struct Located {
    pub coordinates: Vec<[f64; 3]>,
    pub given: Option<Given>,
    /// The system that the table declares for them.
    pub declared: Option<Crs>,
}

pub(super) fn locate(
    table: &Table,
    schema: &Schema,
    reprojector: &mut Reprojector,
    warnings: &mut Warnings,
) -> Result<Located> {
    let (place, declared) = coordinates_like(table, schema, reprojector)?;
    let mut coordinates = place.read_all(table)?;
    let Some((from, to)) = declared.as_ref().zip(schema.crs.as_ref()).filter(|(from, to)| from != to) else {
        return Ok(Located { coordinates, given: None, declared });
    };
    let before = coordinates.clone();
    let lost = reprojector.convert(table, &mut coordinates, [from, to], warnings)?;
    if let Some(lines) = lost.as_deref().filter(|lines| !lines.is_empty()) {
        let (source, listed) = (table.source(), table.source().list(lines));
        let message = format!("{source}: no data on {listed}, which cannot be taken from {from} to {to}");
        warnings.add(Warning::new(message).at(source, lines));
    }
    let given = lost.map(|_| {
        let known = before.iter().copied().filter(|place| !place[0].is_nan());
        let frame = if place.is_spherical { frame_around(known) } else { sklar_core::Frame::Cartesian };
        let schema =
            Schema { coordinates: place.names(table), frame, crs: declared.clone(), ..schema.clone() };
        Given { schema, coordinates: before }
    });
    Ok(Located { coordinates, given, declared })
}

/// The centres of a raster's cells. In another system they are no grid, but mere points.
pub(super) fn centres(raster: &Raster, reprojector: &Reprojector) -> Result<Table> {
    let count = raster.counts[0].saturating_mul(raster.counts[1]);
    limits::ROWS.check(count).map_err(|error: Error| {
        error
            .in_file(&raster.source)
            .remedy(phrase!("crop it, or put the samples in its system with ", [to_crs]))
    })?;
    cells::centres(raster, &(0..count).collect::<Vec<_>>(), reprojector.geodesy)
}

impl Targets {
    /// The grid that a table's rows lie on as they were given, with the schema of its coordinates.
    pub fn given_lattice(&self) -> Option<(Lattice, &Schema)> {
        let Places::Rows(rows) = &self.places else { return None };
        let given = rows.given.as_ref();
        given
            .and_then(|given| Some((rows.lattice_through(&given.coordinates, &given.schema)?, &given.schema)))
            .or_else(|| Some((self.lattice()?, &self.schema)))
    }
}

impl Rows {
    /// The grid that `coordinates` lie on, if they do and the rows have no times of their own.
    pub(super) fn lattice_through(&self, coordinates: &[[f64; 3]], schema: &Schema) -> Option<Lattice> {
        let is_one_time = self.times.iter().all(|&t| t == self.times[0]);
        (is_one_time && self.table.shapes().is_none())
            .then(|| Lattice::through(coordinates, schema.dimensions()))
            .flatten()
    }
}
