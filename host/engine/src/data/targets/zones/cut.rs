//! Cutting zones into cells.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Cuts, Outlines, Places, Rows, Targets};
use crate::data::Schema;
use crate::data::table::{Conventions, Table};
use crate::error::{Error, Origin, Result, Warning, Warnings};
use crate::geometry::cover::{area_scale, grid_over};
use crate::geometry::sweep::extent;
use crate::geometry::{Grid, Lattice, Polygons, Shape, Tiling};
use crate::{limits, phrase};

/// Cells are halved for a zone until it has in effect this many, so that little is left of their nuggets.
const FEWEST_NODES: f64 = 20.0;
const MOST_HALVINGS: u32 = 30;
/// A cell with less of the greatest share in a zone is in it only by rounding.
const LEAST_SHARE: f64 = 1e-9;

/// One zone's nodes with their sizes, and its own size.
type Cut<Node> = (Vec<(Node, f64)>, f64);

/// A cell that is halved so many times, by its column, row and layer from the lower corner of a grid.
type Cell = (u32, [i64; 3]);

impl Outlines {
    /// The nodes that the zones need among `places`, and the zones as rows.
    pub fn cut(self, places: &Places, schema: &Schema, warnings: &mut Warnings) -> Result<(Rows, Cuts)> {
        let lattice = match places {
            Places::Rows(rows) => rows.lattice_through(&rows.coordinates, schema),
            Places::Grid(_) => None,
        };
        let (nodes, cuts, grid) = match (places, &lattice) {
            (Places::Grid(grid), _) => {
                let (cells, cuts) = number(self.on_grid(grid, schema, |_| true)?)?;
                let table = Table::new(
                    Origin::memory("the zones' cells"),
                    (1..=cells.len() as u32).collect(),
                    Conventions::default(),
                );
                ((table, cells.iter().map(|&cell| centre(grid, cell)).collect()), cuts, Some(grid))
            }
            (Places::Rows(rows), Some(Lattice { grid, cells })) => {
                let row_of: BTreeMap<usize, usize> =
                    cells.iter().enumerate().filter_map(|(row, cell)| Some(((*cell)?, row))).collect();
                let (cells, cuts) = number(self.on_grid(grid, schema, |cell| row_of.contains_key(&cell))?)?;
                // A part of a cell has the covariates of the whole.
                let table = rows
                    .table
                    .select(cells.iter().filter_map(|&cell| Some(row_of[&index_in(grid, cell)?])))?;
                ((table, cells.iter().map(|&cell| centre(grid, cell)).collect()), cuts, Some(grid))
            }
            (Places::Rows(rows), None) => {
                let (used, cuts) = number(self.among(&rows.coordinates, schema))?;
                let coordinates = used.iter().map(|&row| rows.coordinates[row]).collect();
                ((rows.table.select(used.iter().copied())?, coordinates), cuts, None)
            }
        };
        let source = self.table.source();
        if nodes.0.is_empty() {
            return Err(Error::new("no zone reaches any of the targets")
                .in_file(source)
                .about("zones")
                .remedy(phrase!("check its coordinate system, or leave out ", [grid], " and ", [at])));
        }
        let empty: Vec<u64> =
            (0..cuts.len()).filter(|&zone| cuts[zone].1 == 0.0).map(|zone| self.table.line(zone)).collect();
        if !empty.is_empty() {
            let message =
                format!("{source}: no data for features that enclose no area ({})", source.list(&empty));
            warnings.add(Warning::new(message).at(source, &empty));
        }
        let measure = if grid.is_some_and(|grid| grid.dimensions() == 3) { "volume" } else { "area" };
        let middle = |shape: &Shape| {
            let [x, y] = shape.edges().map(|[low, high]| low.midpoint(high));
            if x.is_nan() { [f64::NAN; 3] } else { [x, y, 0.0] }
        };
        let plain = |(table, coordinates)| Rows { table, coordinates, times: Vec::new(), given: None };
        let middles = self.shapes().iter().map(middle).collect();
        let (shares, sizes) = cuts.into_iter().unzip();
        Ok((plain(nodes), Cuts { rows: plain((self.table, middles)), shares, sizes, measure }))
    }

    /// The cells of `grid` in each zone, and halves of them in small zones. Only those that it `has` count.
    fn on_grid(
        &self,
        grid: &Grid,
        schema: &Schema,
        has: impl Fn(usize) -> bool + Sync,
    ) -> Result<Vec<Cut<Cell>>> {
        let ([width, height, depth], layers) = (grid.cell_size(), grid.counts()[2] as i64);
        let boxes = self
            .shapes()
            .iter()
            .map(Shape::edges)
            .map(|[x, y]| ((x[1] - x[0]) / width + 1.0) * ((y[1] - y[0]) / height + 1.0));
        if boxes.filter(|cells| cells.is_finite()).sum::<f64>() * layers as f64
            > 10.0 * limits::ROWS.most as f64
        {
            return Err(too_many());
        }
        let cut = |shape: &Shape| {
            let (halvings, areas) = areas(shape, tiling(grid), schema);
            let thickness = if depth > 0.0 { depth } else { 1.0 };
            let cells = areas.iter().flat_map(|&([i, j], area)| {
                (0..layers).map(move |k| ((halvings, [i, j, k]), area * thickness))
            });
            let size = cells.clone().map(|(_, size)| size).sum();
            (cells.filter(|&(cell, _)| index_in(grid, cell).is_some_and(&has)).collect(), size)
        };
        Ok(self.shapes().par_iter().map(cut).collect())
    }

