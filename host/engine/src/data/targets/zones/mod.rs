//! Targets that are polygons. Each is a weighted average of nodes, which are ordinary targets.

mod cut;

use super::layers::Layers;
use super::{Places, Rows, Targets};
use crate::data::reproject::Reprojector;
use crate::data::table::{Column, Table};
use crate::data::{Content, Features, Input, Samples, Schema};
use crate::error::{Error, Result, Warnings};
use crate::geometry::cover::{grid_over, round_size};
use crate::geometry::record::Record;
use crate::geometry::{Grid, Polygons, Raster, Shape};

/// By default the zones' box has so many cells for each place with samples, but from the fewest to the most.
const CELLS_PER_STATION: usize = 40;
const DEFAULT_CELLS: [usize; 2] = [2500, 250_000];

/// How the rows of some targets come from their nodes.
pub struct Zones {
    pub nodes: Targets,
    /// For each zone, the places of its nodes, each with the area or volume that it stands for.
    pub shares: Vec<Vec<(u32, f64)>>,
    /// The whole area or volume of each.
    pub sizes: Vec<f64>,
    /// `area` or `volume`.
    pub measure: &'static str,
}

/// The zones' properties and polygons, in the samples' coordinates.
pub(super) struct Outlines {
    pub table: Table,
    edges: [[f64; 2]; 2],
}

impl Outlines {
    pub fn read(
        input: &Input,
        schema: &Schema,
        reprojector: &mut Reprojector,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let refuse = |cause: &str| Error::new(cause).in_file(input.origin()).about("zones");
        let mut table = match input.read(Features::Zones, warnings)? {
            Some(Content::Table(table)) if table.shapes().is_some() => table,
            _ => {
                return Err(refuse("these are no features with polygons")
                    .remedy("give GeoJSON, a GeoPackage, a Shapefile or GeoParquet"));
            }
        };
        if let Some(crs) = &schema.crs {
            table = reprojector.shapes(table, crs, warnings)?;
        }
        if table.names().is_empty() {
            let numbers = (0..table.len()).map(|row| table.line(row) as f64).collect();
            table = table.with_column("zone", Column::numbers(numbers))?;
        }
        let edges = Polygons::new(
            &table.shapes().unwrap_or_default().iter().flat_map(|own| own.0.clone()).collect::<Vec<_>>(),
            None,
        );
        let edges = edges.ok_or_else(|| refuse("there is no polygon").remedy("a zone needs an area"))?.edges;
        Ok(Self { table, edges })
    }

    fn shapes(&self) -> &[Shape] {
        self.table.shapes().unwrap_or_default()
    }

    pub fn extent(&self) -> ([f64; 3], [f64; 3]) {
        let [[west, east], [south, north]] = self.edges;
        ([west, south, 0.0], [east, north, 0.0])
    }

    /// A grid over them with cells of the size `cell`, or else fine enough for the `samples` and a `raster`.
    /// `depth` has the lower and upper bound of a third coordinate.
    pub fn grid(
        &self,
        cell: &[f64],
        (samples, raster): (Option<&Samples>, Option<&Raster>),
        depth: Option<[f64; 2]>,
    ) -> Result<Grid> {
        let (mut low, mut high) = self.extent();
        [low[2], high[2]] = depth.unwrap_or_default();
        if !cell.is_empty() || depth.is_some() {
            return grid_over((low, high), 2 + usize::from(depth.is_some()), cell);
        }
        let ([fewest, most], area) = (DEFAULT_CELLS, (high[0] - low[0]) * (high[1] - low[1]));
        let side_for = |cells: usize| (area / cells as f64).sqrt();
        let stations = samples.map_or(0, |samples| Record::new(samples.points()).stations.len());
        let side = round_size(side_for((CELLS_PER_STATION * stations).clamp(fewest, most)));
        let Some(Raster { edges, counts, .. }) = raster else { return grid_over((low, high), 2, &[side]) };
        // Its own cells, or a whole number of them, so that no node falls between two.
        let axis = |axis: usize| {
            let own = (edges[axis][1] - edges[axis][0]) / counts[axis] as f64;
            let size = own * ((side_for(most) / own).ceil() as u64 | 1) as f64;
            let [first, last] = [low, high].map(|end| (end[axis] - edges[axis][0]) / size);
            let [first, last] = [first.floor(), last.ceil()];
            (edges[axis][0] + first * size, edges[axis][0] + last * size, (last - first) as usize)
        };
        Grid::new(&[axis(0), axis(1)])
    }
}

/// Zones whose nodes have yet to become targets.
pub(super) struct Cuts {
    rows: Rows,
    shares: Vec<Vec<(u32, f64)>>,
    sizes: Vec<f64>,
    measure: &'static str,
}

impl Cuts {
    /// The targets that are averages over `nodes`.
    pub fn over(self, nodes: Targets) -> Targets {
        let Self { rows, shares, sizes, measure } = self;
        Targets {
            schema: nodes.schema.clone(),
            places: Places::Rows(Box::new(rows)),
            times: nodes.times.clone(),
            layers: Layers::absent(&nodes.schema),
            reprojections: nodes.reprojections.clone(),
            secondaries: nodes.secondaries.clone(),
            zones: Some(Zones { nodes, shares, sizes, measure }.into()),
        }
    }
}
