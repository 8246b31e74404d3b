//! How well a covariance explains latent values.

mod dense;
mod gaussian;
mod lattice;
mod pairs;
mod vecchia;

use sklar_core::Point;
use sklar_core::covariance::Covariance;

use self::dense::Dense;
pub(crate) use self::gaussian::Whitened;
use self::lattice::OnLattice;
use self::pairs::OfPairs;
pub(crate) use self::pairs::PairOptions;
use self::vecchia::Vecchia;
use super::space::Scales;
use super::{FitOptions, Neighbours};
use crate::error::Result;
use crate::search::Search;
use crate::spacetime::classes::LagKind;
use crate::spacetime::record::Record;
use crate::spacetime::toeplitz::Toeplitz;
use crate::spec::covariance::TermSpec;

/// Up to this many samples the full likelihood costs about as much as Vecchia's.
const MOST_FOR_FULL: usize = 300;
/// The neighbours on which Vecchia's likelihood conditions each sample.
const CONDITIONED_ON: usize = 31;
/// Unless Vecchia's likelihood is asked for by name, it sums no more terms than this. A handful of parameters
/// gains nothing from more.
const MOST_TERMS: usize = 3000;
/// The neighbours and terms of a likelihood that only compares forms.
const CHEAP: (usize, usize) = (16, 1500);
/// On a calendar, all samples are used if conditioning each time on one of these numbers of earlier times takes
/// no more operations than a term of Vecchia's likelihood costs, for up to three times its most terms.
const MEMORIES: [usize; 4] = [80, 40, 20, 10];
const OPERATIONS_PER_TERM: f64 = 5e4;
/// The columns of data that a budget reckons with.
const USUAL_WIDTH: usize = 8;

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

    pub fn column(&self, column: usize) -> Vec<f64> {
        self.rows[column..].iter().step_by(self.width).copied().collect()
    }

    /// The coefficients and residuals of least squares, without regard to place. A sample with noise counts for
    /// less, and its residual is shrunk to what the field itself is expected to hold.
    pub fn residuals(&self) -> (Vec<f64>, Vec<f64>) {
        let values = self.column(self.width - 1);
        let exact: Vec<f64> = (0..values.len())
            .filter(|&sample| self.noise(sample) == 0.0)
            .map(|sample| values[sample])
            .collect();
        let variance = Scales::new(&[Point::default()], &exact).variance;
        let trust = |sample: usize| variance / (variance + self.noise(sample));
        let (mut sums, mut row) = (Whitened::new(self.width), Vec::new());
        for sample in 0..values.len() {
            row.clear();
            row.extend(self.row(sample).iter().map(|entry| entry * trust(sample).sqrt()));
            sums.push(&row);
        }
        let fit = sums.assess(Objective { restricted: false, profiled: false });
        let coefficients = fit.map_or(vec![0.0; self.width - 1], |fit| fit.coefficients);
        let residual = |(sample, value): (usize, &f64)| {
            let mean: f64 = self
                .row(sample)
                .iter()
                .zip(&coefficients)
                .map(|(entry, coefficient)| entry * coefficient)
                .sum();
            trust(sample) * (value - mean)
        };
        let residuals = values.iter().enumerate().map(residual).collect();
        (coefficients, residuals)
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

impl Assessment {
    /// By a criterion that knows nothing of the mean; `None` unless the cost is finite.
    pub fn without_mean(cost: f64, factor: f64, log_likelihood: Option<f64>) -> Option<Self> {
        let (coefficients, standard_errors) = (Vec::new(), Vec::new());
        cost.is_finite().then_some(Self { cost, factor, coefficients, standard_errors, log_likelihood })
    }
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
    let has_time = points.iter().any(|point| point.t != points[0].t);
    let is_isotropic = |term: &TermSpec| term.ratio == Some(1.0) && term.vertical_ratio == Some(1.0);
    // Left to itself, a spatial fit tries anisotropy, unless it has only a variogram to go by.
    let stays_isotropic = has_time || options.likelihood == Some(LikelihoodKind::Variogram);
    let lag_kind =
        match options.covariance.as_ref().map_or(stays_isotropic, |spec| spec.terms.iter().all(is_isotropic))
        {
            true => LagKind::Distance,
            false => LagKind::Vector,
        };
    let record = has_time.then(|| Record::new(points));
    let costs_at_most = |memory: usize, budget: f64| {
        let operations = record
            .as_ref()
            .and_then(|record| Toeplitz::operations(record, points.len(), USUAL_WIDTH, memory));
        operations.is_some_and(|operations| operations <= budget)
    };
    let beats_dense = costs_at_most(usize::MAX, (points.len().min(dense::MOST_SAMPLES) as f64).powi(3) / 3.0);
    let budget = OPERATIONS_PER_TERM * points.len().min(3 * MOST_TERMS) as f64;
    let memory = MEMORIES.into_iter().find(|&memory| costs_at_most(memory, budget));
    Ok(match options.likelihood {
        None if points.len() <= MOST_FOR_FULL => Box::new(Dense::new(points)?),
        None => {
            let (kind, thinned) =
                (LikelihoodKind::Vecchia, Box::new(Vecchia::new(points, metric, CONDITIONED_ON, MOST_TERMS)));
            match record.zip(memory) {
                Some((record, memory)) => {
                    Box::new(OnLattice { points, record, lag_kind, memory, kind, otherwise: Some(thinned) })
                }
                None => thinned,
            }
        }
        Some(kind @ LikelihoodKind::Full) => {
            let dense = Dense::new(points).map(|dense| Box::new(dense) as Box<dyn Likelihood>);
            match record.filter(|_| beats_dense) {
                Some(record) => Box::new(OnLattice {
                    points,
                    record,
                    lag_kind,
                    memory: usize::MAX,
                    kind,
                    otherwise: dense.ok(),
                }),
                None => dense?,
            }
        }
        Some(LikelihoodKind::Vecchia) => {
            let conditioned_on = match options.neighbours {
                None => CONDITIONED_ON,
                Some(Neighbours::Nearest(count)) => count,
                Some(Neighbours::All) => points.len(),
            };
            Box::new(Vecchia::new(points, metric, conditioned_on.min(points.len() - 1), usize::MAX))
        }
        Some(kind) => Box::new(OfPairs::new(points, kind, lag_kind, options.space_time.pairs)?),
    })
}

/// A likelihood that is good enough to compare forms with, and the number of samples that it sums over.
pub(crate) fn cheap<'a>(points: &'a [Point], metric: &Search) -> Result<(Box<dyn Likelihood + 'a>, usize)> {
    let (neighbours, terms) = CHEAP;
    if points.len() <= MOST_FOR_FULL / 2 {
        return Ok((Box::new(Dense::new(points)?), points.len()));
    }
    Ok((Box::new(Vecchia::new(points, metric, neighbours, terms)), points.len().min(terms)))
}
