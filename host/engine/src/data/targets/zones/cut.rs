//! Cutting zones into cells.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Cuts, MOST_CELLS, Outlines, Places, Rows, Share, Zone, Zones};
use crate::data::Schema;
use crate::data::table::{Conventions, Table};
use crate::error::{Error, Origin, Result, Warnings};
use crate::geometry::cover::{area_scale, grid_over};
use crate::geometry::sweep::extent;
use crate::geometry::{Grid, Lattice, Polygons, Shape, Tiling};
use crate::{limits, phrase};

/// Cells are halved for a zone until it has in effect this many, so that little is left of their nuggets.
const FEWEST_NODES: f64 = 20.0;
const MOST_HALVINGS: u32 = 30;
/// Nor are they halved once a zone is so many across, as one with a long spike can be with few inside.
const MOST_ACROSS: f64 = 4096.0;
/// A cell with less of the greatest share in a zone is in it only by rounding.
const LEAST_SHARE: f64 = 1e-9;
/// One with more than this has its centre inside, even at a corner, unless the zone is thinner than a cell.
const INNER_SHARE: f64 = 0.76;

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
                warnings.add(format!(
                    "{}: its rows lie on no regular grid, so those inside a zone are taken to stand for all of it",
                    rows.table.source()
                ));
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
        self.warn(
            "no data, for want of a polygon that encloses an area",
            |zone| cuts[zone].size == 0.0,
            warnings,
        );
        let depth = grid.filter(|grid| grid.dimensions() == 3).map(|grid| grid.edges()[2]);
        let middle = |shape: &Shape| {
            let [x, y] = shape.edges().map(|[low, high]| low.midpoint(high));
            if x.is_nan() { [f64::NAN; 3] } else { [x, y, 0.0] }
        };
        let plain = |(table, coordinates)| Rows { table, coordinates, times: Vec::new(), given: None };
        let (Self { table, shapes, .. }, all) = (self, cuts);
        let middles = shapes.iter().map(middle).collect();
        Ok((plain(nodes), Cuts { rows: plain((table, middles)), all, depth, shapes }))
    }

    /// The cells of `grid` in each zone, and halves of them in small zones. Only those that it `has` count.
    fn on_grid(
        &self,
        grid: &Grid,
        schema: &Schema,
        has: impl Fn(usize) -> bool + Sync,
    ) -> Result<Vec<Zone<Cell>>> {
        let ([width, height, depth], layers) = (grid.cell_size(), grid.counts()[2] as i64);
        if self.boxes([width, height]) / (width * height) * layers as f64 > MOST_CELLS {
            return Err(too_many());
        }
        // A grid in degrees may lie a turn away.
        let turns = if schema.is_spherical() { &[0.0, -360.0, 360.0][..] } else { &[0.0] };
        let find = |(halvings, [i, j, k]): Cell| {
            let turned = |turn: &f64| {
                (halvings, [i + (turn / tiling(grid).halved(halvings).size[0]).round() as i64, j, k])
            };
            turns.iter().map(turned).find(|&cell| index_in(grid, cell).is_some_and(&has))
        };
        let cut = |shape: &Shape| {
            let (halvings, areas) = areas(shape, tiling(grid), schema);
            let thickness = if depth > 0.0 { depth } else { 1.0 };
            let cells = areas.iter().flat_map(|&Share { node: [i, j], size, is_inner }| {
                (0..layers).map(move |k| Share {
                    node: (halvings, [i, j, k]),
                    size: size * thickness,
                    is_inner,
                })
            });
            Zone {
                size: cells.clone().map(|own| own.size).sum(),
                inner_size: cells.clone().filter(|own| own.is_inner).map(|own| own.size).sum(),
                shares: cells.filter_map(|own| Some(Share { node: find(own.node)?, ..own })).collect(),
            }
        };
        Ok(self.shapes.par_iter().map(cut).collect())
    }

    /// The `places` in each zone, which share its area equally.
    fn among(&self, places: &[[f64; 3]], schema: &Schema) -> Vec<Zone<usize>> {
        let turns = if schema.is_spherical() { &[0.0, -360.0, 360.0][..] } else { &[0.0] };
        let cut = |shape: &Shape| {
            let Some(area) = Polygons::new(&shape.0, None) else {
                return Zone { shares: Vec::new(), size: 0.0, inner_size: 0.0 };
            };
            let whole = Tiling {
                origin: area.edges.map(|[low, _]| low),
                size: area.edges.map(|[low, high]| high - low),
            };
            let size: f64 = areas(shape, whole, schema).1.iter().map(|own| own.size).sum();
            let is_inside =
                |row: &usize| turns.iter().any(|turn| area.contains(places[*row][0] + turn, places[*row][1]));
            let inside: Vec<usize> = (0..places.len()).filter(is_inside).collect();
            let share = |&node: &usize| Share { node, size: size / inside.len() as f64, is_inner: true };
            Zone { shares: inside.iter().map(share).collect(), size, inner_size: size }
        };
        self.shapes.par_iter().map(cut).collect()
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
fn areas(shape: &Shape, tiling: Tiling, schema: &Schema) -> (u32, Vec<Share<[i64; 2]>>) {
    let (mut halvings, edges) = (0, shape.edges());
    loop {
        let (own, shares) = (tiling.halved(halvings), shape.cover(tiling.halved(halvings)));
        let [sum, squares, greatest] = shares.values().fold([0.0; 3], |[sum, squares, greatest], &share| {
            [sum + share, squares + share * share, share.max(greatest)]
        });
        let is_long = edges.iter().zip(own.size).any(|([low, high], side)| high - low >= MOST_ACROSS * side);
        if sum * sum >= FEWEST_NODES * squares || halvings == MOST_HALVINGS || is_long {
            let area = |(node, share): (_, f64)| Share {
                node,
                size: share * own.size[0] * own.size[1] * area_scale(&schema.frame, own.centre(node)),
                is_inner: share > INNER_SHARE * greatest,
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
fn number<Node: Copy + Ord + Send>(cuts: Vec<Zone<Node>>) -> Result<(Vec<Node>, Vec<Zone>)> {
    let mut nodes: Vec<Node> = cuts.iter().flat_map(|zone| &zone.shares).map(|share| share.node).collect();
    nodes.par_sort_unstable();
    nodes.dedup();
    limits::ROWS.check(nodes.len()).map_err(|_| too_many())?;
    let share = |Share { node, size, is_inner }| Share {
        node: nodes.partition_point(|&own| own < node) as u32,
        size,
        is_inner,
    };
    let zone = |Zone { shares, size, inner_size }| Zone {
        shares: shares.into_iter().map(share).collect(),
        size,
        inner_size,
    };
    let cuts = cuts.into_iter().map(zone).collect();
    Ok((nodes, cuts))
}

impl Zones {
    /// A flat grid over them with about so many cells along its longer `side`, and the zone to show in each cell.
    /// Small zones lie on top.
    pub fn picture(&self, side: usize) -> Option<(Grid, Vec<Option<usize>>)> {
        let Self { all, shapes, .. } = self;
        let along = |axis: usize| extent(shapes.iter().flat_map(Shape::corners).map(|own| own[axis]));
        let [[west, east], [south, north]] = [0, 1].map(along);
        let grid = grid_over(
            ([west, south, 0.0], [east, north, 0.0]),
            2,
            &[(east - west).max(north - south) / side as f64],
        )
        .ok()?;
        let (mut shown, mut order) = (vec![None; grid.len()], (0..shapes.len()).collect::<Vec<_>>());
        order.sort_by(|&a, &b| all[b].size.total_cmp(&all[a].size));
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
