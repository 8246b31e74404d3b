//! Filling the covariance matrices of a batch of neighbourhoods.
//!
//! Close targets share most of their neighbours, so each pair's covariance is computed once into a table, and
//! the matrices are copied out of it. Either way an entry has the same bits.

use std::array::from_fn;

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::predict::{System, triangle};
use sklar_core::simd::{is_wide, one_iteration_at_a_time, widest};

use super::table::Table;
use crate::geometry::Sites;
use crate::model::Kernel;

/// Eight larger systems than this no longer fit into the second-level cache.
const LARGEST_WIDE: usize = 144;

/// How many systems are solved side by side. They do not touch each other, so that changes no bit.
#[derive(Clone, Copy)]
pub(crate) enum Width {
    Four,
    Eight,
}

impl Width {
    /// What is fastest on this processor for `count` systems of up to this `size`.
    pub fn for_systems(count: usize, size: usize) -> Self {
        if is_wide() && count > 4 && size <= LARGEST_WIDE { Self::Eight } else { Self::Four }
    }
}

/// The most samples in a table, which then stays in the processor's second-level cache.
const CAPACITY: usize = 128;

/// The neighbours of one target in each lane.
pub(crate) type Batch<'a, const N: usize> = [&'a [u32]; N];

/// The size of the system that holds `batch`.
pub(crate) fn size(batch: &[&[u32]]) -> usize {
    batch.iter().map(|list| list.len()).max().unwrap_or(0)
}

/// Memory in which no vector straddles two cache lines. That is a sixth faster.
#[derive(Default)]
pub(crate) struct Memory(Vec<f64>);

impl Memory {
    /// So many vectors. They hold what they did, unless they are more than ever before.
    pub fn vectors<const N: usize>(&mut self, count: usize) -> &mut [[f64; N]] {
        self.0.resize(self.0.len().max((count + 1) * N), 0.0);
        let skipped = self.0.as_ptr().align_offset(size_of::<[f64; N]>()).min(N);
        &mut self.0[skipped..].as_chunks_mut().0[..count]
    }

    /// A system. If the last was of the same shape, it still has that one's factor.
    pub fn system<const N: usize>(&mut self, size: usize, drifts: usize) -> System<'_, N> {
        System::new(self.vectors(System::<N>::memory(size, drifts)), size, drifts)
            .expect("room was just made")
    }
}

#[derive(Default)]
pub(crate) struct Matrices {
    /// Empty if the batches share too little.
    table: Table,
    lags: Vec<Point>,
    covariances: Vec<f64>,
    by_axis: Memory,
}

