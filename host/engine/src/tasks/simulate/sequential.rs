//! Simulation at any points, each given its nearest predecessors on a random path (Vecchia 1988).
//!
//! Early points lie far apart and carry the long range, and later ones fill in. The path is fixed, so the
//! weights are found once, and a realisation is one sparse recursion.

use std::array::from_fn;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::covariance::Covariance;

use super::mesh::Mesh;
use super::noise::{Purpose, Stream};
use crate::context::Cancellation;
use crate::geometry::Sites;
use crate::geometry::search::{Position, Space, Tree, unpack};
use crate::kriging::matrices::{Batch, Matrices, Memory, size};

pub(super) const NEIGHBOURS: usize = 32;
/// In time so many more are the nearest once time lags are shrunk by this factor. Where places lie close together, the
/// very nearest all have one time, and a total over several would vary a tenth too little.
const ACROSS_TIME: (usize, f64) = (16, 0.05);
/// The share of the sill that is added as noise, so that a smooth covariance cannot amplify small errors.
pub(super) const JITTER: f64 = 1e-7;
/// With a mesh beneath, this many of the neighbours are its nodes.
const MESH_NEIGHBOURS: usize = 16;
/// In time it gives so many more: those around the point, at each of the times within reach.
const MESH_ACROSS_TIME: usize = 32;
const MESH_REACHES: [usize; 4] = [2, 2, 2, 4];
const STEPS_PER_STAGE: usize = 256;

/// Consecutive steps of the path.
#[derive(Default)]
struct Stage {
    /// For each step its neighbours and then its own point, as indices into the field.
    lists: Vec<Vec<u32>>,
    /// End to end, each step's kriging weights and then its standard deviation.
    weights: Vec<f64>,
}

pub(super) struct Sequential {
    /// The most predecessors that a point depends on, if there is no mesh.
    pub neighbours: usize,
    count: usize,
    stages: Vec<Stage>,
}

impl Sequential {
    /// The recursion for `points` under `covariance`, which has no nugget. They follow the nodes of `mesh`.
    pub fn new(
        points: &[Point],
        mesh: Option<&Mesh>,
        covariance: &Covariance<'_>,
        space: Space,
        cancellation: &Cancellation,
    ) -> Self {
        let known = mesh.map_or(0, Mesh::len);
        let point = |index: u32| match mesh {
            Some(mesh) if (index as usize) < known => mesh.point(index as usize),
            _ => points[index as usize - known],
        };
        let position = |index: u32| space.position(point(index));
        let mut path: Vec<u32> = (known as u32..(known + points.len()) as u32).collect();
        path.par_sort_by_cached_key(|&index| SplitMix64::seed_from_u64(index.into()).next_u64());

        let has_time =
            mesh.map_or_else(|| points.iter().any(|own| own.t != points[0].t), |mesh| mesh.counts[3] > 1);
        let (across_time, shrinkage) = if has_time { ACROSS_TIME } else { (0, 1.0) };
        let shrunk = |index: u32| {
            let [x, y, z, t] = position(index);
            [x, y, z, shrinkage * t]
        };
        let mut stages = Vec::new();
        let mut done = 0;
        while done < path.len() && !cancellation.is_cancelled() {
            // A tree over twice the points that are done has half of them, at least, as predecessors.
            let end = (2 * done).max(STEPS_PER_STAGE).min(path.len());
            let tree = Tree::new((0..).zip(path[..end].iter().map(|&index| position(index))));
            let across = (has_time && mesh.is_none())
                .then(|| Tree::new((0..).zip(path[..end].iter().map(|&index| shrunk(index)))));
            let list = |keys: &mut Vec<u64>, step: usize| {
                let own = position(path[step]);
                let mut list = Vec::with_capacity(NEIGHBOURS + across_time + 1);
                let mut nodes = mesh.map_or(Vec::new(), |mesh| mesh.around(point(path[step]), MESH_REACHES));
                let mut take_nodes =
                    |count: usize, position: &dyn Fn(u32) -> Position, list: &mut Vec<u32>| {
                        let own = position(path[step]);
                        nodes.sort_by_cached_key(|&node| {
                            let gaps = position(node).into_iter().zip(own).map(|(a, b)| (a - b) * (a - b));
                            (gaps.sum::<f64>() as f32).to_bits()
                        });
                        list.extend(nodes.drain(..count.min(nodes.len())));
                    };
                take_nodes(MESH_NEIGHBOURS, &position, &mut list);
                tree.nearest(&own, NEIGHBOURS - list.len(), |other| (other as usize) < step, keys);
                if has_time {
                    take_nodes(MESH_ACROSS_TIME, &shrunk, &mut list);
                }
                list.extend(keys.iter().map(|&key| path[unpack(key).0 as usize]));
                if let Some(tree) = &across {
                    let is_open =
                        |other: u32| (other as usize) < step && !list.contains(&path[other as usize]);
                    tree.nearest(&shrunk(path[step]), across_time, is_open, keys);
                    list.extend(keys.iter().map(|&key| path[unpack(key).0 as usize]));
                }
                list.push(path[step]);
                list
            };
            stages.par_extend(
                (done..end)
                    .into_par_iter()
                    .step_by(STEPS_PER_STAGE)
                    .filter(|_| !cancellation.is_cancelled())
                    .map(|first| {
                        let (steps, mut keys) = (first..end.min(first + STEPS_PER_STAGE), Vec::new());
                        Stage::new(steps.map(|step| list(&mut keys, step)).collect(), &point, covariance)
                    }),
            );
            done = end;
        }
        Self { neighbours: NEIGHBOURS + across_time, count: points.len(), stages }
    }

