//! The covariances among the neighbours of some close targets, from which their matrices are copied.

use sklar_core::predict::triangle;

use super::matrices::{Batch, size};

/// Any byte indexes a row without a check, and a further cache line keeps rows from evicting each other.
const STRIDE: usize = 256 + 8;
const NO_ROW: u8 = u8::MAX;
/// The rows that a table can have.
pub(super) const MOST_ROWS: usize = NO_ROW as usize;

#[derive(Default)]
pub(super) struct Table {
    /// Each sample's row.
    rows: Vec<u8>,
    /// Each row's sample.
    members: Vec<u32>,
    entries: Vec<[f64; STRIDE]>,
    picked: Vec<u8>,
}

impl Table {
    /// Empties it, for members from among so many `samples`.
    pub fn reset(&mut self, samples: usize) {
        self.keep(0);
        self.rows.resize(self.rows.len().max(samples), NO_ROW);
    }

    pub fn members(&self) -> &[u32] {
        &self.members
    }

    /// Makes members of `samples`. Those beyond [`MOST_ROWS`] are only counted, and must not be kept.
    pub fn admit(&mut self, samples: &[u32]) {
        for &sample in samples {
            if self.rows[sample as usize] == NO_ROW {
                self.rows[sample as usize] = self.members.len().min(MOST_ROWS - 1) as u8;
                self.members.push(sample);
            }
        }
    }

    /// Forgets all but the first `count` members.
    pub fn keep(&mut self, count: usize) {
        self.members.drain(count..).for_each(|sample| self.rows[sample as usize] = NO_ROW);
    }

    /// Sets the `covariances` of a `row` with those up to itself.
    pub fn set(&mut self, row: usize, covariances: impl Iterator<Item = f64>) {
        self.entries.resize(self.entries.len().max(row + 1), [0.0; STRIDE]);
        for (column, entry) in covariances.enumerate() {
            self.entries[row][column] = entry;
            self.entries[column][row] = entry;
        }
    }

    /// Writes the packed triangles of a `batch`, and returns the rows that it picked. The row `spare` fills up short lists.
    pub fn copy_out<const N: usize>(
        &mut self,
        batch: &Batch<'_, N>,
        spare: u8,
        matrix: &mut [[f64; N]],
    ) -> &[[u8; N]] {
        self.picked.clear();
        self.picked.resize(size(batch) * N, spare);
        let picked = self.picked.as_chunks_mut::<N>().0;
        for (lane, list) in batch.iter().enumerate() {
            picked.iter_mut().zip(*list).for_each(|(own, &sample)| own[lane] = self.rows[sample as usize]);
        }
        copy(&self.entries, picked, matrix);
        picked
    }
}

fn copy<const N: usize>(entries: &[[f64; STRIDE]], picked: &[[u8; N]], matrix: &mut [[f64; N]]) {
    for (row, own) in picked.iter().enumerate() {
        let rows = own.map(|own| &entries[usize::from(own)]);
        for (entry, other) in matrix[triangle(row)..][..=row].iter_mut().zip(picked) {
            for lane in 0..N {
                entry[lane] = rows[lane][usize::from(other[lane])];
            }
        }
    }
}
