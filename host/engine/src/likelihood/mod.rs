//! How well a covariance explains latent values.

mod blocks;
pub(crate) mod composite;
mod dense;
mod gaussian;
mod lattice;
pub(crate) mod least_squares;
mod levinson;
mod mirror;
mod pairs;
#[cfg(test)]
mod tests;
pub(crate) mod toeplitz;
mod vecchia;

#[cfg(test)]
pub(crate) use self::blocks::assert_gradient;
pub(crate) use self::blocks::{Blocks, Differentiable, product};
use self::dense::Dense;
pub(crate) use self::gaussian::{Innovation, Whitened};
use self::lattice::OnLattice;
use self::pairs::OfPairs;
pub use self::pairs::PairOptions;
use self::toeplitz::Toeplitz;
use self::vecchia::Predecessors;
pub(crate) use self::vecchia::Vecchia;
use crate::choices;
use crate::context::Cancellation;
use crate::error::Result;
use crate::geometry::Sites;
use crate::geometry::record::Record;
use crate::geometry::search::SearchRules;
use crate::model::Kernel;
use crate::variogram::classes::LagKind;

/// Up to this many samples the full likelihood costs about as much as Vecchia's.
const MOST_FOR_FULL: usize = 300;
/// The neighbours on which Vecchia's likelihood conditions each sample.
const CONDITIONED_ON: usize = 31;
/// Unless Vecchia's likelihood is asked for by name, it sums no more than the worth of so many terms. A handful of
/// parameters gains nothing from more.
const MOST_TERMS: usize = 3000;
/// Many coefficients of a mean do gain from more terms, and need only one pass over them.
const MOST_TERMS_FOR_A_MEAN: usize = 30_000;
/// The neighbours and terms of a likelihood that only compares forms.
const CHEAP: (usize, usize) = (16, 1500);
/// On a calendar, all samples are used if conditioning each time on one of these numbers of earlier times takes
/// no more operations than a term of Vecchia's likelihood costs, for up to three times its most terms.
const MEMORIES: [usize; 4] = [80, 40, 20, 10];
const OPERATIONS_PER_TERM: f64 = 5e4;
/// The columns of data that a budget reckons with.
const USUAL_WIDTH: usize = 8;

choices! {
    /// What a fit of a covariance maximises.
    pub enum LikelihoodKind {
        /// The exact Gaussian likelihood
        Full = "full",
        /// Each sample given its nearest predecessors
        Vecchia = "vecchia",
        /// The differences of all pairs
        Composite = "composite",
        /// The differences of pairs within cut-offs
        Weighted = "weighted",
        /// Weighted least squares on the empirical variogram
        Variogram = "variogram",
    }
}

/// What is known when a likelihood is chosen. The size of the data decides whatever is `None`.
#[derive(Default)]
pub(crate) struct LikelihoodOptions {
    pub kind: Option<LikelihoodKind>,
    /// The predecessors of a sample, if Vecchia's likelihood is asked for by name.
    pub conditioned_on: Option<usize>,
    /// Whether every covariance that will be assessed is isotropic.
    pub is_isotropic: Option<bool>,
    pub pairs: PairOptions,
    pub cancellation: Cancellation,
}

/// The variance of `values`, or 1 if they have none: the size that others are measured against.
pub(crate) fn typical_variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
    if variance > 0.0 { variance } else { 1.0 }
}

/// Latent values with the regressors of their mean.
#[derive(Clone)]
pub(crate) struct Data {
    /// A row per sample: its regressors, then its latent value.
    pub rows: Vec<f64>,
    pub width: usize,
    /// Each sample's own noise variance, or nothing.
    pub noise: Vec<f64>,
    /// So many of the last regressors have standard normal coefficients. The others' can be anything.
    pub shrunk: usize,
}

impl Data {
    pub fn new(rows: Vec<f64>, width: usize) -> Self {
        Self { rows, width, noise: Vec::new(), shrunk: 0 }
    }

