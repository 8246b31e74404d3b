//! How well a covariance explains latent values.

mod dense;
mod gaussian;
mod vecchia;

use sklar_core::Point;
use sklar_core::covariance::Covariance;

use self::dense::Dense;
pub(crate) use self::gaussian::Whitened;
use self::vecchia::Vecchia;
use super::{FitOptions, Neighbours};
use crate::error::{Error, Result};
use crate::search::Search;

/// Up to this many samples the full likelihood costs about as much as Vecchia's.
const MOST_FOR_FULL: usize = 300;
/// The neighbours on which Vecchia's likelihood conditions each sample.
const CONDITIONED_ON: usize = 31;
/// Unless Vecchia's likelihood is asked for by name, it sums no more terms than this. A handful of parameters
/// gains nothing from more.
const MOST_TERMS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum LikelihoodKind {
    /// The exact Gaussian likelihood
    Full,
    /// Each sample given its nearest predecessors
    Vecchia,
    /// The differences of all pairs
    Composite,
    /// The differences of pairs within cut-offs
    Weighted,
    /// Weighted least squares on the empirical variogram
    Variogram,
}

/// The user's choices for the likelihoods that use pairs. The data decide whatever is `None`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PairOptions {
    pub cutoff: Option<f64>,
    pub time_cutoff: Option<f64>,
    pub lags: Option<usize>,
    pub estimator: crate::variogram::Estimator,
}

/// Latent values with the regressors of their mean.
pub(crate) struct Data {
    /// A row per sample: its regressors, then its latent value.
    pub rows: Vec<f64>,
    pub width: usize,
    /// Each sample's own noise variance, or nothing.
    pub noise: Vec<f64>,
}

impl Data {
    pub fn row(&self, sample: usize) -> &[f64] {
        &self.rows[sample * self.width..][..self.width]
    }

    pub fn noise(&self, sample: usize) -> f64 {
        self.noise.get(sample).copied().unwrap_or(0.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    /// Whether to allow for the estimation of the mean: restricted likelihood.
    pub restricted: bool,
    /// Whether the covariance may be multiplied by the factor that suits the data best.
    pub profiled: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Assessment {
    /// What a fit minimises.
    pub cost: f64,
    /// The best factor on the covariance, or 1 if it is not profiled.
    pub factor: f64,
    /// The estimate of each regressor's coefficient. It is zero for one that the earlier ones determine.
    pub coefficients: Vec<f64>,
    /// Their standard errors; NaN where there is none.
    pub standard_errors: Vec<f64>,
    /// The log-likelihood with its constants, if the cost stands for one of all the data.
    pub log_likelihood: Option<f64>,
}

/// Assesses a covariance, or returns `None` if its matrix is singular.
pub(crate) type Criterion<'a> = Box<dyn Fn(&Covariance<'_>, Objective) -> Option<Assessment> + Sync + 'a>;

/// A likelihood, prepared for one layout of points and any values at them.
pub(crate) trait Likelihood: Sync {
    fn kind(&self) -> LikelihoodKind;

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a>;
}

/// The likelihood that `options` name, or else one that suits the size. `metric` says what is near.
pub(crate) fn prepare<'a>(
    options: &FitOptions,
    points: &'a [Point],
    metric: &Search,
) -> Result<Box<dyn Likelihood + 'a>> {
    Ok(match options.likelihood {
        None if points.len() <= MOST_FOR_FULL => Box::new(Dense::new(points)?),
        None => Box::new(Vecchia::new(points, metric, CONDITIONED_ON, MOST_TERMS)),
        Some(LikelihoodKind::Full) => Box::new(Dense::new(points)?),
        Some(LikelihoodKind::Vecchia) => {
            let conditioned_on = match options.neighbours {
                None => CONDITIONED_ON,
                Some(Neighbours::Nearest(count)) => count,
                Some(Neighbours::All) => points.len(),
            };
            Box::new(Vecchia::new(points, metric, conditioned_on.min(points.len() - 1), usize::MAX))
        }
        Some(kind) => return Err(Error::usage(format!("--likelihood {kind:?} is not built yet"))),
    })
}
