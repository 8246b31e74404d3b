//! The exact likelihood, by a Cholesky factorisation of the whole covariance matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};
use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::special::ln;

use super::{Criterion, Data, Likelihood, LikelihoodKind, Whitened};
use crate::error::{Error, Result};

/// The matrix of this many samples takes just under 2 GB.
pub(super) const MOST_SAMPLES: usize = 15_000;
/// A matrix counts as singular if a sample has less than this share of its variance left.
const SINGULAR: f64 = 1e-11;

pub(super) struct Dense<'a> {
    points: &'a [Point],
}

impl<'a> Dense<'a> {
    pub fn new(points: &'a [Point]) -> Result<Self> {
        if points.len() > MOST_SAMPLES {
            let cause =
                format!("the full likelihood takes at most {MOST_SAMPLES} samples, not {}", points.len());
            return Err(Error::new(cause).remedy("use --likelihood vecchia"));
        }
        Ok(Self { points })
    }

    fn whiten(&self, covariance: &Covariance<'_>, data: &Data) -> Option<Whitened> {
        let (count, variance) = (self.points.len(), covariance.sample_variance());
        let mut matrix = Mat::<f64>::zeros(count, count);
        let mut lags = Vec::with_capacity(count);
        for (column, &from) in self.points.iter().enumerate() {
            lags.clear();
            lags.extend(self.points[column + 1..].iter().map(|&to| to - from));
            let entries = matrix.col_as_slice_mut(column);
            entries[column] = variance + data.noise(column);
            covariance.continuous(&lags, &mut entries[column + 1..]);
        }
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(count, Par::Seq, Default::default()));
        cholesky_in_place(
            matrix.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .ok()?;
        let mut columns = Mat::from_fn(count, data.width, |sample, column| data.row(sample)[column]);
        solve_lower_triangular_in_place(matrix.as_ref(), columns.as_mut(), Par::Seq);

        let (mut whitened, mut row) = (Whitened::new(data.width), Vec::new());
        for sample in 0..count {
            let left = matrix[(sample, sample)].powi(2);
            if left <= SINGULAR * variance {
                return None;
            }
            whitened.ln_det += ln(left);
            row.clear();
            row.extend(columns.row(sample).iter());
            whitened.push(&row);
        }
        Some(whitened)
    }
}

impl Likelihood for Dense<'_> {
    fn kind(&self) -> LikelihoodKind {
        LikelihoodKind::Full
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        Box::new(|covariance, objective| self.whiten(covariance, data)?.assess(objective))
    }
}