    pub fn set_column(&mut self, column: usize, entries: &[f64]) {
        self.rows[column..]
            .iter_mut()
            .step_by(self.width)
            .zip(entries)
            .for_each(|(own, &entry)| *own = entry);
    }
    pub fn row(&self, sample: usize) -> &[f64] {
        &self.rows[sample * self.width..][..self.width]
    }

    pub fn noise(&self, sample: usize) -> f64 {
        self.noise.get(sample).copied().unwrap_or(0.0)
    }

    pub fn column(&self, column: usize) -> Vec<f64> {
        self.rows[column..].iter().step_by(self.width).copied().collect()
    }

    /// The values without noise or, if all have some, the half that has least. One with much noise can lie
    /// anywhere, and says nothing about the spread.
    pub fn surest_values(&self) -> Vec<f64> {
        let mut noise = self.noise.clone();
        noise.sort_by(f64::total_cmp);
        let most = if noise.first().is_some_and(|&least| least > 0.0) { noise[noise.len() / 2] } else { 0.0 };
        let values = self.column(self.width - 1).into_iter().enumerate();
        values.filter(|&(sample, _)| self.noise(sample) <= most).map(|(_, value)| value).collect()
    }

    /// The coefficients and residuals of least squares, without regard to place. A sample with noise counts for
    /// less, and its residual is shrunk to what the field itself is expected to hold.
    pub fn residuals(&self) -> (Vec<f64>, Vec<f64>) {
        let values = self.column(self.width - 1);
        let variance = typical_variance(&self.surest_values());
        let trust = |sample: usize| variance / (variance + self.noise(sample));
        let (mut sums, mut row) = (Whitened::new(self.width), Vec::new());
        for sample in 0..values.len() {
            row.clear();
            row.extend(self.row(sample).iter().map(|entry| entry * trust(sample).sqrt()));
            sums.push(&row);
        }
        let fit = sums.assess(Objective { restricted: false, profiled: false }, self.shrunk);
        let coefficients = match fit {
            Some(Assessment { sums: Some(sums), .. }) => {
                sums.posterior(0).map(|(coefficients, _)| coefficients)
            }
            fit => fit.map(|fit| fit.coefficients),
        };
        let coefficients = coefficients.unwrap_or(vec![0.0; self.width - 1]);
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
    /// The estimate of each coefficient that is not shrunk. It is zero for one that the earlier ones determine.
    pub coefficients: Vec<f64>,
    /// Their standard errors; NaN where there is none.
    pub standard_errors: Vec<f64>,
    /// The log-likelihood with its constants, if the cost stands for one of all the data.
    pub log_likelihood: Option<f64>,
    /// With shrunken coefficients, the sums that their posterior follows from.
    pub sums: Option<Whitened>,
    /// Each term's, if the likelihood has kept them.
    pub innovations: Vec<Innovation>,
}

impl Assessment {
    /// Removes the first `count` regressors, and returns their coefficients.
    pub fn split_off_first(&mut self, count: usize) -> Vec<f64> {
        self.standard_errors.drain(..count);
        self.coefficients.drain(..count).collect()
    }
    /// By a criterion that knows nothing of the mean; `None` unless the cost is finite.
    pub fn without_mean(cost: f64, factor: f64, log_likelihood: Option<f64>) -> Option<Self> {
        let (coefficients, standard_errors) = (Vec::new(), Vec::new());
        cost.is_finite().then_some(Self {
            cost,
            factor,
            coefficients,
            standard_errors,
            log_likelihood,
            sums: None,
            innovations: Vec::new(),
        })
    }
}

/// Assesses a covariance, or returns `None` if its matrix is singular or the criterion cannot handle it.
pub(crate) type Criterion<'a> = Box<dyn Fn(&dyn Kernel, Objective) -> Option<Assessment> + Sync + 'a>;

/// A likelihood, prepared for one layout of points and any values at them.
pub(crate) trait Likelihood: Sync {
    fn kind(&self) -> LikelihoodKind;

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a>;
}

/// The likelihood that `options` name, or else one that suits the size. `metric` says what is near.
pub(crate) fn prepare<'a>(
    options: &LikelihoodOptions,
    sites: Sites<'a>,
    metric: &SearchRules,
) -> Result<Box<dyn Likelihood + 'a>> {
    let points = sites.points;
    let has_time = points.iter().any(|point| point.t != points[0].t);
    // Left to itself, a spatial fit tries anisotropy, unless it has only a variogram to go by.
    let stays_isotropic = has_time || options.kind == Some(LikelihoodKind::Variogram);
    let lag_kind =
        if options.is_isotropic.unwrap_or(stays_isotropic) { LagKind::Distance } else { LagKind::Vector };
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
    Ok(match options.kind {
        None if points.len() <= MOST_FOR_FULL => Box::new(Dense::new(sites)?),
        None => {
            let (kind, thinned) =
                (LikelihoodKind::Vecchia, Box::new(thinned(sites, metric, CONDITIONED_ON, MOST_TERMS)));
            match record.zip(memory) {
                Some((record, memory)) => {
                    Box::new(OnLattice { points, record, lag_kind, memory, kind, otherwise: Some(thinned) })
                }
                None => thinned,
            }
        }
        Some(kind @ LikelihoodKind::Full) => {
            let dense = Dense::new(sites).map(|dense| Box::new(dense) as Box<dyn Likelihood>);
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
            let conditioned_on = options.conditioned_on.unwrap_or(CONDITIONED_ON);
            let given = Predecessors::Nearest(conditioned_on.min(points.len() - 1));
            Box::new(Vecchia::new(sites, metric, given, usize::MAX))
        }
        Some(kind) => Box::new(OfPairs::new(points, kind, lag_kind, options)?),
    })
}