    /// Appends the field at the points to `field`, which holds it at the mesh's nodes.
    pub fn extend(&self, field: &mut Vec<f64>, stream: Stream) {
        field.extend(stream.of(Purpose::Innovations).normals(self.count));
        for stage in &self.stages {
            let mut weights = stage.weights.iter();
            // A point holds its innovation until its turn, so that is the last term of its own sum.
            for list in &stage.lists {
                let terms =
                    list.iter().zip(&mut weights).map(|(&index, weight)| weight * field[index as usize]);
                field[list[list.len() - 1] as usize] = terms.sum();
            }
        }
    }
}

impl Stage {
    fn new(lists: Vec<Vec<u32>>, point: &impl Fn(u32) -> Point, covariance: &Covariance<'_>) -> Self {
        // Most of the time goes into the covariances, so more would gain little.
        const LANES: usize = 4;
        const ROOM: usize = NEIGHBOURS + MESH_ACROSS_TIME + 1;
        let variance = covariance.variance() * (1.0 + JITTER);
        let mut memory = Memory::default();
        let (mut matrices, mut row) = (Matrices::default(), [[0.0; LANES]; ROOM]);
        let (mut points, places) =
            ([Point::default(); LANES * ROOM], from_fn::<_, { LANES * ROOM }, _>(|place| place as u32));
        let mut weights = Vec::with_capacity(lists.iter().map(Vec::len).sum());
        for lists in lists.chunks(LANES) {
            for (list, points) in lists.iter().zip(points.chunks_mut(ROOM)) {
                points.iter_mut().zip(list).for_each(|(slot, &index)| *slot = point(index));
            }
            let batch: Batch<'_, LANES> =
                from_fn(|lane| &places[lane * ROOM..][..lists.get(lane).map_or(0, Vec::len)]);
            let mut system = memory.system(size(&batch), 0);
            matrices.fill(&mut system, &batch, Sites::plain(&points), covariance, |_, _| variance);
            system.factorise();
            system.innovations(batch.map(<[u32]>::len), &mut row);
            for (lane, list) in lists.iter().enumerate() {
                let sd = row[list.len() - 1][lane].recip();
                weights.extend(row[..list.len() - 1].iter().map(|entry| -entry[lane] * sd).chain([sd]));
            }
        }
        Self { lists, weights }
    }
}
