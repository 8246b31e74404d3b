//! The block Levinson recursion (Whittle 1963) for a stationary series of vectors.
//!
//! Our covariances do not change when time is reversed, so the blocks are symmetric and the forward and the
//! backward predictor are one. T times of M values then cost 2 T² M³ operations rather than T³ M³ / 3.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

/// The best linear predictor of one time's vector from those of the `order` times before it.
struct Predictor<'a> {
    /// The covariance matrices at time lags 0, 1, ..., one below the other.
    blocks: MatRef<'a, f64>,
    size: usize,
    order: usize,
    /// The last `order` blocks are in use, oldest time first.
    weights: Mat<f64>,
    scratch: Mat<f64>,
    /// The covariance of the prediction's error, and its Cholesky factor.
    error: Mat<f64>,
    factor: Mat<f64>,
}

fn cholesky(matrix: &Mat<f64>) -> Option<Mat<f64>> {
    Some(matrix.llt(Side::Lower).ok()?.L().to_owned())
}

impl<'a> Predictor<'a> {
    fn new(blocks: MatRef<'a, f64>) -> Option<Self> {
        let size = blocks.ncols();
        let (error, weights) = (blocks.subrows(0, size).to_owned(), Mat::zeros(size, blocks.nrows() - size));
        Some(Self {
            blocks,
            size,
            order: 0,
            scratch: weights.clone(),
            weights,
            factor: cholesky(&error)?,
            error,
        })
    }

    fn weights(&self) -> MatRef<'_, f64> {
        self.weights.get(.., self.weights.ncols() - self.order * self.size..)
    }

    /// Looks back as far as `time` allows, or the blocks do. Fails if the covariance is not positive definite.
    fn reach(&mut self, time: usize) -> Option<()> {
        let (size, used) = (self.size, self.order * self.size);
        if self.order == time || used == self.weights.ncols() {
            return Some(());
        }
        // What the error has in common with the time that is now added, turned into that time's weight.
        let mut gain = self.blocks.subrows(used + size, size).to_owned();
        matmul(&mut gain, Accum::Add, self.weights(), self.blocks.subrows(size, used), -1.0, Par::Seq);
        solve_lower_triangular_in_place(self.factor.rb(), gain.rb_mut().transpose_mut(), Par::Seq);
        matmul(&mut self.error, Accum::Add, &gain, gain.transpose(), -1.0, Par::Seq);
        solve_upper_triangular_in_place(self.factor.transpose(), gain.rb_mut().transpose_mut(), Par::Seq);

        let first = self.weights.ncols() - used;
        matmul(
            self.scratch.subcols_mut(0, used),
            Accum::Replace,
            &gain,
            self.weights.subcols(first, used),
            1.0,
            Par::Seq,
        );
        for (block, mirrored) in (0..self.order).zip((0..self.order).rev()) {
            for column in 0..size {
                let weights = self.weights.col_as_slice_mut(first + block * size + column);
                let changes = self.scratch.col_as_slice(mirrored * size + column);
                weights.iter_mut().zip(changes).for_each(|(weight, change)| *weight -= change);
            }
        }
        self.weights.subcols_mut(first - size, size).copy_from(&gain);
        self.order += 1;
        self.factor = cholesky(&self.error)?;
        Some(())
    }

    /// Adds `sign` times the prediction from the last rows of `past` to `present`.
    fn add_prediction(&self, past: MatRef<'_, f64>, sign: f64, present: MatMut<'_, f64>) {
        let recent = past.get(past.nrows() - self.order * self.size.., ..);
        matmul(present, Accum::Add, self.weights(), recent, sign, Par::Seq);
    }
}

/// The log-determinant of the covariance of a series, and `columns` of such series made white.
///
/// Rows are by time, then by element. With fewer `blocks` than times, each time is conditioned on only so many
/// earlier ones, which is Vecchia's approximation.
pub(super) fn whiten(blocks: MatRef<'_, f64>, columns: MatRef<'_, f64>) -> Option<(f64, Mat<f64>)> {
    let (mut predictor, size) = (Predictor::new(blocks)?, blocks.ncols());
    let (mut log_determinant, mut log_of_step, mut white) = (0.0, 0.0, columns.to_owned());
    for time in 0..columns.nrows() / size {
        predictor.reach(time)?;
        if predictor.order == time {
            log_of_step = (0..size).map(|i| 2.0 * libm::log(predictor.factor[(i, i)])).sum();
        }
        let mut present = white.subrows_mut(time * size, size);
        predictor.add_prediction(columns.subrows(0, time * size), -1.0, present.rb_mut());
        solve_lower_triangular_in_place(predictor.factor.rb(), present, Par::Seq);
        log_determinant += log_of_step;
    }
    Some((log_determinant, white))
}

/// The inverse of [`whiten`]: series with the covariance of `blocks`, from white `noise`.
pub(super) fn colour(blocks: MatRef<'_, f64>, noise: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let (mut predictor, size) = (Predictor::new(blocks)?, blocks.ncols());
    let mut series = Mat::zeros(noise.nrows(), noise.ncols());
    for time in 0..noise.nrows() / size {
        predictor.reach(time)?;
        let (past, future) = series.split_at_row_mut(time * size);
        let mut present = future.subrows_mut(0, size);
        matmul(
            present.rb_mut(),
            Accum::Replace,
            &predictor.factor,
            noise.subrows(time * size, size),
            1.0,
            Par::Seq,
        );
        predictor.add_prediction(past.rb(), 1.0, present);
    }
    Some(series)
}
