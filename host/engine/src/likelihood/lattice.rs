//! The Gaussian likelihood of stations on one calendar, by the block Levinson recursion.

use sklar_core::Point;

use super::toeplitz::Toeplitz;
use super::{Criterion, Data, Likelihood, LikelihoodKind, Whitened};
use crate::geometry::record::Record;
use crate::variogram::classes::LagKind;

pub(super) struct OnLattice<'a> {
    pub points: &'a [Point],
    pub record: Record,
    pub lag_kind: LagKind,
    /// How many earlier times each time is conditioned on.
    pub memory: usize,
    pub kind: LikelihoodKind,
    /// For samples with noise of their own, which spoil the pattern of the matrix.
    pub otherwise: Option<Box<dyn Likelihood + 'a>>,
}

impl Likelihood for OnLattice<'_> {
    fn kind(&self) -> LikelihoodKind {
        self.kind
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        if !data.noise.is_empty() {
            return self.otherwise.as_ref().map_or(Box::new(|_, _| None), |otherwise| otherwise.bind(data));
        }
        let columns: Vec<Vec<f64>> = (0..data.width).map(|column| data.column(column)).collect();
        let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
        let toeplitz = Toeplitz::new(self.points, &self.record, &columns, self.memory, self.lag_kind);
        Box::new(move |kernel, objective| {
            let (ln_det, gram) = toeplitz.as_ref()?.whiten(kernel.of_lags()?)?;
            Whitened::from_gram(self.points.len(), ln_det, gram.as_ref()).assess(objective, data.shrunk)
        })
    }
}
