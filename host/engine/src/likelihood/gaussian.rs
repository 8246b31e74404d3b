//! The last step that all Gaussian likelihoods share: generalised least squares on whitened data.

use std::f64::consts::TAU;

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, MatRef, Par};
use sklar_core::special::ln;

use super::dense::factorise;
use super::{Assessment, Objective, product};
use crate::linear::Lower;

/// From this many columns on, sums of products are a matrix product.
const WIDE: usize = 24;

/// A regressor with less than this share of its sum of squares left is determined by the earlier ones.
const COLLINEAR: f64 = 1e-10;

/// The data's rows after multiplication by an inverse square root of their covariance matrix.
#[derive(Clone, Debug)]
pub(crate) struct Whitened {
    pub count: usize,
    /// The logarithm of the covariance matrix's determinant.
    pub ln_det: f64,
    width: usize,
    /// Sums of products of the columns; only the lower triangle is kept up.
    gram: Vec<f64>,
}

impl Whitened {
    pub fn new(width: usize) -> Self {
        Self { count: 0, ln_det: 0.0, width, gram: vec![0.0; width * width] }
    }

    /// `count` rows whose columns have these sums of products.
    pub fn from_gram(count: usize, ln_det: f64, gram: MatRef<'_, f64>) -> Self {
        let entries = gram.row_iter().flat_map(|row| row.iter().copied()).collect();
        Self { count, ln_det, width: gram.ncols(), gram: entries }
    }

    /// Adds one whitened row.
    pub fn push(&mut self, row: &[f64]) {
        self.count += 1;
        for (column, (sums, entry)) in self.gram.chunks_exact_mut(self.width).zip(row).enumerate() {
            sums.iter_mut().zip(&row[..=column]).for_each(|(sum, other)| *sum += entry * other);
        }
    }

    /// Adds whitened rows.
    pub fn extend(&mut self, rows: MatRef<'_, f64>) {
        if self.width >= WIDE {
            let (gram, width) = (product(rows.transpose(), rows), self.width);
            for (row, sums) in self.gram.chunks_mut(width).enumerate() {
                sums.iter_mut().zip(gram.col_as_slice(row)).for_each(|(sum, own)| *sum += own);
            }
            self.count += rows.nrows();
            return;
        }
        let mut row = Vec::new();
        for own in rows.row_iter() {
            row.clear();
            row.extend(own.iter());
            self.push(&row);
        }
    }

    /// Adds rows that are independent of these.
    pub fn merge(mut self, other: Self) -> Self {
        self.count += other.count;
        self.ln_det += other.ln_det;
        self.gram.iter_mut().zip(other.gram).for_each(|(sum, other)| *sum += other);
        self
    }

    /// The sum of the products of two columns.
    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.gram[row.max(column) * self.width + row.min(column)]
    }

    /// The last `shrunk` regressors have standard normal coefficients, which are integrated out. That is the likelihood
    /// of a covariance with their features' products added to it, so no factor on it can be profiled.
    pub fn assess(mut self, objective: Objective, shrunk: usize) -> Option<Assessment> {
        if shrunk == 0 {
            return self.assess_freely(objective);
        }
        let (width, first) = (self.width, self.width - 1 - shrunk);
        (first..width - 1).for_each(|own| self.gram[own * width + own] += 1.0);
        let rest = |column: usize| if column < first { column } else { width - 1 };
        let mut factor = Mat::from_fn(shrunk, shrunk, |row, column| self.at(first + row, first + column));
        factorise(&mut factor)?;
        let mut shared = Mat::from_fn(shrunk, first + 1, |row, column| self.at(first + row, rest(column)));
        solve_lower_triangular_in_place(factor.as_ref(), shared.as_mut(), Par::Seq);
        let explained = product(shared.transpose(), shared.as_ref());
        let left = Mat::from_fn(first + 1, first + 1, |a, b| self.at(rest(a), rest(b)) - explained[(a, b)]);
        let ln_det = self.ln_det + (0..shrunk).map(|own| 2.0 * ln(factor[(own, own)])).sum::<f64>();
        let assessment = Self::from_gram(self.count, ln_det, left.as_ref()).assess_freely(objective)?;
        Some(Assessment { sums: Some(self), ..assessment })
    }

    /// The coefficients of the regressors from `first` on, and the factor of their precision, with the earlier ones
    /// integrated out.
    pub fn posterior(&self, first: usize) -> Option<(Vec<f64>, Lower)> {
        let (width, mut swept) = (self.width, self.symmetric());
        for pivot in 0..first {
            if swept[pivot * width + pivot] > COLLINEAR * self.at(pivot, pivot) {
                sweep(&mut swept, width, pivot);
            }
        }
        let factor =
            Lower::cholesky(width - 1 - first, |row, column| swept[(first + row) * width + first + column])?;
        let mut coefficients = swept[(width - 1) * width..][first..width - 1].to_vec();
        factor.solve(&mut coefficients);
        Some((coefficients, factor))
    }

    pub fn regressors(&self) -> usize {
        self.width - 1
    }

    fn symmetric(&self) -> Vec<f64> {
        (0..self.gram.len()).map(|at| self.at(at / self.width, at % self.width)).collect()
    }

    fn assess_freely(&self, objective: Objective) -> Option<Assessment> {
        let (width, regressors, mut swept) = (self.width, self.width - 1, self.symmetric());
        // Sweeping a regressor leaves coefficients in the last column, and their variances on the diagonal.
        let (mut kept, mut ln_det_design) = (vec![false; regressors], 0.0);
        for pivot in 0..regressors {
            let left = swept[pivot * width + pivot];
            kept[pivot] = left > COLLINEAR * self.gram[pivot * width + pivot];
            if kept[pivot] {
                ln_det_design += ln(left);
                sweep(&mut swept, width, pivot);
            }
        }
        let (count, squares) = (self.count as f64, swept[width * width - 1]);
        let rank = kept.iter().filter(|&&kept| kept).count() as f64;
        let freedom = if objective.restricted { count - rank } else { count };
        let factor = if objective.profiled { squares / freedom } else { 1.0 };
        let deviance = |terms: f64| terms * ln(TAU * factor) + self.ln_det + squares / factor;
        let cost = 0.5 * (deviance(freedom) + if objective.restricted { ln_det_design } else { 0.0 });
        let per_regressor = |otherwise: f64, value: &dyn Fn(usize) -> f64| {
            (0..regressors).map(|row| if kept[row] { value(row) } else { otherwise }).collect()
        };
        cost.is_finite().then(|| Assessment {
            cost,
            factor,
            coefficients: per_regressor(0.0, &|row| swept[row * width + regressors]),
            standard_errors: per_regressor(f64::NAN, &|row| (-factor * swept[row * width + row]).sqrt()),
            log_likelihood: Some(-0.5 * deviance(count)),
            sums: None,
        })
    }
}

/// The symmetric sweep operator (Goodnight 1979).
fn sweep(matrix: &mut [f64], width: usize, pivot: usize) {
    let line = matrix[pivot * width..][..width].to_vec();
    for (at, entry) in matrix.iter_mut().enumerate() {
        let (row, column) = (at / width, at % width);
        *entry = match (row == pivot, column == pivot) {
            (true, true) => -1.0,
            (false, false) => *entry * line[pivot] - line[row] * line[column],
            _ => *entry,
        } / line[pivot];
    }
}
