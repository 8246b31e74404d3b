//! The kriging systems of `N` targets, solved side by side.

use core::array::from_fn;
use core::ops::Range;

use super::cholesky::{
    backward, dot, factorise, forward, inverse_root, product, subtract_product, subtract_scaled, triangle,
};
use crate::simd::{one_iteration_at_a_time, widest};

/// What kriging knows about one target.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Kriged {
    /// The estimate of the target's residual.
    pub centre: f64,
    /// How much smaller the estimate's error variance is than the target's own variance.
    pub explained: f64,
    /// The sum of squares of the nearest neighbours' whitened residuals.
    pub roughness: f64,
}

/// The covariance matrices of `N` neighbourhoods, and room to solve with them.
///
/// Fill the matrices, [`factorise`](Self::factorise), and predict with a [`Law`](super::Law). Prediction leaves
/// the factor in place, so it serves several laws, and any further targets that have the same neighbours.
/// A neighbourhood smaller than the system is padded with neighbours that are independent of everything.
pub struct System<'a, const N: usize> {
    size: usize,
    matrix: &'a mut [[f64; N]],
    /// Rows of `size + 1`: the target's covariances, the residuals, then each drift function. The last entry
    /// of a drift row is its value at the target.
    rows: &'a mut [[f64; N]],
}

impl<'a, const N: usize> System<'a, N> {
    /// The length of the memory for `size` neighbours and `drifts` drift functions.
    pub const fn memory(size: usize, drifts: usize) -> usize {
        triangle(size) + (2 + drifts) * (size + 1)
    }

    /// A system in `memory`, or `None` if that is too short. A factor of this size that it holds stays valid.
    pub fn new(memory: &'a mut [[f64; N]], size: usize, drifts: usize) -> Option<Self> {
        let (matrix, rows) = memory.get_mut(..Self::memory(size, drifts))?.split_at_mut(triangle(size));
        Some(Self { size, matrix, rows })
    }

    /// The lower triangles, packed by rows, to fill before factorising.
    pub fn matrix_mut(&mut self) -> &mut [[f64; N]] {
        self.matrix
    }

    /// Pads the matrix in `lane`, of which only the first `count` rows are real.
    pub fn pad(&mut self, lane: usize, count: usize) {
        for row in count..self.size {
            for (column, entry) in self.matrix[triangle(row)..triangle(row + 1)].iter_mut().enumerate() {
                entry[lane] = f64::from(column == row);
            }
        }
    }

    /// Replaces each matrix by its Cholesky factor.
    pub fn factorise(&mut self) {
        widest(
            #[inline(always)]
            || factorise(self.matrix, self.size),
        );
    }

    /// Whether a factorisation found a neighbour that the others determine, and so left it out.
    pub fn is_singular(&self) -> bool {
        (1..=self.size).any(|row| self.matrix[triangle(row) - 1].contains(&0.0))
    }

    /// One over the standard deviation of neighbour `row`, given those before it.
    pub fn inverse_sds(&self, row: usize) -> [f64; N] {
        self.matrix[triangle(row + 1) - 1]
    }

    /// Replaces each value in `columns`, which have one for every neighbour, by its standardised error when it is
    /// kriged from those before it.
    pub fn whiten(&self, columns: &mut [[f64; N]]) {
        widest(
            #[inline(always)]
            || {
                // Two at a time share their loads, and fill each other's waits.
                for pair in columns.chunks_mut(2 * self.size) {
                    match pair.split_at_mut(self.size) {
                        (only, []) => forward(self.matrix, self.size, &mut [only]),
                        (first, second) => forward(self.matrix, self.size, &mut [first, second]),
                    }
                }
            },
        );
    }

    /// Writes to `row` the weights that turn each lane's first `counts` values into the last one's standardised
    /// error when it is kriged from the others. That is a row of the inverse factor.
    pub fn innovations(&self, counts: [usize; N], row: &mut [[f64; N]]) {
        let row = &mut row[..self.size];
        for (column, entry) in row.iter_mut().enumerate() {
            *entry = counts.map(|count| f64::from(column + 1 == count));
        }
        widest(
            #[inline(always)]
            || backward(self.matrix, row),
        );
    }

    /// Writes to `weights` what each neighbour counted for in the last prediction, which was a Gaussian one
    /// with `drifts` drift functions.
    pub fn kriging_weights(&self, drifts: usize, weights: &mut [[f64; N]]) {
        let (size, weights) = (self.size, &mut weights[..self.size]);
        let target = &self.rows[..size];
        weights.copy_from_slice(target);
        widest(
            #[inline(always)]
            || {
                for row in self.rows.chunks_exact(size + 1).skip(2).take(drifts) {
                    let kriged = dot(target, row);
                    let excess = from_fn(|lane| kriged[lane] - row[size][lane]);
                    subtract_scaled(weights, row, excess);
                }
                backward(self.matrix, weights);
            },
        );
    }

