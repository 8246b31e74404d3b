//! The nodes at which a field is drawn, and which of them each target reads.
//!
//! The nodes of a grid are those of the whole grid, and those of a table are sorted. So neither a tile, nor a
//! mask, nor the order of rows changes a target's value, and targets at one place agree.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rayon::prelude::*;
use sklar_core::Point;

use super::mesh::{Mesh, axes_of};
use crate::data::Schema;
use crate::data::targets::{Skip, Targets};
use crate::error::{Error, Result, Warnings};
use crate::geometry::record::place;
use crate::tasks::doubts::warn_of_no_data;

const MOST_NODES: usize = 50_000_000;
/// With at most this many targets, it pays to leave out the samples that none of them uses.
const FEW_TARGETS: usize = 10_000;
/// In time it pays for more, since a record may be far longer than the stretch that is simulated.
const FEW_TARGETS_IN_TIME: usize = 1_000_000;
const SKIPPED: u32 = u32::MAX;

pub(super) enum Nodes {
    Mesh(Mesh),
    /// Distinct points in order, and a mesh that they all lie on.
    List(Vec<Point>, Option<Mesh>),
}

fn compare(a: &Point, b: &Point) -> Ordering {
    axes_of(*a).partial_cmp(&axes_of(*b)).unwrap_or(Ordering::Equal)
}

impl Nodes {
    fn list(centres: &[Point], offsets: &[Point], mesh: Option<Mesh>) -> Self {
        let around = |&centre: &Point| offsets.iter().map(move |&offset| centre + offset);
        let mut points: Vec<Point> = centres.iter().flat_map(around).collect();
        points.par_sort_unstable_by(compare);
        points.dedup();
        let mesh = mesh.filter(|mesh| points.iter().all(|&point| mesh.holds(point)));
        Self::List(points, mesh)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Mesh(mesh) => mesh.len(),
            Self::List(points, _) => points.len(),
        }
    }

    pub fn point(&self, index: usize) -> Point {
        match self {
            Self::Mesh(mesh) => mesh.point(index),
            Self::List(points, _) => points[index],
        }
    }

    pub fn points(&self) -> Vec<Point> {
        (0..self.len()).map(|node| self.point(node)).collect()
    }

    pub fn mesh(&self) -> Option<Mesh> {
        match *self {
            Self::Mesh(mesh) => Some(mesh),
            Self::List(_, mesh) => mesh,
        }
    }

    fn index_of(&self, point: Point) -> usize {
        match self {
            Self::Mesh(mesh) => mesh.index_of(point),
            Self::List(points, _) => points.partition_point(|other| compare(other, &point).is_lt()),
        }
    }
}

pub(crate) struct Layout {
    pub(super) nodes: Nodes,
    /// Where a target's nodes lie about it: nowhere else for a point, and evenly through a block.
    pub(super) offsets: Vec<Point>,
    /// The targets with those of the other tiles, if they are few.
    pub(super) centres: Option<Vec<Point>>,
    /// Each target's nodes, end to end.
    slots: Vec<u32>,
    skipped: BTreeMap<&'static str, usize>,
}

impl Layout {
    /// A node at each target.
    pub fn points(targets: &Targets) -> Result<Self> {
        Self::blocks(targets, [0.0; 3], 1)
    }

    /// `divisions` nodes along each of the positive `sides` of a block about each target.
    pub fn blocks(targets: &Targets, sides: [f64; 3], divisions: usize) -> Result<Self> {
        let (schema, offsets) = (targets.schema(), offsets(sides, divisions));
        let whole = match targets.grid() {
            Some(grid) => &Targets::from_grid(
                grid.whole(),
                &Schema { covariates: Vec::new(), domain: None, ..schema.clone() },
            )
            .at_times(targets.times().to_vec())?,
            None => targets,
        };
        if whole.len().saturating_mul(offsets.len()) > MOST_NODES {
            return Err(Error::new(format!(
                "more than the limit of {MOST_NODES} nodes in a simulated field"
            ))
            .remedy("use larger cells or fewer times; a tile is cut from the whole field"));
        }
        let grid = whole.grid().cloned().or_else(|| whole.lattice().map(|lattice| lattice.grid));
        let mesh = grid
            .filter(|grid| {
                !schema.is_spherical()
                    && (divisions == 1 || grid.cell_size() == sides || whole.grid().is_none())
            })
            .and_then(|grid| Mesh::over(&grid, divisions, whole.times()));
        let few = if schema.time.is_some() { FEW_TARGETS_IN_TIME } else { FEW_TARGETS };
        let (nodes, centres) = match mesh.filter(|_| whole.grid().is_some()) {
            Some(mesh) if whole.len() > few => (Nodes::Mesh(mesh), None),
            Some(mesh) => (Nodes::Mesh(mesh), Some(places(whole))),
            None => {
                let centres = places(whole);
                (Nodes::list(&centres, &offsets, mesh), (centres.len() <= few).then_some(centres))
            }
        };

        let (mut slots, mut skipped) = (vec![SKIPPED; targets.len() * offsets.len()], BTreeMap::new());
        for range in targets.chunk_ranges() {
            let own = slots[range.start * offsets.len()..].par_chunks_mut(offsets.len());
            let chunk = targets.chunk(range)?;
            chunk.skipped.iter().flatten().for_each(|skip| *skipped.entry(skip.reason()).or_default() += 1);
            // A model may make up for a missing covariate.
            let is_wanted = |skip: &Option<Skip>| matches!(skip, None | Some(Skip::MissingCovariate));
            own.zip(&chunk.points).zip(&chunk.skipped).filter(|(_, skip)| is_wanted(skip)).for_each(
                |((slots, &centre), _)| {
                    for (slot, &offset) in slots.iter_mut().zip(&offsets) {
                        *slot = nodes.index_of(centre + offset) as u32;
                    }
                },
            );
        }
        Ok(Self { nodes, offsets, centres, slots, skipped })
    }

