//! The Cholesky factorisation of several small matrices at once, one in each lane.
//!
//! A matrix is packed by rows of its lower triangle. The factor replaces it, with reciprocals on the diagonal.
//! Rows are handled in blocks so that one loaded entry serves several sums, but each sum runs in index order:
//! the bits depend neither on the blocks nor on the number of lanes.

use core::array::from_fn;

use crate::simd::{one_iteration_at_a_time, sqrt};

/// A neighbour that has less than this share of its variance left, given those before it, tells nothing new,
/// and dividing by that remainder would only magnify rounding. Its column of the factor is zero.
const REDUNDANT: f64 = 1e-11;

/// Without vector instructions, blocks would only cost flash.
const BLOCK: usize = if cfg!(feature = "simd") { 4 } else { 1 };

/// The number of entries in a packed triangle of `rows` rows, which is also where row `rows` starts.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub const fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn subtract_product<const N: usize>(sum: &mut [f64; N], a: &[f64; N], b: &[f64; N]) {
    *sum = from_fn(|lane| sum[lane] - a[lane] * b[lane]);
}

/// Takes `factor` times `other` from `row`.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn subtract_scaled<const N: usize>(row: &mut [[f64; N]], other: &[[f64; N]], factor: [f64; N]) {
    for (entry, other) in row.iter_mut().zip(other) {
        subtract_product(entry, other, &factor);
        one_iteration_at_a_time();
    }
}

#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn product<const N: usize>(a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    from_fn(|lane| a[lane] * b[lane])
}

#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn dot<const N: usize>(a: &[[f64; N]], b: &[[f64; N]]) -> [f64; N] {
    let mut sum = [0.0; N];
    for (a, b) in a.iter().zip(b) {
        sum = from_fn(|lane| sum[lane] + a[lane] * b[lane]);
    }
    sum
}

/// One over the root of what is `left` of a sum of squares that was `whole`, or zero if that is rounding.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn inverse_root<const N: usize>(left: &[f64; N], whole: &[f64; N]) -> [f64; N] {
    let inverse: [f64; N] = from_fn(|lane| sqrt(left[lane]).recip());
    from_fn(|lane| if left[lane] <= REDUNDANT * whole[lane] { 0.0 } else { inverse[lane] })
}

/// Factorises the first `size` rows of `matrix` in place.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn factorise<const N: usize>(matrix: &mut [[f64; N]], size: usize) {
    in_blocks(matrix, size, None);
}

/// The same for what is left of a matrix once some rows are eliminated. Its diagonal held these `variances` before.
#[inline(always)]
pub(super) fn factorise_rest<const N: usize>(matrix: &mut [[f64; N]], variances: &[[f64; N]]) {
    in_blocks(matrix, variances.len(), Some(variances));
}

#[inline(always)]
fn in_blocks<const N: usize>(matrix: &mut [[f64; N]], size: usize, variances: Option<&[[f64; N]]>) {
    let blocked = size / BLOCK * BLOCK;
    for first in (0..blocked).step_by(BLOCK) {
        extend::<N, BLOCK>(matrix, first, variances);
    }
    for first in blocked..size {
        extend::<N, 1>(matrix, first, variances);
    }
}

/// Extends a factor of `first` rows by the next `R`.
#[cfg_attr(not(target_os = "none"), inline(always))]
fn extend<const N: usize, const R: usize>(
    matrix: &mut [[f64; N]],
    first: usize,
    variances: Option<&[[f64; N]]>,
) {
    let (factor, mut rest) = matrix.split_at_mut(triangle(first));
    let mut rows: [&mut [[f64; N]]; R] =
        from_fn(|row| rest.split_off_mut(..first + row + 1).unwrap_or_default());
    forward(factor, first, &mut rows);

    let whole: [[f64; N]; R] =
        from_fn(|row| variances.map_or(rows[row][first + row], |own| own[first + row]));
    let mut corner = [[[0.0; N]; R]; R];
    for row in 0..R {
        corner[row][..=row].copy_from_slice(&rows[row][first..=first + row]);
    }
    let known: [&[[f64; N]]; R] = from_fn(|row| &rows[row][..first]);
    #[expect(clippy::needless_range_loop, reason = "the index runs along all the rows at once")]
    for column in 0..first {
        let entries: [[f64; N]; R] = from_fn(|row| known[row][column]);
        for row in 0..R {
            for other in 0..row + 1 {
                subtract_product(&mut corner[row][other], &entries[row], &entries[other]);
            }
        }
    }
    for column in 0..R {
        let pivot = inverse_root(&corner[column][column], &whole[column]);
        rows[column][first + column] = pivot;
        for row in column + 1..R {
            rows[row][first + column] = product(&corner[row][column], &pivot);
            for other in column + 1..row + 1 {
                subtract_product(
                    &mut corner[row][other],
                    &rows[row][first + column],
                    &rows[other][first + column],
                );
            }
        }
    }
}

/// Multiplies the first `size` entries of each of `rows` by the inverse of the factor.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn forward<const N: usize, const R: usize>(
    mut factor: &[[f64; N]],
    size: usize,
    rows: &mut [&mut [[f64; N]]; R],
) {
    for column in 0..size {
        let Some((pivot, weights)) = factor.split_off(..column + 1).and_then(<[_]>::split_last) else {
            return;
        };
        let mut sums: [[f64; N]; R] = from_fn(|row| rows[row][column]);
        let known: [&[[f64; N]]; R] = from_fn(|row| &rows[row][..weights.len()]);
        for (before, weight) in weights.iter().enumerate() {
            for row in 0..R {
                subtract_product(&mut sums[row], &known[row][before], weight);
            }
        }
        for row in 0..R {
            rows[row][column] = product(&sums[row], pivot);
        }
    }
}

/// Multiplies `row` by the inverse of the factor's transpose.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn backward<const N: usize>(factor: &[[f64; N]], row: &mut [[f64; N]]) {
    for column in (0..row.len()).rev() {
        let weights = &factor[triangle(column)..triangle(column + 1)];
        let solved = product(&row[column], &weights[column]);
        row[column] = solved;
        subtract_scaled(&mut row[..column], weights, solved);
    }
}