    /// The covariance of neighbour `row` with the first, over the first one's standard deviation.
    pub(super) fn loading(&self, lane: usize, row: usize) -> f64 {
        self.matrix[triangle(row)][lane]
    }

    /// Sets a right-hand side of `lane` for as many neighbours as there are `entries`, and to zero for the rest.
    pub(super) fn set_row(&mut self, row: usize, lane: usize, entries: &[f64], at_target: f64) {
        let row = &mut self.rows[row * (self.size + 1)..][..=self.size];
        let (real, padding) = row.split_at_mut(entries.len());
        real.iter_mut().zip(entries).for_each(|(slot, &entry)| slot[lane] = entry);
        padding.iter_mut().for_each(|slot| slot[lane] = 0.0);
        row[self.size][lane] = at_target;
    }

    pub(super) fn residual_mut(&mut self, lane: usize, neighbour: usize) -> &mut f64 {
        &mut self.rows[self.size + 1 + neighbour][lane]
    }

    /// After a solve, the sum of the squared whitened residuals in `lane`, each with its share, and that of the shares.
    pub(super) fn roughness(&self, lane: usize, shares: impl Iterator<Item = f64>) -> (f64, f64) {
        self.rows[self.size + 1..].iter().zip(shares).fold((0.0, 0.0), |(sum, count), (residual, share)| {
            (sum + share * residual[lane] * residual[lane], count + share)
        })
    }

    /// Kriges each target with the first `drifts` drift functions. Roughness counts `depth` neighbours.
    pub(super) fn solve(&mut self, drifts: usize, depth: usize) -> [Kriged; N] {
        solve(self.matrix, self.rows, 0..self.size, drifts, depth)
    }
}

/// The same for any `rows`. Their entries before the `open` ones are whitened already, and `factor` is that of the rest.
#[inline(always)]
pub(super) fn solve<const N: usize>(
    factor: &[[f64; N]],
    rows: &mut [[f64; N]],
    open: Range<usize>,
    drifts: usize,
    depth: usize,
) -> [Kriged; N] {
    let (first, size) = (open.start, open.end);
    let (target, rest) = rows.split_at_mut(size + 1);
    let (residuals, drift) = rest.split_at_mut(size + 1);
    let drift = &mut drift[..drifts * (size + 1)];
    widest(
        #[inline(always)]
        || {
            let mut others = drift.chunks_exact_mut(size + 1).map(|row| &mut row[first..]);
            let (of_target, of_residuals) = (&mut target[first..], &mut residuals[first..]);
            match others.next() {
                Some(row) => forward(factor, size - first, &mut [of_target, of_residuals, row]),
                None => forward(factor, size - first, &mut [of_target, of_residuals]),
            }
            for row in others {
                forward(factor, size - first, &mut [row]);
            }
            let (target, residuals) = (&target[..size], &mut residuals[..size]);
            let (mut centre, mut explained) = (dot(target, residuals), dot(target, target));
            for column in 0..drifts {
                let (earlier, row) = drift[..(column + 1) * (size + 1)].split_at_mut(column * (size + 1));
                orthonormalise(row, earlier);
                // What simple kriging of the drift function misses at the target is made good, at a price.
                let kriged = dot(target, row);
                let excess = from_fn(|lane| kriged[lane] - row[size][lane]);
                let coefficient = dot(residuals, row);
                subtract_product(&mut centre, &excess, &coefficient);
                subtract_product(&mut explained, &excess, &excess);
                subtract_scaled(residuals, row, coefficient);
            }
            let roughness = dot(&residuals[..depth.min(size)], residuals);
            from_fn(|lane| Kriged {
                centre: centre[lane],
                explained: explained[lane],
                roughness: roughness[lane],
            })
        },
    )
}

/// Makes a whitened drift function orthonormal to the `earlier` ones; its value at the target goes along.
/// A function that the earlier ones already span, such as a category absent from the neighbourhood, becomes zero.
#[cfg_attr(not(target_os = "none"), inline(always))]
fn orthonormalise<const N: usize>(row: &mut [[f64; N]], earlier: &[[f64; N]]) {
    let size = row.len() - 1;
    let whole = dot(&row[..size], row);
    for other in earlier.chunks_exact(size + 1) {
        let overlap = dot(&row[..size], other);
        subtract_scaled(row, other, overlap);
    }
    let scale = inverse_root(&dot(&row[..size], row), &whole);
    for entry in row {
        *entry = product(entry, &scale);
        one_iteration_at_a_time();
    }
}
