//! The last step that all Gaussian likelihoods share: generalised least squares on whitened data.

use std::f64::consts::TAU;

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, MatRef, Par};
use sklar_core::special::ln;

use super::dense::factorise;
use super::{Assessment, Objective, product};
use crate::linear::{Lower, dot};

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
    /// The rows themselves and the logarithm of each one's conditional sd, as far as they are kept.
    rows: Vec<f64>,
    ln_sds: Vec<f64>,
}

/// A sample beside its normal law given the samples before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Innovation {
    /// In sds of that law.
    pub error: f64,
    pub ln_sd: f64,
}

impl Whitened {
    pub fn new(width: usize) -> Self {
        Self {
            count: 0,
            ln_det: 0.0,
            width,
            gram: vec![0.0; width * width],
            rows: Vec::new(),
            ln_sds: Vec::new(),
        }
    }

    /// At least one row, each of which is a sample's error given earlier ones, over an sd whose logarithm is in `ln_sds`.
    pub fn of_terms(rows: Vec<f64>, ln_sds: Vec<f64>) -> Self {
        let mut whitened = Self::new(rows.len() / ln_sds.len());
        whitened.extend(&rows);
        Self { ln_det: 2.0 * ln_sds.iter().sum::<f64>(), rows, ln_sds, ..whitened }
    }

    /// Only the sums.
    pub fn without_terms(self) -> Self {
        Self { rows: Vec::new(), ln_sds: Vec::new(), ..self }
    }

    /// `count` rows whose columns have these sums of products.
    pub fn from_gram(count: usize, ln_det: f64, gram: MatRef<'_, f64>) -> Self {
        let entries = gram.row_iter().flat_map(|row| row.iter().copied()).collect();
        Self { count, ln_det, width: gram.ncols(), gram: entries, ..Self::new(0) }
    }

    /// Adds one whitened row.
    pub fn push(&mut self, row: &[f64]) {
        self.count += 1;
        for (column, (sums, entry)) in self.gram.chunks_exact_mut(self.width).zip(row).enumerate() {
            sums.iter_mut().zip(&row[..=column]).for_each(|(sum, other)| *sum += entry * other);
        }
    }

    fn extend(&mut self, rows: &[f64]) {
        let width = self.width;
        if width < WIDE {
            return rows.chunks(width).for_each(|row| self.push(row));
        }
        let rows = MatRef::from_row_major_slice(rows, rows.len() / width, width);
        let gram = product(rows.transpose(), rows);
        for (row, sums) in self.gram.chunks_mut(width).enumerate() {
            sums.iter_mut().zip(gram.col_as_slice(row)).for_each(|(sum, own)| *sum += own);
        }
        self.count += rows.nrows();
    }

    /// Adds rows that are independent of these.
    pub fn merge(mut self, other: Self) -> Self {
        self.count += other.count;
        self.ln_det += other.ln_det;
        self.gram.iter_mut().zip(other.gram).for_each(|(sum, other)| *sum += other);
        self.rows.extend(other.rows);
        self.ln_sds.extend(other.ln_sds);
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
            let assessment = self.assess_freely(objective)?;
            let innovations = self.innovations(&assessment.coefficients, assessment.factor);
            return Some(Assessment { innovations, ..assessment });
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
        let posterior = if self.ln_sds.is_empty() { None } else { self.posterior(0) };
        let innovations =
            posterior.map(|(coefficients, _)| self.innovations(&coefficients, assessment.factor));
        Some(Assessment {
            innovations: innovations.unwrap_or_default(),
            sums: Some(self.without_terms()),
            ..assessment
        })
    }

    /// Those of the kept terms, about a mean with these `coefficients` and with a `factor` on the covariance.
    fn innovations(&self, coefficients: &[f64], factor: f64) -> Vec<Innovation> {
        let (precision, widening) = (factor.sqrt().recip(), 0.5 * ln(factor));
        let innovation = |(row, ln_sd): (&[f64], &f64)| Innovation {
            error: precision * (row[self.width - 1] - dot(row, coefficients)),
            ln_sd: ln_sd + widening,
        };
        self.rows.chunks(self.width).zip(&self.ln_sds).map(innovation).collect()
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
            innovations: Vec::new(),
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
