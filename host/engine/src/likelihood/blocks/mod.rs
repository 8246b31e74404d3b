//! Vecchia's likelihood by blocks (Stein, Chi and Welty 2004), with its gradient.
//!
//! A covariance of covariates or of several variables has up to hundreds of parameters. Differences would cost an
//! evaluation for each; the derivative by every entry of the matrix costs one, and the chain rule does the rest.

mod arrange;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;
use sklar_core::special::ln;

use super::dense::{factorise, whiten};
use super::{Assessment, Data, Objective, Whitened};
use crate::geometry::Sites;
use crate::model::Kernel;

/// A covariance at one point of its parameter space.
pub(crate) trait Differentiable: Sync {
    /// What [`fill`](Self::fill) keeps for [`pull_back`](Self::pull_back).
    type Memo;

    /// Adds the covariances among `members` to the lower triangle of `matrix`.
    fn fill(&self, members: &[u32], matrix: &mut Mat<f64>) -> Self::Memo;

    /// Adds to `gradient`, given the cost's derivative by each entry of the whole matrix.
    fn pull_back(&self, members: &[u32], memo: Self::Memo, by_entry: &Mat<f64>, gradient: &mut [f64]);
}

/// Samples whose density is taken given some others.
struct Block {
    /// Those others, and then its own.
    members: Vec<u32>,
    given: usize,
}

pub(crate) struct Blocks(Vec<Block>);

/// `a` times `b`, on this thread.
pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut product, Accum::Replace, a, b, 1.0, Par::Seq);
    product
}

impl Blocks {
    /// The mean of `data` under a known `kernel`, or `None` if a matrix is singular.
    pub fn assess(&self, sites: Sites<'_>, kernel: &dyn Kernel, data: &Data) -> Option<Assessment> {
        let of_block = |block: &Block| {
            whiten((sites, kernel), data, &block.members, block.given).map(Whitened::without_terms)
        };
        let parts: Vec<Whitened> = self.0.par_iter().map(of_block).collect::<Option<_>>()?;
        parts
            .into_iter()
            .reduce(Whitened::merge)?
            .assess(Objective { restricted: true, profiled: false }, data.shrunk)
    }
    /// The negative log-likelihood without its constants, whose gradient is added to `gradient`; or `None` if a
    /// matrix is singular. The coefficient of each regressor in `data` is standard normal.
    pub fn cost(&self, kernel: &impl Differentiable, data: &Data, gradient: &mut [f64]) -> Option<f64> {
        let size = gradient.len();
        let terms: Option<Vec<_>> = self.0.par_iter().map(|block| block.cost(kernel, data, size)).collect();
        // Summed in order, so that the number of threads leaves no trace.
        let add = |sum: f64, (cost, own): (f64, Vec<f64>)| {
            gradient.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
            sum + cost
        };
        Some(terms?.into_iter().fold(0.0, add))
    }
}

impl Block {
    fn cost(&self, kernel: &impl Differentiable, data: &Data, parameters: usize) -> Option<(f64, Vec<f64>)> {
        let Self { ref members, given } = *self;
        let (size, own) = (members.len(), members.len() - given);
        let entry = |row: usize, column: usize| data.row(members[row] as usize)[column];
        let regressors = Mat::from_fn(size, data.width - 1, entry);
        let mut factor = product(regressors.as_ref(), regressors.transpose());
        let memo = kernel.fill(members, &mut factor);
        (0..size).for_each(|row| factor[(row, row)] += data.noise(members[row] as usize));
        factorise(&mut factor)?;
        let mut scores = Mat::from_fn(size, 1, |row, _| entry(row, data.width - 1));
        solve_lower_triangular_in_place(factor.as_ref(), scores.as_mut(), Par::Seq);
        let cost = (given..size).map(|row| ln(factor[(row, row)]) + 0.5 * scores[(row, 0)].powi(2)).sum();

        // The derivative is (U U' + g g' - a a') / 2. U has the own rows of the inverse factor, and a and g are the
        // values times the inverse matrix: of all members, and of the given ones alone.
        let mut columns = Mat::from_fn(size, own + 2, |row, column| match column.checked_sub(own) {
            None => f64::from(row == given + column),
            Some(0) if row >= given => 0.0,
            Some(_) => scores[(row, 0)],
        });
        solve_upper_triangular_in_place(factor.transpose(), columns.as_mut(), Par::Seq);
        let mut signed = columns.clone();
        signed.col_as_slice_mut(own + 1).iter_mut().for_each(|entry| *entry = -*entry);
        let mut by_entry = factor;
        matmul(&mut by_entry, Accum::Replace, &columns, signed.transpose(), 0.5, Par::Seq);

        let mut gradient = vec![0.0; parameters];
        kernel.pull_back(members, memo, &by_entry, &mut gradient);
        Some((cost, gradient))
    }
}

/// Asserts that the gradient which `slope` gives at `x` is that of its cost.
#[cfg(test)]
pub(crate) fn assert_gradient(x: &[f64], slope: &mut crate::optimize::Slope<'_>) {
    let mut gradient = vec![0.0; x.len()];
    slope(x, &mut gradient).unwrap();
    for (at, found) in gradient.into_iter().enumerate() {
        let [low, high] = [-1e-5, 1e-5].map(|step| {
            let mut moved = x.to_vec();
            moved[at] += step;
            slope(&moved, &mut vec![0.0; x.len()]).unwrap()
        });
        let expected = (high - low) / 2e-5;
        assert!((found - expected).abs() < 1e-3 * (1.0 + expected.abs()), "{at}: {found} is not {expected}");
    }
}
