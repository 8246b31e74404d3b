//! Leave-one-out predictions under candidate laws, by which `auto` compares them.

use rayon::prelude::*;
use sklar_core::margin::{Evidence, Normal, Transform};
use sklar_core::predict::{Component, Distribution, Latent, Law, QUADRATURE};
use sklar_core::special::{ln, normal_cdf};

use crate::data::{Censoring, Samples};
use crate::geometry::gaps::Gaps;
use crate::geometry::search::{Lists, Query, SearchRules, Space, in_steps};
use crate::geometry::{Support, evenly_spread};
use crate::kriging::{RUN, Run, Solver};
use crate::model::{
    Field, evidence, {self},
};

/// More samples than this would hardly change a ranking.
const MOST_SAMPLES: usize = 4000;

/// Twice the quantile loss, whose integral over the levels is the continuous ranked probability score.
/// Against a value beyond a limit, any quantile beyond that limit is right.
#[inline]
pub(crate) fn pinball(level: f64, quantile: f64, value: f64, censoring: Censoring) -> f64 {
    let miss = match censoring {
        Censoring::None => value - quantile,
        Censoring::Below => (value - quantile).min(0.0),
        Censoring::Above => (value - quantile).max(0.0),
    };
    2.0 * miss * (level - f64::from(miss < 0.0))
}

/// The logarithm of the density of `evidence` under `law`, or of its probability.
fn ln_chance(law: Normal, evidence: Evidence) -> f64 {
    let tail = |score: f64| ln(normal_cdf(score).max(1e-300));
    match evidence {
        Evidence::Exact(latent) => law.ln_pdf(latent),
        Evidence::Below(bound) => tail(law.standardise(bound)),
        Evidence::Above(bound) => tail(-law.standardise(bound)),
    }
}

fn normal(latent: Latent<'_>) -> Normal {
    Normal { mean: latent.kriging_mean(), sd: latent.kriging_sd() }
}

/// What is withheld with each sample, beside its group.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Apart {
    Nothing,
    /// Its neighbours, until it is as far from the rest as the places between the samples are.
    LikeTargets,
}

