//! Exact simulation at a few points, by a Cholesky factor with pivoting (Higham 1990).
//!
//! The point with the most variance left comes next, and the factor ends when none has any. A smooth
//! covariance, whose matrix is singular in floating point, thus needs no jitter.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::simd::widest;

use super::generator::impossible;
use super::noise::{Purpose, Stream};
use crate::context::Cancellation;
use crate::error::Result;

/// A variance below this share of the sill is rounding.
const SPENT: f64 = 1e-12;
/// A variance this far below zero is not.
const IMPOSSIBLE: f64 = -1e-5;

pub(super) struct Cholesky {
    /// The points, in the order of the pivots.
    order: Vec<usize>,
    /// Each column from its diagonal down.
    columns: Vec<Vec<f64>>,
}

impl Cholesky {
    /// The factor of `covariance`, which has no nugget, at `points`.
    pub fn new(
        mut points: Vec<Point>,
        covariance: &Covariance<'_>,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let (count, sill) = (points.len(), covariance.variance());
        let mut factor = Self { order: (0..count).collect(), columns: Vec::new() };
        let mut variances = vec![sill; count];
        for rank in 0..count {
            cancellation.check()?;
            let pivot = (rank..count)
                .fold(rank, |best, row| if variances[row] > variances[best] { row } else { best });
            if variances[pivot] <= SPENT * sill {
                break;
            }
            points.swap(rank, pivot);
            variances.swap(rank, pivot);
            factor.order.swap(rank, pivot);

            let lags: Vec<Point> = points[rank..].iter().map(|&point| point - points[rank]).collect();
            let mut column = vec![0.0; lags.len()];
            covariance.continuous(&lags, &mut column);
            for (start, earlier) in factor.columns.iter_mut().enumerate() {
                earlier.swap(rank - start, pivot - start);
                add_multiple(&mut column, -earlier[rank - start], &earlier[rank - start..]);
            }
            let sd = variances[rank].sqrt();
            for (entry, variance) in column.iter_mut().zip(&mut variances[rank..]) {
                *entry /= sd;
                *variance -= *entry * *entry;
            }
            factor.columns.push(column);
        }
        if !variances.iter().all(|&variance| variance >= IMPOSSIBLE * sill) {
            return Err(impossible());
        }
        Ok(factor)
    }

    pub fn draw(&self, stream: Stream) -> Vec<f64> {
        let mut sums = vec![0.0; self.order.len()];
        let innovations = stream.of(Purpose::Innovations).normals(self.columns.len());
        for (start, (column, innovation)) in self.columns.iter().zip(innovations).enumerate() {
            add_multiple(&mut sums[start..], innovation, column);
        }
        let mut field = vec![0.0; sums.len()];
        self.order.iter().zip(sums).for_each(|(&point, sum)| field[point] = sum);
        field
    }
}

pub(super) fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    widest(
        #[inline(always)]
        move || sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term),
    );
}
