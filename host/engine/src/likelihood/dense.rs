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
}

/// Replaces the lower triangle of `matrix` by its Cholesky factor, if it has one.
pub(super) fn factorise(matrix: &mut Mat<f64>) -> Option<()> {
    let mut scratch =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok().map(drop)
}

/// The whitened rows of the samples `members`, but for the first so many, which are `given`.
pub(super) fn whiten(
    (sites, kernel): (Sites<'_>, &dyn Kernel),
    data: &Data,
    members: &[u32],
    given: usize,
) -> Option<Whitened> {
    let (count, variance) = (members.len(), sample_variances(kernel, sites, &[]));
    let site = |member: &u32| sites.at(*member as usize);
    let (mut matrix, mut lags) = (Mat::<f64>::zeros(count, count), Vec::with_capacity(count));
    for (column, member) in members.iter().enumerate() {
        let (from, later) = (site(member), &members[column + 1..]);
        lags.clear();
        lags.extend(later.iter().map(|&other| sites.points[other as usize] - from.point));
        let entries = matrix.col_as_slice_mut(column);
        entries[column] = variance(*member) + data.noise(*member as usize);
        kernel.between(&lags, &mut later.iter().map(|other| [site(other), from]), &mut entries[column + 1..]);
    }
    factorise(&mut matrix)?;
    let mut columns = Mat::from_fn(count, data.width, |row, column| data.row(members[row] as usize)[column]);
    solve_lower_triangular_in_place(matrix.as_ref(), columns.as_mut(), Par::Seq);

    let ln_sd = |row: usize| {
        let sd = matrix[(row, row)];
        (sd * sd > SINGULAR * variance(members[row])).then(|| ln(sd))
    };
    let ln_sds = (given..count).map(ln_sd).collect::<Option<_>>()?;
    let rows = columns.row_iter().skip(given).flat_map(|row| row.iter().copied()).collect();
    Some(Whitened::of_terms(rows, ln_sds))
}

impl Likelihood for Dense<'_> {
    fn kind(&self) -> LikelihoodKind {
        LikelihoodKind::Full
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        let all: Vec<u32> = (0..self.sites.points.len() as u32).collect();
        Box::new(move |kernel, objective| {
            whiten((self.sites, kernel), data, &all, 0)?.assess(objective, data.shrunk)
        })
    }
}
