//! Kriging many targets whose lists of neighbours begin alike.
//!
//! The common beginning is their stem, and what follows in each list is its branch. The stem is factorised once, and
//! taken out of all that the branches hold. Each target then has only its branch to factorise. Every sum runs in the
//! order that it has in a [`System`](super::System) of the whole list, so the length of the stem changes no bit.

use core::array::from_fn;
use core::ops::Range;

use super::Latent;
use super::cholesky::{factorise_rest, inverse_root, product, subtract_product, triangle};
use super::system::solve;
use crate::simd::{one_iteration_at_a_time, widest};

/// A covariance matrix with its first rows eliminated.
///
/// Its upper triangle lies in strips of `N` columns, each as high as its last column, so that a vector holds `N`
/// members rather than `N` targets. A member whose entries are all zero pads the last strip, or a short branch.
pub struct Stem<'a, const N: usize> {
    length: usize,
    strips: &'a [[f64; N]],
}

/// The branches of `N` targets, with the stem taken out.
pub struct Branches<'a, const N: usize> {
    /// The lower triangles, packed by rows.
    pub matrix: &'a mut [[f64; N]],
    /// What their diagonals were before.
    pub variances: &'a [[f64; N]],
    /// The target's covariances, the residuals, then each drift function. Each has an entry for every neighbour in
    /// the stem and the branch, and then one for the target.
    pub rows: &'a mut [[f64; N]],
}

impl<'a, const N: usize> Stem<'a, N> {
    /// Where the strip with this `number` lies.
    #[inline(always)]
    pub const fn strip(number: usize) -> Range<usize> {
        N * triangle(number)..N * triangle(number + 1)
    }

    /// Eliminates the first `length` members of the matrix in `strips`.
    pub fn new(strips: &'a mut [[f64; N]], length: usize) -> Self {
        widest(
            #[inline(always)]
            || {
                let count = strips.len();
                for Range { start, end } in (0..).map(Self::strip).take_while(|own| own.end <= count) {
                    let (earlier, strip) = strips[..end].split_at_mut(start);
                    let Some((above, corner)) = strip.split_last_chunk_mut() else { return };
                    Stem { length, strips: earlier }.eliminate(above);
                    factorise_corner(corner, above, length);
                }
            },
        );
        Self { length, strips }
    }

    /// The covariances of a `member` beyond the stem with those up to itself, given the stem.
    pub fn covariances_left(&self, member: usize) -> impl Iterator<Item = f64> {
        self.strips[Self::strip(member / N)][self.length..=member].iter().map(move |row| row[member % N])
    }

    /// Takes the stem out of `N` `columns`, which have an entry for every member. Those of the stem come out
    /// whitened, and the others less what the stem says of them.
    pub fn take_from(&self, columns: &mut [[f64; N]]) {
        widest(
            #[inline(always)]
            || self.eliminate(columns),
        );
    }

    #[inline(always)]
    fn eliminate(&self, columns: &mut [[f64; N]]) {
        for number in 0..columns.len() / N {
            let (strip, first) = (&self.strips[Self::strip(number)], number * N);
            let (above, below) = columns.split_at_mut(first);
            let Some(block) = below.first_chunk_mut() else { return };
            let mut sums = less_products(*block, strip, &above[..first.min(self.length)]);
            for (row, weights) in strip[first..][..N].iter().enumerate() {
                if first + row < self.length {
                    sums[row] = product(&sums[row], &[weights[row]; N]);
                    subtract_from_later(&mut sums, row, weights);
                }
            }
            *block = sums;
        }
    }

    /// The Gaussian law at each target, given its `branches`, and the trend and the variance there.
    pub fn krige(
        &self,
        Branches { matrix, variances, rows }: Branches<'_, N>,
        trends: [f64; N],
        target_variances: [f64; N],
    ) -> [Latent<'static>; N] {
        let size = self.length + variances.len();
        widest(
            #[inline(always)]
            || factorise_rest(matrix, variances),
        );
        let drifts = rows.len() / (size + 1) - 2;
        let kriged = solve(matrix, rows, self.length..size, drifts, 0);
        from_fn(|lane| Latent::normal(trends[lane], target_variances[lane], kriged[lane]))
    }
}

/// Eliminates the stem from the square `corner` of a strip, whose rows `above` that are done.
#[inline(always)]
fn factorise_corner<const N: usize>(corner: &mut [[f64; N]; N], above: &[[f64; N]], length: usize) {
    let mut sums = less_products(*corner, above, &above[..above.len().min(length)]);
    for row in 0..N {
        if above.len() + row < length {
            let [pivot] = inverse_root(&[sums[row][row]], &[corner[row][row]]);
            let weights = product(&sums[row], &[pivot; N]);
            sums[row] = weights;
            subtract_from_later(&mut sums, row, &weights);
            sums[row][row] = pivot;
        }
    }
    *corner = sums;
}

/// Takes each of the `known` rows from all `sums`, times its `weights` for them.
#[inline(always)]
fn less_products<const N: usize>(
    mut sums: [[f64; N]; N],
    weights: &[[f64; N]],
    known: &[[f64; N]],
) -> [[f64; N]; N] {
    for (weights, &known) in weights.iter().zip(known) {
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            subtract_product(sum, &known, &[weight; N]);
            one_iteration_at_a_time();
        }
    }
    sums
}

#[inline(always)]
fn subtract_from_later<const N: usize>(sums: &mut [[f64; N]; N], row: usize, weights: &[f64; N]) {
    let known = sums[row];
    for later in row + 1..N {
        subtract_product(&mut sums[later], &known, &[weights[later]; N]);
        one_iteration_at_a_time();
    }
}
