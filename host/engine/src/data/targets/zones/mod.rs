//! Targets that are polygons. Each is a weighted average of nodes, which are ordinary targets.

mod cut;

use sklar_core::Frame;

use super::layers::Layers;
use super::{Places, Rows, Targets};
use crate::data::locate::is_far_from;
use crate::data::reproject::Reprojector;
use crate::data::table::{Column, Table};
use crate::data::{Content, Features, Input, Samples, Schema};
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::cover::{grid_over, round_size};
use crate::geometry::record::Record;
use crate::geometry::sweep::extent;
use crate::geometry::{Grid, Raster, Shape};

/// By default the zones' boxes have so many cells for each place with samples, but from the fewest to the most.
const CELLS_PER_STATION: usize = 40;
const DEFAULT_CELLS: [usize; 2] = [2500, 250_000];

/// The boxes of all zones have at most so many cells, and by default a third of that.
const MOST_CELLS: f64 = 3e7;
/// By default no side of their grid has more cells than this, however far apart they lie.
const LONGEST_SIDE: f64 = 1e5;

/// How the rows of some targets come from their nodes.
pub struct Zones {
    pub nodes: Targets,
    pub all: Vec<Zone>,
    /// `area` or `volume`.
    pub measure: &'static str,
    /// The lower and upper bound of their prisms, if they have a volume.
    pub depth: Option<[f64; 2]>,
    shapes: Vec<Shape>,
}

pub struct Zone<Node = u32> {
    pub shares: Vec<Share<Node>>,
    /// Its whole area or volume.
    pub size: f64,
    /// How much of that lies in inner cells, be they nodes or not.
    pub inner_size: f64,
}

/// The part of a zone that one node stands for.
#[derive(Clone, Copy)]
pub struct Share<Node = u32> {
    pub node: Node,
    pub size: f64,
    /// Whether it tells how much of the zone has data. A cell that lies mostly outside does not, since a mask or a raster
    /// that is cut along the zone's own outline leaves it out.
    pub is_inner: bool,
}

/// The zones' properties, and their polygons in the samples' coordinates.
pub(super) struct Outlines {
    pub table: Table,
    /// The same polygons; in degrees, on the samples' side of the date line.
    shapes: Vec<Shape>,
    edges: [[f64; 2]; 2],
}

impl Outlines {
    pub fn read(
        input: &Input,
        (schema, samples): (&Schema, Option<&Samples>),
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
        let near = |shape: &Shape| match schema.frame {
            Frame::Spherical { longitude, .. } => shape.turned_towards(longitude),
            _ => shape.clone(),
        };
        let shapes: Vec<Shape> = table.shapes().unwrap_or_default().iter().map(near).collect();
        let edges =
            [0, 1].map(|axis| extent(shapes.iter().flat_map(Shape::corners).map(|corner| corner[axis])));
        if !edges.iter().all(|[low, high]| low < high) {
            return Err(refuse("there is no polygon").remedy("a zone needs an area"));
        }
        let outlines = Self { table, shapes, edges };
        if let Some(is_far) = samples.map(is_far_from) {
            let what = "these zones lie far outside the samples; check that both have the same coordinate system, units and order of axes";
            outlines.warn(what, |zone| is_far(outlines.shapes[zone].edges()), warnings);
        }
        // A side of a whole turn is the edge of a belt around the globe.
        let what = "these zones have a side that goes over 180 degrees round the globe; if it is meant to cross the date line, split it there";
        outlines.warn(
            what,
            |zone| schema.is_spherical() && outlines.shapes[zone].widest_side(359.999) > 180.0,
            warnings,
        );
        Ok(outlines)
    }

    fn warn(&self, what: &str, applies: impl Fn(usize) -> bool, warnings: &mut Warnings) {
        warn_of_zones(&self.table, what, (0..self.shapes.len()).filter(|&zone| applies(zone)), warnings);
    }

    /// The area of the box around each zone, in all.
    fn boxes(&self, margin: [f64; 2]) -> f64 {
        let area = |[x, y]: [[f64; 2]; 2]| (x[1] - x[0] + margin[0]) * (y[1] - y[0] + margin[1]);
        self.shapes.iter().map(Shape::edges).map(area).filter(|area| area.is_finite()).sum()
    }

    /// A grid over them with cells of the size `cell`, or else fine enough for the `samples` and a `raster`.
    /// `depth` has the lower and upper bound of a third coordinate.
    pub fn grid(
        &self,
        cell: &[f64],
        (samples, raster): (Option<&Samples>, Option<&Raster>),
        depth: Option<[f64; 2]>,
    ) -> Result<Grid> {
        let [[west, east], [south, north]] = self.edges;
        let (low, high) = ([west, south, 0.0], [east, north, 0.0]);
        if let Some([bottom, top]) = depth {
            // The layers end where the samples do, whatever their thickness.
            let grid = grid_over(([west, south, bottom], [east, north, top]), 3, cell)?;
            let axis = |axis: usize| (grid.edges()[axis][0], grid.edges()[axis][1], grid.counts()[axis]);
            let layers = ((top - bottom) / grid.cell_size()[2]).ceil() as usize;
            return if layers > 0 { Grid::new(&[axis(0), axis(1), (bottom, top, layers)]) } else { Ok(grid) };
        } else if !cell.is_empty() {
            return grid_over((low, high), 2, cell);
        }
        let ([fewest, most], boxes) = (DEFAULT_CELLS, self.boxes([0.0; 2]));
        let least = (3.0 * boxes / MOST_CELLS).sqrt().max((east - west).max(north - south) / LONGEST_SIDE);
        let side_for =
            |cells: usize| (boxes.min((east - west) * (north - south)) / cells as f64).sqrt().max(least);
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

/// Says `what` of some `zones`, which are rows of `table`, if there are any.
pub(crate) fn warn_of_zones(
    table: &Table,
    what: &str,
    zones: impl Iterator<Item = usize>,
    warnings: &mut Warnings,
) {
    let (lines, source): (Vec<u64>, _) = (zones.map(|zone| table.line(zone)).collect(), table.source());
    if !lines.is_empty() {
        warnings.add(Warning::new(format!("{source}, {}: {what}", source.list(&lines))).at(source, &lines));
    }
}

/// Zones whose nodes have yet to become targets.
pub(super) struct Cuts {
    rows: Rows,
    all: Vec<Zone>,
    depth: Option<[f64; 2]>,
    shapes: Vec<Shape>,
}

impl Cuts {
    /// The targets that are averages over `nodes`.
    pub fn over(self, nodes: Targets) -> Targets {
        let Self { rows, all, depth, shapes } = self;
        let measure = if depth.is_some() { "volume" } else { "area" };
        Targets {
            schema: nodes.schema.clone(),
            places: Places::Rows(Box::new(rows)),
            times: nodes.times.clone(),
            layers: Layers::absent(&nodes.schema),
            reprojections: nodes.reprojections.clone(),
            secondaries: nodes.secondaries.clone(),
            zones: Some(Zones { nodes, all, measure, depth, shapes }.into()),
        }
    }
}
