//! The exact likelihood, by a Cholesky factorisation of the whole covariance matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};
use sklar_core::special::ln;

use super::{Criterion, Data, Likelihood, LikelihoodKind, Whitened};
use crate::error::{Error, Result};
use crate::geometry::Sites;
use crate::model::{Kernel, sample_variances};
use crate::phrase;

/// The matrix of this many samples takes just under 2 GB.
pub(super) const MOST_SAMPLES: usize = 15_000;
/// A matrix counts as singular if a sample has less than this share of its variance left.
const SINGULAR: f64 = 1e-11;

pub(super) struct Dense<'a> {
    sites: Sites<'a>,
}

impl<'a> Dense<'a> {
    pub fn new(sites: Sites<'a>) -> Result<Self> {
        let points = sites.points;
        if points.len() > MOST_SAMPLES {
            let cause =
                format!("the full likelihood takes at most {MOST_SAMPLES} samples, not {}", points.len());
            return Err(Error::new(cause).remedy(phrase!("use ", [likelihood = "vecchia"])));
        }
        Ok(Self { sites })
    }

    fn whiten(&self, kernel: &dyn Kernel, data: &Data) -> Option<Whitened> {
        let (sites, count) = (self.sites, self.sites.points.len());
        let variance = sample_variances(kernel, sites, &[]);
        let mut matrix = Mat::<f64>::zeros(count, count);
        let mut lags = Vec::with_capacity(count);
        for (column, &from) in sites.points.iter().enumerate() {
            lags.clear();
            lags.extend(sites.points[column + 1..].iter().map(|&to| to - from));
            let entries = matrix.col_as_slice_mut(column);
            entries[column] = variance(column as u32) + data.noise(column);
            let mut pairs = (column + 1..count).map(|row| [sites.at(row), sites.at(column)]);
            kernel.between(&lags, &mut pairs, &mut entries[column + 1..]);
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
            if left <= SINGULAR * variance(sample as u32) {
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
        Box::new(|kernel, objective| self.whiten(kernel, data)?.assess(objective))
    }
}
