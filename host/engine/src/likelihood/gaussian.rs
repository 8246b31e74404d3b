//! The last step that all Gaussian likelihoods share: generalised least squares on whitened data.

use std::f64::consts::TAU;

use sklar_core::special::ln;

use super::{Assessment, Objective};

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
    pub fn from_gram(count: usize, ln_det: f64, gram: faer::MatRef<'_, f64>) -> Self {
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

    /// Adds rows that are independent of these.
    pub fn merge(mut self, other: Self) -> Self {
        self.count += other.count;
        self.ln_det += other.ln_det;
        self.gram.iter_mut().zip(other.gram).for_each(|(sum, other)| *sum += other);
        self
    }

    pub fn assess(&self, objective: Objective) -> Option<Assessment> {
        let (width, regressors) = (self.width, self.width - 1);
        let mut swept: Vec<f64> =
            (0..width * width).map(|at| self.gram[at.max(at % width * width + at / width)]).collect();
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
