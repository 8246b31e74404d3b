//! The composite likelihood of differences (Bevilacqua and others 2012).
//!
//! Each pair's difference is normal with variance 2γ, and the pairs are treated as independent. The weighted
//! form keeps only the pairs within cut-offs.

use std::f64::consts::PI;

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::simd::widest;
use sklar_core::special::ln;

use crate::error::Result;
use crate::geometry::record::Record;
use crate::variogram::Estimator;
use crate::variogram::classes::{Classes, Cutoffs, LagKind, Pairs, no_pairs};

/// Classes per piece of work. Pieces are summed in order, so threads change no bit.
const PIECE: usize = 4096;

pub(crate) struct Composite {
    pub classes: Classes,
    pub pairs: f64,
}

/// The two sums over pairs that the likelihood is made of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairSums {
    pairs: f64,
    /// Of ln γ.
    logs: f64,
    /// Of the squared difference over 2γ.
    squares: f64,
}

impl Composite {
    pub fn new(
        points: &[Point],
        record: &Record,
        values: &[f64],
        cutoffs: Cutoffs,
        kind: LagKind,
    ) -> Result<Self> {
        let classes = Pairs { points, record, values, cutoffs, estimator: Estimator::Matheron }.classes(kind);
        if classes.lags.is_empty() {
            return Err(no_pairs(record));
        }
        Ok(Self { pairs: classes.pairs.iter().sum(), classes })
    }

    pub fn sums(&self, covariance: &Covariance<'_>) -> PairSums {
        let (Classes { lags, pairs, contrasts, .. }, variance) =
            (&self.classes, covariance.sample_variance());
        let piece = |((lags, pairs), contrasts): ((&[Point], &[f64]), &[f64])| {
            let (mut logs, mut squares) = (vec![0.0; lags.len()], vec![0.0; lags.len()]);
            covariance.continuous(lags, &mut logs);
            widest(
                #[inline(always)]
                || {
                    for (((log, square), pairs), contrast) in
                        logs.iter_mut().zip(&mut squares).zip(pairs).zip(contrasts)
                    {
                        let gamma = variance - *log;
                        (*log, *square) = (pairs * ln(gamma), 0.5 * contrast / gamma);
                    }
                },
            );
            logs.iter().zip(&squares).fold([0.0; 2], |[a, b], (log, square)| [a + log, b + square])
        };
        let pieces: Vec<[f64; 2]> = lags
            .par_chunks(PIECE)
            .zip(pairs.par_chunks(PIECE))
            .zip(contrasts.par_chunks(PIECE))
            .map(piece)
            .collect();
        let [logs, squares] = [0, 1].map(|sum| pieces.iter().map(|piece| piece[sum]).sum());
        PairSums { pairs: self.pairs, logs, squares }
    }
}

impl PairSums {
    /// The factor on the whole covariance that the pairs like best.
    pub fn best_factor(&self) -> f64 {
        self.squares / self.pairs
    }

    /// The sum of the differences' log densities, with the covariance multiplied by `factor`.
    pub fn log_likelihood(&self, factor: f64) -> f64 {
        -0.5 * (self.pairs * ln(4.0 * PI * factor) + self.logs + self.squares / factor)
    }
}