/// A likelihood that is good enough to compare forms with, and the number of samples that it sums over.
pub(crate) fn cheap<'a>(sites: Sites<'a>, metric: &SearchRules) -> Result<(Box<dyn Likelihood + 'a>, usize)> {
    let ((neighbours, terms), points) = (CHEAP, sites.points);
    if points.len() <= MOST_FOR_FULL / 2 {
        return Ok((Box::new(Dense::new(sites)?), points.len()));
    }
    let likelihood = thinned(sites, metric, neighbours, terms);
    let terms = likelihood.terms;
    Ok((Box::new(likelihood), terms))
}

/// A likelihood that sums over more samples than the one that is [`prepare`]d by default, if that leaves some out.
pub(crate) fn thorough<'a>(sites: Sites<'a>, metric: &SearchRules) -> Option<Box<dyn Likelihood + 'a>> {
    (sites.points.len() > MOST_TERMS)
        .then(|| Box::new(thinned(sites, metric, CONDITIONED_ON, MOST_TERMS_FOR_A_MEAN)) as _)
}

/// Vecchia's likelihood of all samples. With few columns of data, its digits are the same on any processor.
pub(crate) fn portable<'a>(sites: Sites<'a>, metric: &SearchRules) -> Vecchia<'a> {
    let given = if is_in_time(metric) { Predecessors::Nearest } else { Predecessors::Graded };
    Vecchia::new(sites, metric, given(CONDITIONED_ON), sites.points.len())
}

/// A record in time has no scales to grade by.
fn is_in_time(metric: &SearchRules) -> bool {
    metric.distance_per_time > 0.0
}

/// Vecchia's likelihood as a fit takes it by itself.
fn thinned<'a>(sites: Sites<'a>, metric: &SearchRules, neighbours: usize, terms: usize) -> Vecchia<'a> {
    if is_in_time(metric) {
        return Vecchia::new(sites, metric, Predecessors::Nearest(neighbours), terms);
    }
    // Terms that share their matrix cost a fifth as much. They lie close together, and so tell less.
    Vecchia::new(sites, metric, Predecessors::Shared(neighbours.next_power_of_two()), 2 * terms)
}