    /// The same targets, for a field that does not change in time.
    pub(super) fn timeless(&self) -> Self {
        let distinct = |points: &[Point], mesh: Option<Mesh>| {
            let places: Vec<Point> = points.iter().copied().map(place).collect();
            Nodes::list(&places, &[Point::default()], mesh.map(Mesh::timeless))
        };
        let nodes = match &self.nodes {
            Nodes::Mesh(mesh) => Nodes::Mesh(mesh.timeless()),
            Nodes::List(points, mesh) => distinct(points, *mesh),
        };
        let centres = self.centres.as_deref().map(|centres| distinct(centres, None).points());
        let slot = |&slot: &u32| match slot {
            SKIPPED => SKIPPED,
            _ => nodes.index_of(place(self.nodes.point(slot as usize))) as u32,
        };
        let slots = self.slots.par_iter().map(slot).collect();
        Self { nodes, offsets: self.offsets.clone(), centres, slots, skipped: BTreeMap::new() }
    }

    /// The number of targets.
    pub(super) fn len(&self) -> usize {
        self.slots.len() / self.offsets.len()
    }

    /// The average of `field` over the nodes of `target`, or NaN if that is skipped.
    pub(super) fn read(&self, field: &[f64], target: usize) -> f64 {
        match &self.slots[target * self.offsets.len()..][..self.offsets.len()] {
            [SKIPPED, ..] => f64::NAN,
            [only] => field[*only as usize],
            slots => slots.iter().map(|&slot| field[slot as usize]).sum::<f64>() / slots.len() as f64,
        }
    }

    /// Adds that of each of `fields` to its entry of `row`.
    #[inline(always)]
    pub(super) fn add_to(&self, row: &mut [f64], fields: &[Vec<f64>], target: usize) {
        let share = (self.offsets.len() as f64).recip();
        for &slot in &self.slots[target * self.offsets.len()..][..self.offsets.len()] {
            row.iter_mut().zip(fields).for_each(|(sum, field)| *sum += share * field[slot as usize]);
        }
    }

    /// Says why targets are skipped.
    pub(super) fn warn(&self, warnings: &mut Warnings) {
        self.skipped.iter().for_each(|(reason, &count)| warn_of_no_data(count, reason, warnings));
    }
}

/// The centres of the equal parts of a block.
fn offsets(sides: [f64; 3], divisions: usize) -> Vec<Point> {
    let [xs, ys, zs] = sides.map(|side| {
        let count = if side > 0.0 { divisions } else { 1 };
        (0..count).map(|part| side * ((part as f64 + 0.5) / count as f64 - 0.5)).collect::<Vec<_>>()
    });
    let mut offsets = Vec::new();
    for &z in &zs {
        for &y in &ys {
            offsets.extend(xs.iter().map(|&x| Point { x, y, z, t: 0.0 }));
        }
    }
    offsets
}

/// The targets that have a place and a time.
fn places(targets: &Targets) -> Vec<Point> {
    let is_placed = |index: usize| !(targets.coordinates(index)[0] + targets.time(index)).is_nan();
    let mut places = Vec::new();
    for range in targets.chunk_ranges() {
        let points = targets.bare_chunk(range.clone()).points;
        places.extend(range.zip(points).filter(|&(index, _)| is_placed(index)).map(|(_, point)| point));
    }
    places
}