    /// The `places` in each zone, which share its area equally.
    fn among(&self, places: &[[f64; 3]], schema: &Schema) -> Vec<Cut<usize>> {
        let turns = if schema.is_spherical() { &[0.0, -360.0, 360.0][..] } else { &[0.0] };
        let cut = |shape: &Shape| {
            let Some(area) = Polygons::new(&shape.0, None) else { return (Vec::new(), 0.0) };
            let whole = Tiling {
                origin: area.edges.map(|[low, _]| low),
                size: area.edges.map(|[low, high]| high - low),
            };
            let size: f64 = areas(shape, whole, schema).1.iter().map(|(_, area)| area).sum();
            let is_inside =
                |row: &usize| turns.iter().any(|turn| area.contains(places[*row][0] + turn, places[*row][1]));
            let inside: Vec<usize> = (0..places.len()).filter(is_inside).collect();
            (inside.iter().map(|&row| (row, size / inside.len() as f64)).collect(), size)
        };
        self.shapes().par_iter().map(cut).collect()
    }
}

fn too_many() -> Error {
    Error::new("the zones have too many cells").about("zones").remedy(phrase!("raise ", [cell]))
}

fn tiling(grid: &Grid) -> Tiling {
    let ([[west, _], [south, _], _], [width, height, _]) = (grid.edges(), grid.cell_size());
    Tiling { origin: [west, south], size: [width, height] }
}

fn centre(grid: &Grid, (halvings, [i, j, k]): Cell) -> [f64; 3] {
    let [x, y] = tiling(grid).halved(halvings).centre([i, j]);
    [x, y, grid.centre(0, 0, k as usize)[2]]
}

/// The index of the cell of `grid` that `cell` is a part of.
fn index_in(grid: &Grid, (halvings, [i, j, k]): Cell) -> Option<usize> {
    let [columns, rows, _] = grid.counts();
    let within =
        |along: i64, count: usize| usize::try_from(along >> halvings).ok().filter(|&own| own < count);
    Some((k as usize * rows + rows - 1 - within(j, rows)?) * columns + within(i, columns)?)
}

/// How often the cells of `tiling` are to be halved for `shape`, and its area in each of those halves.
fn areas(shape: &Shape, tiling: Tiling, schema: &Schema) -> (u32, Vec<([i64; 2], f64)>) {
    let mut halvings = 0;
    loop {
        let (own, shares) = (tiling.halved(halvings), shape.cover(tiling.halved(halvings)));
        let [sum, squares, greatest] = shares.values().fold([0.0; 3], |[sum, squares, greatest], &share| {
            [sum + share, squares + share * share, share.max(greatest)]
        });
        if sum * sum >= FEWEST_NODES * squares || halvings == MOST_HALVINGS {
            let area = |(cell, share)| {
                (cell, share * own.size[0] * own.size[1] * area_scale(&schema.frame, own.centre(cell)))
            };
            return (
                halvings,
                shares.into_iter().filter(|&(_, share)| share > LEAST_SHARE * greatest).map(area).collect(),
            );
        }
        halvings += 1;
    }
}

/// The distinct nodes of `cuts` in order, and the cuts with their numbers in place of them.
fn number<Node: Copy + Ord + Send>(cuts: Vec<Cut<Node>>) -> Result<(Vec<Node>, Vec<Cut<u32>>)> {
    let mut nodes: Vec<Node> = cuts.iter().flat_map(|(own, _)| own).map(|&(node, _)| node).collect();
    nodes.par_sort_unstable();
    nodes.dedup();
    limits::ROWS.check(nodes.len()).map_err(|_| too_many())?;
    let numbered = |(node, size): (Node, f64)| (nodes.partition_point(|&own| own < node) as u32, size);
    let cuts = cuts.into_iter().map(|(own, size)| (own.into_iter().map(numbered).collect(), size)).collect();
    Ok((nodes, cuts))
}

impl Targets {
    /// A flat grid over their zones with about so many cells along its longer `side`, and the zone to show in each cell.
    /// Small zones lie on top.
    pub fn zone_picture(&self, side: usize) -> Option<(Grid, Vec<Option<usize>>)> {
        let (zones, shapes) = (self.zones.as_ref()?, self.table()?.shapes()?);
        let along = |axis: usize| extent(shapes.iter().flat_map(Shape::corners).map(|own| own[axis]));
        let [[west, east], [south, north]] = [0, 1].map(along);
        let grid = grid_over(
            ([west, south, 0.0], [east, north, 0.0]),
            2,
            &[(east - west).max(north - south) / side as f64],
        )
        .ok()?;
        let (mut shown, mut order) = (vec![None; grid.len()], (0..shapes.len()).collect::<Vec<_>>());
        order.sort_by(|&a, &b| zones.sizes[b].total_cmp(&zones.sizes[a]));
        for zone in order {
            let shares = shapes[zone].cover(tiling(&grid));
            let least = 0.499 * shares.values().copied().fold(0.0, f64::max);
            let cells = shares.into_iter().filter(|&(_, share)| share > least);
            cells
                .filter_map(|([i, j], _)| index_in(&grid, (0, [i, j, 0])))
                .for_each(|cell| shown[cell] = Some(zone));
        }
        Some((grid, shown))
    }
}