impl Matrices {
    /// Gets ready for as many of the first `batches` as share enough, and returns their number.
    pub fn prepare<const N: usize>(
        &mut self,
        batches: &[Batch<'_, N>],
        sites: Sites<'_>,
        kernel: &dyn Kernel,
    ) -> usize {
        let table = &mut self.table;
        table.reset(sites.points.len());
        let (mut covered, mut pairs) = (0, 0);
        for batch in batches.iter().take_while(|&batch| size(batch) <= CAPACITY) {
            let before = table.members().len();
            batch.iter().for_each(|list| table.admit(list));
            if table.members().len() > (3 * size(batch) + 8).min(CAPACITY) {
                table.keep(before);
                break;
            }
            covered += 1;
            pairs += batch.iter().map(|list| triangle(list.len())).sum::<usize>();
        }
        if 3 * triangle(table.members().len()) >= pairs {
            table.keep(0);
            return covered.max(1);
        }
        evaluate(table.members(), sites, kernel, &mut self.lags, &mut self.covariances);
        for row in 0..table.members().len() {
            table.set(row, self.covariances[triangle(row)..triangle(row + 1)].iter().copied());
        }
        covered
    }

    /// Fills `system` for one of the batches that were prepared for. `variance` gives the diagonal entry in a
    /// lane and row.
    pub fn fill<const N: usize>(
        &mut self,
        system: &mut System<'_, N>,
        batch: &Batch<'_, N>,
        sites: Sites<'_>,
        kernel: &dyn Kernel,
        variance: impl Fn(usize, usize) -> f64,
    ) {
        if let Some(covariance) = kernel.of_lags().filter(|_| self.table.members().is_empty()) {
            evaluate_in_lanes(batch, sites.points, covariance, &mut self.by_axis, system.matrix_mut());
        } else if self.table.members().is_empty() {
            for (lane, list) in batch.iter().enumerate() {
                evaluate(list, sites, kernel, &mut self.lags, &mut self.covariances);
                system
                    .matrix_mut()
                    .iter_mut()
                    .zip(&self.covariances)
                    .for_each(|(entry, &value)| entry[lane] = value);
            }
        } else {
            self.table.copy_out(batch, 0, system.matrix_mut());
        }
        Self::complete(system, batch, variance);
    }

    /// Sets the diagonals of matrices whose other entries are in place, and pads the short ones.
    pub fn complete<const N: usize>(
        system: &mut System<'_, N>,
        batch: &Batch<'_, N>,
        variance: impl Fn(usize, usize) -> f64,
    ) {
        for (lane, list) in batch.iter().enumerate() {
            for row in 0..list.len() {
                system.matrix_mut()[triangle(row + 1) - 1][lane] = variance(lane, row);
            }
            system.pad(lane, list.len());
        }
    }
}

/// Writes the packed triangle of the continuous covariances among `samples`.
fn evaluate(
    samples: &[u32],
    sites: Sites<'_>,
    kernel: &dyn Kernel,
    lags: &mut Vec<Point>,
    out: &mut Vec<f64>,
) {
    const LAGS_AT_ONCE: usize = 4096;
    out.resize(triangle(samples.len()), 0.0);
    let (points, mut first_row) = (sites.points, 0);
    lags.clear();
    for (row, &sample) in samples.iter().enumerate() {
        let from = points[sample as usize];
        lags.extend(samples[..=row].iter().map(|&other| points[other as usize] - from));
        if lags.len() >= LAGS_AT_ONCE || row + 1 == samples.len() {
            let pairs = (first_row..=row)
                .flat_map(|row| samples[..=row].iter().map(move |&other| [other, samples[row]]));
            let mut pairs = pairs.map(|[a, b]| [sites.at(a as usize), sites.at(b as usize)]);
            kernel.between(lags, &mut pairs, &mut out[triangle(first_row)..triangle(row + 1)]);
            first_row = row + 1;
            lags.clear();
        }
    }
}

/// The same for all lists of a `batch` at once. What lies beyond the end of a short one means nothing.
fn evaluate_in_lanes<const N: usize>(
    batch: &Batch<'_, N>,
    points: &[Point],
    covariance: &Covariance<'_>,
    memory: &mut Memory,
    matrix: &mut [[f64; N]],
) {
    // So many lags stay in the first-level cache.
    let (size, room) = (size(batch), size(batch) + 512 / N);
    let (places, lags) = memory.vectors::<N>(4 * (size + room)).split_at_mut(4 * size);
    for (lane, list) in batch.iter().enumerate() {
        for row in 0..size {
            let Point { x, y, z, t } = points[list.get(row).map_or(0, |&sample| sample as usize)];
            for (axis, coordinate) in [x, y, z, t].into_iter().enumerate() {
                places[axis * size + row][lane] = coordinate;
            }
        }
    }
    let mut first = 0;
    while first < size {
        let end = (first + 1..size).find(|&end| triangle(end + 1) - triangle(first) > room).unwrap_or(size);
        widest(
            #[inline(always)]
            || {
                for (places, lags) in places.chunks_exact(size).zip(lags.chunks_exact_mut(room)) {
                    for row in first..end {
                        let (from, start) = (places[row], triangle(row) - triangle(first));
                        for (lag, to) in lags[start..].iter_mut().zip(&places[..=row]) {
                            *lag = from_fn(|lane| to[lane] - from[lane]);
                            one_iteration_at_a_time();
                        }
                    }
                }
            },
        );
        let by_axis = from_fn(|axis| lags[axis * room..][..room].as_flattened());
        covariance.continuous_by_axis(by_axis, matrix[triangle(first)..triangle(end)].as_flattened_mut());
        first = end;
    }
}