/// Queries for some or all of `samples`, each without itself or its group. Their buffers are measured in `space`.
pub(super) fn withheld_queries(samples: &Samples, space: Space, apart: Apart) -> Vec<Query> {
    // Other times at the same station are there when a gap is filled, but other depths in an undrilled hole are not.
    let (points, by_group) = (samples.points(), samples.schema().time.is_none());
    let chosen: Vec<usize> = evenly_spread(samples.len(), MOST_SAMPLES, 0).collect();
    let query = |&sample: &usize| Query {
        withheld: samples.withholding(sample, by_group),
        ..Query::new(sample, points[sample])
    };
    let mut queries: Vec<Query> = chosen.iter().map(query).collect();
    if apart == Apart::LikeTargets {
        let gaps = Gaps::new(points, space);
        let sees = |sample: usize, other: usize| {
            samples.withholding(sample, true) != samples.withholding(other, true)
        };
        let buffers = gaps.buffers(&chosen, &gaps.between(), sees);
        queries.iter_mut().zip(buffers).for_each(|(query, buffer)| query.buffer = buffer.radius);
    }
    queries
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
    pub fn new(
        samples: &'a Samples,
        search: &SearchRules,
        leader: &Field,
        weights: &[f64],
        apart: Apart,
    ) -> Self {
        let points = samples.points();
        let space = SearchRules { anisotropy: in_steps(search.anisotropy), ..SearchRules::nearest(1) }
            .space(points[0]);
        let index = model::index(samples, search, Some(leader)).buffering_in(space);
        let queries = index.arrange(&withheld_queries(samples, space, apart));
        let runs =
            queries.par_chunks(RUN / 4).map(|queries| (queries.to_vec(), index.find(queries))).collect();
        // The root trades some of the weights' aim for less noise.
        let weight = |query: &Query| weights[query.id].sqrt();
        let total: f64 = queries.iter().map(weight).sum();
        let cases = queries.iter().map(|query| (query.id, weight(query) / total)).collect();
        Self { samples, runs, cases, levels: QUADRATURE.0.map(normal_cdf).to_vec() }
    }

    /// All samples, predicted or not.
    pub fn samples(&self) -> &Samples {
        self.samples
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
            let point = Support::point();
            let run = Run::at_samples(samples, queries, lists, &point);
            let read_all = |latents: Vec<Latent<'_>>| {
                let mut numbers = Vec::new();
                queries.iter().zip(latents).for_each(|(query, latent)| read(query.id, latent, &mut numbers));
                numbers
            };
            solver.condition(&run, field, &laws).into_iter().map(read_all).collect()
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
            numbers.push(match evidence(self.samples, &field.margin, sample) {
                Evidence::Exact(value) => latent.ln_pdf(value).unwrap_or(f64::NAN),
                _ => 0.0,
            });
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
            let (value, censoring) = (self.samples.values()[sample], self.samples.censoring(sample));
            let losses = (self.levels.iter().zip(QUADRATURE.1).enumerate()).map(|(node, (&level, share))| {
                share * pinball(level, quantile(case * nodes + node), value, censoring)
            });
            weight * losses.sum::<f64>()
        };
        self.cases.iter().enumerate().map(score).sum()
    }

    /// What `term` makes of each case's sample, its evidence, and its Gaussian law.
    fn terms(&self, field: &Field, term: impl Fn(usize, Evidence, Normal) -> f64 + Sync) -> Vec<f64> {
        let read = |sample, latent: Latent<'_>, numbers: &mut Vec<f64>| {
            numbers.push(term(sample, evidence(self.samples, &field.margin, sample), normal(latent)));
        };
        self.gather(field, &[Law::Gaussian], read).swap_remove(0)
    }

    /// The sum of the log densities of the values, by which margins can be compared.
    pub fn log_score(&self, field: &Field) -> f64 {
        let term = |sample: usize, evidence, law| {
            let is_exact = matches!(evidence, Evidence::Exact(_));
            ln_chance(law, evidence)
                + if is_exact { field.margin.ln_slope(self.samples.values()[sample]) } else { 0.0 }
        };
        self.terms(field, term).iter().sum()
    }

    /// The same for the values above the floor, given that they are. It is blind to what one on the floor means.
    pub fn log_score_above_floor(&self, field: &Field) -> f64 {
        let Some(floor) = field.margin.floor() else { return self.log_score(field) };
        let term = |sample: usize, evidence, law| match (evidence, self.samples.values()[sample]) {
            (Evidence::Exact(_), value) if value > floor => {
                let above = Evidence::Above(field.margin.latent(floor));
                ln_chance(law, evidence) + field.margin.ln_slope(value) - ln_chance(law, above)
            }
            _ => 0.0,
        };
        self.terms(field, term).iter().sum()
    }

    /// The root mean square of the errors, each in the sd that the field gives it.
    pub fn error_ratio(&self, field: &Field) -> f64 {
        let mut squares = self.terms(field, |_, evidence, law| {
            let known = law.given(evidence);
            law.standardise(known.mean).powi(2) + (known.sd / law.sd).powi(2)
        });
        squares.retain(|square| square.is_finite());
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
    }

    /// How many of the samples the field would expect below `latent`.
    pub fn expected_below(&self, field: &Field, latent: f64) -> f64 {
        self.terms(field, |_, _, law| normal_cdf(law.standardise(latent))).iter().sum()
    }

    /// How much better neighbours predict the samples than the trend alone does, in units of its standard error.
    pub fn evidence_of_structure(&self, field: &Field) -> f64 {
        // Learnt effects have seen each sample, so both predictions take them as they are.
        let bare = field.bare();
        let gains = self.terms(&bare, |sample, evidence, law| {
            let trend = field.explained(self.samples, sample);
            let law = Normal { mean: law.mean + (trend - bare.explained(self.samples, sample)), ..law };
            match (evidence, field.stand_ins.is_empty()) {
                (Evidence::Exact(truth), true) => (truth - trend).powi(2) - (truth - law.mean).powi(2),
                // A bound has no error to square.
                _ => {
                    ln_chance(law, evidence)
                        - ln_chance(
                            Normal { mean: trend, sd: field.covariance.sample_variance().sqrt() },
                            evidence,
                        )
                }
            }
        });
        let count = gains.len() as f64;
        let mean = gains.iter().sum::<f64>() / count;
        let spread = Normal {
            mean: 0.0,
            sd: (gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>()).sqrt() / count,
        };
        spread.standardise(mean)
    }
}
