//! Leave-one-out predictions under candidate laws, by which `auto` compares them.

use rayon::prelude::*;
use sklar_core::margin::{Evidence, Normal};
use sklar_core::predict::{Component, Distribution, Latent, Law, QUADRATURE};
use sklar_core::special::normal_cdf;

use crate::data::Samples;
use crate::geometry::search::{Lists, Query, SearchRules};
use crate::geometry::{Support, evenly_spread};
use crate::kriging::{RUN, Run, Solver};
use crate::model::{
    Field, {self},
};

/// More samples than this would hardly change a ranking.
const MOST_SAMPLES: usize = 4000;

/// Twice the quantile loss, whose integral over the levels is the continuous ranked probability score.
/// Against a value below a detection limit, any quantile below the limit is right.
#[inline]
pub(crate) fn pinball(level: f64, quantile: f64, value: f64, below_limit: bool) -> f64 {
    let miss = if below_limit { (value - quantile).min(0.0) } else { value - quantile };
    2.0 * miss * (level - f64::from(miss < 0.0))
}

/// Samples to predict, each without itself or its group.
pub(crate) struct Trial<'a> {
    samples: &'a Samples,
    runs: Vec<(Vec<Query>, Lists)>,
    /// Each predicted sample with its weight, in the order of the runs. The weights add up to 1.
    cases: Vec<(usize, f64)>,
    levels: Vec<f64>,
}

impl<'a> Trial<'a> {
    /// `weights` say how much of the map each sample stands for. `leader` ranks neighbours in space and time.
    pub fn new(samples: &'a Samples, search: &SearchRules, leader: &Field, weights: &[f64]) -> Self {
        let index = model::index(samples, search, Some(leader));
        // Other times at the same station are there when a gap is filled, but other depths in an undrilled hole are not.
        let by_group = samples.schema().time.is_none();
        let query = |sample| Query {
            id: sample,
            point: samples.points()[sample],
            withheld: samples.withholding(sample, by_group),
        };
        let queries =
            index.arrange(&evenly_spread(samples.len(), MOST_SAMPLES, 0).map(query).collect::<Vec<_>>());
        let runs =
            queries.par_chunks(RUN / 4).map(|queries| (queries.to_vec(), index.find(queries))).collect();
        // The root trades some of the weights' aim for less noise.
        let weight = |query: &Query| weights[query.id].sqrt();
        let total: f64 = queries.iter().map(weight).sum();
        let cases = queries.iter().map(|query| (query.id, weight(query) / total)).collect();
        Self { samples, runs, cases, levels: QUADRATURE.0.map(normal_cdf).to_vec() }
    }

    /// For each of `laws`, what `read` makes of each case's sample and conditional law, joined.
    fn gather(
        &self,
        field: &Field,
        laws: &[Law<'_>],
        read: impl Fn(usize, Latent<'_>, &mut Vec<f64>) + Sync,
    ) -> Vec<Vec<f64>> {
        let (samples, laws): (_, Vec<&Law<'_>>) = (self.samples, laws.iter().collect());
        let solve = |solver: &mut Solver, (queries, lists): &(Vec<Query>, Lists)| {
            let run = Run { samples, queries, lists, targets: samples.sites(), support: &Support::point() };
            let read_all = |latents: Vec<Latent<'_>>| {
                let mut numbers = Vec::new();
                queries.iter().zip(latents).for_each(|(query, latent)| read(query.id, latent, &mut numbers));
                numbers
            };
            solver.condition(&run, field, &laws, true).into_iter().map(read_all).collect()
        };
        let by_run: Vec<Vec<Vec<f64>>> = self.runs.par_iter().map_init(Solver::default, solve).collect();
        (0..laws.len()).map(|law| by_run.iter().flat_map(|run| &run[law]).copied().collect()).collect()
    }

    /// Each law's quantiles at the quadrature's nodes, case after case.
    pub fn quantiles(&self, field: &Field, laws: &[Law<'_>]) -> Vec<Vec<f64>> {
        self.gather(field, laws, |_, latent, numbers| {
            let mut quantiles = QUADRATURE.0;
            Component::new(&field.margin, latent, 1.0).quantiles_at_scores(&mut quantiles);
            numbers.extend(quantiles);
        })
    }

    /// The mean log density that each of these Gaussian or Student laws gives the samples that are not censored.
    pub fn log_scores(&self, field: &Field, laws: &[Law<'_>]) -> Vec<f64> {
        let densities = self.gather(field, laws, |sample, latent, numbers| {
            numbers.push(
                match field.margin.evidence(self.samples.values()[sample], self.samples.below_limit()[sample])
                {
                    Evidence::Exact(value) => latent.ln_pdf(value).unwrap_or(f64::NAN),
                    _ => 0.0,
                },
            );
        });
        let mean = |densities: Vec<f64>| {
            densities.iter().zip(&self.cases).map(|(density, (_, weight))| density * weight).sum()
        };
        densities.into_iter().map(mean).collect()
    }

    /// The mean continuous ranked probability score of quantiles, given by their position in [`Self::quantiles`].
    pub fn crps(&self, quantile: impl Fn(usize) -> f64) -> f64 {
        let nodes = self.levels.len();
        let score = |(case, &(sample, weight)): (usize, &(usize, f64))| {
            let (value, below_limit) = (self.samples.values()[sample], self.samples.below_limit()[sample]);
            let losses = (self.levels.iter().zip(QUADRATURE.1).enumerate()).map(|(node, (&level, share))| {
                share * pinball(level, quantile(case * nodes + node), value, below_limit)
            });
            weight * losses.sum::<f64>()
        };
        self.cases.iter().enumerate().map(score).sum()
    }

    /// How much of the samples' latent variance kriging explains, in units of its standard error.
    pub fn evidence_of_structure(&self, field: &Field) -> f64 {
        let gains = self.gather(field, &[Law::Gaussian], |sample, latent, numbers| {
            let truth = field.margin.score(self.samples.values()[sample], self.samples.below_limit()[sample]);
            let trend = field.mean.trend.at(self.samples.covariates(sample));
            numbers.push((truth - trend).powi(2) - (truth - latent.kriging_mean()).powi(2));
        });
        let count = gains[0].len() as f64;
        let mean = gains[0].iter().sum::<f64>() / count;
        let spread = Normal {
            mean: 0.0,
            sd: (gains[0].iter().map(|gain| (gain - mean).powi(2)).sum::<f64>()).sqrt() / count,
        };
        spread.standardise(mean)
    }
}
