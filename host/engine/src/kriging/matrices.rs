//! Filling the covariance matrices of a batch of neighbourhoods.
//!
//! Close targets share most of their neighbours, so each pair's covariance is computed once into a table, and
//! the matrices are copied out of it. Either way an entry has the same bits.

use sklar_core::Point;
use sklar_core::predict::{System, triangle};

use crate::geometry::Sites;
use crate::model::Kernel;

/// Neighbourhoods that are solved side by side: the doubles in a 256-bit register.
pub(crate) const LANES: usize = 4;

/// The most samples in a table, which then stays in the processor's second-level cache.
const CAPACITY: usize = 128;
/// Any byte indexes a row without a check, and a further cache line keeps rows from evicting each other.
const STRIDE: usize = 256 + 8;
const NO_ROW: u8 = u8::MAX;

/// The neighbours of one target in each lane.
pub(crate) type Batch<'a> = [&'a [u32]; LANES];

/// The size of the system that holds `batch`.
pub(crate) fn size(batch: &Batch<'_>) -> usize {
    batch.iter().map(|list| list.len()).max().unwrap_or(0)
}

/// Memory for a [`System`] in which no vector straddles two cache lines. That is a sixth faster.
#[derive(Default)]
pub(crate) struct Memory(Vec<f64>);

impl Memory {
    /// Makes room for a system, at the cost of any factor that is held.
    pub fn reserve(&mut self, size: usize, drifts: usize) {
        self.0.resize(self.0.len().max((System::<LANES>::memory(size, drifts) + 1) * LANES), 0.0);
    }

    /// A system that is no larger than one that there is room for.
    pub fn system(&mut self, size: usize, drifts: usize) -> System<'_, LANES> {
        let skipped = self.0.as_ptr().align_offset(size_of::<[f64; LANES]>()).min(LANES);
        System::new(self.0[skipped..].as_chunks_mut().0, size, drifts)
            .expect("room was made for the largest batch")
    }
}

#[derive(Default)]
pub(crate) struct Matrices {
    /// Each sample's row in the table.
    rows: Vec<u8>,
    /// The samples in the table; empty if there is none.
    members: Vec<u32>,
    table: Vec<[f64; STRIDE]>,
    slots: Vec<[u8; LANES]>,
    lags: Vec<Point>,
    covariances: Vec<f64>,
}

impl Matrices {
    /// Gets ready for as many of the first `batches` as share enough, and returns their number.
    pub fn prepare(&mut self, batches: &[Batch<'_>], sites: Sites<'_>, kernel: &dyn Kernel) -> usize {
        // The last table may have been of other sites.
        self.keep_members(0);
        self.rows.resize(self.rows.len().max(sites.points.len()), NO_ROW);
        let (mut covered, mut pairs) = (0, 0);
        for batch in batches.iter().take_while(|batch| size(batch) <= CAPACITY) {
            let before = self.members.len();
            for list in batch {
                for &sample in *list {
                    if self.rows[sample as usize] == NO_ROW {
                        self.rows[sample as usize] = self.members.len().min(CAPACITY) as u8;
                        self.members.push(sample);
                    }
                }
            }
            if self.members.len() > (3 * size(batch) + 8).min(CAPACITY) {
                self.keep_members(before);
                break;
            }
            covered += 1;
            pairs += batch.iter().map(|list| triangle(list.len())).sum::<usize>();
        }
        if 3 * triangle(self.members.len()) >= 2 * pairs {
            self.keep_members(0);
            return covered.max(1);
        }
        evaluate(&self.members, sites, kernel, &mut self.lags, &mut self.covariances);
        self.table.resize(self.table.len().max(self.members.len()), [0.0; STRIDE]);
        for row in 0..self.members.len() {
            for (column, &entry) in self.covariances[triangle(row)..triangle(row + 1)].iter().enumerate() {
                self.table[row][column] = entry;
                self.table[column][row] = entry;
            }
        }
        covered
    }

    fn keep_members(&mut self, count: usize) {
        self.members.drain(count..).for_each(|sample| self.rows[sample as usize] = NO_ROW);
    }

    /// Fills `system` for one of the batches that were prepared for. `variance` gives the diagonal entry in a
    /// lane and row.
    pub fn fill(
        &mut self,
        system: &mut System<'_, LANES>,
        batch: &Batch<'_>,
        sites: Sites<'_>,
        kernel: &dyn Kernel,
        variance: impl Fn(usize, usize) -> f64,
    ) {
        if self.members.is_empty() {
            for (lane, list) in batch.iter().enumerate() {
                evaluate(list, sites, kernel, &mut self.lags, &mut self.covariances);
                system
                    .matrix_mut()
                    .iter_mut()
                    .zip(&self.covariances)
                    .for_each(|(entry, &value)| entry[lane] = value);
            }
        } else {
            self.slots.clear();
            self.slots.resize(size(batch), [0; LANES]);
            for (lane, list) in batch.iter().enumerate() {
                self.slots
                    .iter_mut()
                    .zip(*list)
                    .for_each(|(slot, &sample)| slot[lane] = self.rows[sample as usize]);
            }
            copy_out(&self.table, &self.slots, system.matrix_mut());
        }
        Self::complete(system, batch, variance);
    }

    /// Sets the diagonals of matrices whose other entries are in place, and pads the short ones.
    pub fn complete(
        system: &mut System<'_, LANES>,
        batch: &Batch<'_>,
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

fn copy_out(table: &[[f64; STRIDE]], slots: &[[u8; LANES]], matrix: &mut [[f64; LANES]]) {
    for (row, own) in slots.iter().enumerate() {
        let rows = own.map(|slot| &table[usize::from(slot)]);
        for (entry, other) in matrix[triangle(row)..][..row].iter_mut().zip(slots) {
            for lane in 0..LANES {
                entry[lane] = rows[lane][usize::from(other[lane])];
            }
        }
    }
}
