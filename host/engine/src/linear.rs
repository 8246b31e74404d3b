//! The little linear algebra that a stored model needs. Unlike faer's, its digits are the same on any processor.

use serde::{Deserialize, Serialize};
use sklar_core::predict::triangle;
use sklar_core::simd::widest;

/// A lower triangle, as its columns from the diagonal down.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Lower(Vec<Vec<f64>>);

/// Adds `factor` times `addend` to `sum`.
#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += factor * addend);
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Where an entry of a symmetric matrix lies in its lower triangle, packed by rows.
#[inline(always)]
pub(crate) fn packed(a: usize, b: usize) -> usize {
    triangle(a.max(b)) + a.min(b)
}

/// The row and the column of each entry of such a triangle.
pub(crate) fn packed_entries(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

impl Lower {
    /// The factor of the matrix with this `entry` in each row and column, if that is positive definite.
    pub(crate) fn cholesky(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut columns: Vec<Vec<f64>> = Vec::with_capacity(size);
        for column in 0..size {
            let mut own: Vec<f64> = (column..size).map(|row| entry(row, column)).collect();
            for (number, earlier) in columns.iter().enumerate() {
                let below = &earlier[column - number..];
                add_scaled(&mut own, -below[0], below);
            }
            let pivot = Some(own[0].sqrt()).filter(|pivot| pivot.is_normal())?;
            own.iter_mut().for_each(|entry| *entry /= pivot);
            columns.push(own);
        }
        Some(Self(columns))
    }

    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        row.checked_sub(column).map_or(0.0, |below| self.0[column][below])
    }

    /// Whether a stored factor has this size, and can be solved with.
    pub(crate) fn has_size(&self, size: usize) -> bool {
        self.0.len() == size
            && self.0.iter().enumerate().all(|(column, own)| own.len() == size - column && own[0] > 0.0)
    }

    /// Divides `vector` by the factor.
    pub(crate) fn whiten(&self, vector: &mut [f64]) {
        widest(
            #[inline(always)]
            || {
                for (column, own) in self.0.iter().enumerate() {
                    let solved = vector[column] / own[0];
                    vector[column] = solved;
                    add_scaled(&mut vector[column + 1..], -solved, &own[1..]);
                }
            },
        );
    }

    /// Divides `vector` by the factor's transpose.
    pub(crate) fn unwind(&self, vector: &mut [f64]) {
        for (column, own) in self.0.iter().enumerate().rev() {
            vector[column] = (vector[column] - dot(&own[1..], &vector[column + 1..])) / own[0];
        }
    }

    /// Divides `vector` by the matrix.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        self.whiten(vector);
        self.unwind(vector);
    }

    /// The quadratic form of `vector` in the matrix's inverse.
    pub(crate) fn inverse_form(&self, mut vector: impl AsMut<[f64]>) -> f64 {
        let vector = vector.as_mut();
        self.whiten(vector);
        dot(vector, vector)
    }
}

/// The vector of `size` that is 1 `at` one place, and else 0.
pub(crate) fn unit(size: usize, at: usize) -> Vec<f64> {
    (0..size).map(|own| f64::from(own == at)).collect()
}
