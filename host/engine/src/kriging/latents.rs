//! The conditional laws of one latent field at a run of targets.

use std::array::from_fn;

use sklar_core::Point;
use sklar_core::predict::{Latent, Law, Neighbourhood};

use super::effects::{self, TargetFeatures};
use super::matrices::{Batch, LANES, Matrices, Memory, size};
use crate::data::Samples;
use crate::geometry::search::{Lists, Query, Withheld};
use crate::geometry::{Site, Sites, Support};
use crate::model::mean::Mean;
use crate::model::{Field, Kernel, by_site, error_variance, sample_variances};

/// A neighbour that has half faded has this many times its semivariance with the target as noise.
const FADING_NOISE: f64 = 0.3;

/// Targets that are handled together: enough to share neighbours, few enough to stay in the cache.
pub(crate) const RUN: usize = 512;

/// Targets with their neighbours.
pub(crate) struct Run<'a> {
    pub samples: &'a Samples,
    pub queries: &'a [Query],
    pub lists: &'a Lists,
    /// By the ids of the queries.
    pub targets: Sites<'a>,
    pub support: &'a Support,
    /// The samples that the targets are, if their measurements are wanted, errors and all, rather than the field.
    pub measured: Option<&'a Samples>,
}

impl<'a> Run<'a> {
    /// The measurements of some of `samples` themselves.
    pub fn at_samples(
        samples: &'a Samples,
        queries: &'a [Query],
        lists: &'a Lists,
        point: &'a Support,
    ) -> Self {
        Self { samples, queries, lists, targets: samples.sites(), support: point, measured: Some(samples) }
    }
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Solver {
    matrices: Matrices,
    memory: Memory,
    lanes: [Lane; LANES],
    weights: Vec<[f64; LANES]>,
    /// For each target of the last run, the variance that the covariates' effects added; or nothing.
    pub doubts: Vec<f64>,
}

impl Solver {
    /// For each of `laws`, the conditional law at each target.
    pub fn condition<'l>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
    ) -> Vec<Vec<Latent<'l>>> {
        self.solve(run, field, laws, None)
    }

    /// The Gaussian law at each target, and the kriging weights of each one's neighbours, end to end.
    pub fn weigh(&mut self, run: &Run<'_>, field: &Field) -> (Vec<Latent<'static>>, Vec<f64>) {
        let mut weights = Vec::new();
        (self.solve(run, field, &[&Law::Gaussian], Some(&mut weights)).swap_remove(0), weights)
    }

    fn solve<'l>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
        mut all_weights: Option<&mut Vec<f64>>,
    ) -> Vec<Vec<Latent<'l>>> {
        let run = &Run { lists: if field.joint.is_some() { run.lists.joined() } else { run.lists }, ..*run };
        let (sites, kernel, count) = (run.samples.all_sites(), field.kernel(), run.queries.len());
        let variances = sample_variances(kernel, sites, &field.noise);
        // A target is of the value, whose own covariance knows all of it.
        let own: &dyn Kernel = &field.covariance;
        let target_variance = by_site(own, run.targets, |site| {
            own.variance_over(run.support, site)
                + if run.measured.is_some() { own.variances(site).error } else { 0.0 }
        });
        // Spare lanes of the last batch repeat its last target.
        let query_in = |batch: usize, lane: usize| (batch * LANES + lane).min(count - 1);
        let batches: Vec<Batch<'_>> = (0..count.div_ceil(LANES))
            .map(|batch| from_fn(|lane| run.lists.of(query_in(batch, lane))))
            .collect();
        let (drifts, has_effects) = (field.drift_count() * field.variables(), field.mean.effects.is_some());
        self.doubts.clear();
        self.memory.reserve(batches.iter().map(size).max().unwrap_or(0), drifts);

        let mut latents: Vec<Vec<Latent<'l>>> = laws.iter().map(|_| Vec::with_capacity(count)).collect();
        let mut prepared = 0;
        for (number, batch) in batches.iter().enumerate() {
            for (lane, memory) in self.lanes.iter_mut().enumerate() {
                let position = query_in(number, lane);
                let id = run.queries[position].id;
                memory.load(run, field, position, variances);
                memory.target_variance = target_variance(id)
                    + run.measured.map_or(0.0, |truth| error_variance(truth, &field.margin, id));
            }
            let mut system = self.memory.system(size(batch), drifts);
            // The factor stays in memory, so targets with the neighbours of the last batch need no new one.
            if number == 0 || run.lists.fade() || *batch != batches[number - 1] {
                if number >= prepared {
                    prepared = number + self.matrices.prepare(&batches[number..], sites, kernel);
                }
                let variance = |lane: usize, row: usize| self.lanes[lane].variances[row];
                self.matrices.fill(&mut system, batch, sites, kernel, variance);
                system.factorise();
            }
            let neighbourhoods = self.lanes.each_ref().map(Lane::neighbourhood);
            let fadings = from_fn(|lane| run.lists.fading(query_in(number, lane)));
            for (law, latents) in laws.iter().zip(&mut latents) {
                latents.extend(
                    law.condition_fading(&mut system, &neighbourhoods, &fadings)
                        .into_iter()
                        .take(count - number * LANES),
                );
            }
            if all_weights.is_none() && !has_effects {
                continue;
            }
            self.weights.resize(size(batch), [0.0; LANES]);
            system.kriging_weights(drifts, &mut self.weights);
            for (lane, position) in (number * LANES..count).take(LANES).enumerate() {
                let weights = self.weights[..batch[lane].len()].iter().map(|weight| weight[lane]);
                all_weights.iter_mut().for_each(|all| all.extend(weights.clone()));
                if has_effects {
                    let kriging_sd = latents.first().map_or(0.0, |own| own[position].kriging_sd());
                    let (shift, variance) =
                        self.lanes[lane].correct(run, field, position, weights, kriging_sd);
                    latents.iter_mut().for_each(|own| own[position] = own[position].shifted(shift, variance));
                    self.doubts.push(variance);
                }
            }
        }
        let Mean { baseline, uncertain_slopes, .. } = &field.mean;
        if baseline.is_some() || !uncertain_slopes.is_empty() {
            for (position, query) in run.queries.iter().enumerate() {
                let is_withheld = matches!(query.withheld, Withheld::Group(_));
                let (level, of_level) =
                    baseline.as_ref().map_or((0.0, 0.0), |own| own.at(query.point, is_withheld));
                let site = Site { point: query.point, ..run.targets.at(query.id) };
                let variance = uncertain_slopes.iter().fold(of_level, |sum, own| sum + own.variance_at(site));
                latents
                    .iter_mut()
                    .for_each(|latents| latents[position] = latents[position].shifted(level, variance));
            }
        }
        latents
    }
}

/// The lists that one lane's [`Neighbourhood`] borrows.
#[derive(Default)]
struct Lane {
    residuals: Vec<f64>,
    variances: Vec<f64>,
    target_covariances: Vec<f64>,
    target_variance: f64,
    drift: Vec<f64>,
    trend: f64,
    lags: Vec<Point>,
    node_covariances: Vec<f64>,
    features: TargetFeatures,
}

impl Lane {
    fn load(&mut self, run: &Run<'_>, field: &Field, position: usize, variances: impl Fn(u32) -> f64) {
        let (query, list, sites) = (&run.queries[position], run.lists.of(position), run.samples.all_sites());
        let coincident = run.lists.coincident(position).filter(|_| !run.support.is_block());
        let point = coincident.map_or(query.point, |sample| sites.points[sample as usize]);
        let (target, kernel) = (Site { point, ..run.targets.at(query.id) }, field.kernel());
        self.trend = match &field.mean.effects {
            Some(effects) => self.features.load(effects, target.covariates),
            None => field.mean.trend.at(target.covariates),
        };
        refill(&mut self.residuals, list.iter().map(|&sample| field.residuals[sample as usize]));
        refill(&mut self.variances, list.iter().copied().map(variances));

        let neighbours = list.iter().map(|&sample| sites.at(sample as usize));
        let lags = list.iter().map(|&sample| sites.points[sample as usize] - point);
        self.target_covariances.resize(list.len(), 0.0);
        if run.support.is_block() {
            let nodes = run.support.nodes();
            self.lags.clear();
            lags.for_each(|lag| self.lags.extend(nodes.iter().map(|&(node, _)| lag - node)));
            let mut pairs =
                neighbours.flat_map(|site| nodes.iter().map(move |&(node, _)| [site, target.moved(node)]));
            self.node_covariances.resize(self.lags.len(), 0.0);
            kernel.with_nodes(&self.lags, &mut pairs, &mut self.node_covariances);
            for (average, covariances) in
                self.target_covariances.iter_mut().zip(self.node_covariances.chunks(nodes.len()))
            {
                *average =
                    covariances.iter().zip(nodes).map(|(covariance, (_, weight))| covariance * weight).sum();
            }
        } else {
            refill(&mut self.lags, lags);
            kernel.between(
                &self.lags,
                &mut neighbours.map(|site| [site, target]),
                &mut self.target_covariances,
            );
        }
        if let Some(row) = coincident.and_then(|sample| list.iter().position(|&other| other == sample)) {
            self.target_covariances[row] += kernel.variances(target).nugget;
        }

        let rows = self.variances.iter_mut().zip(&self.target_covariances).zip(list);
        for (((variance, &covariance), &sample), presence) in rows.zip(run.lists.presences(position)) {
            // A secondary's covariance with the target is in other units, and may be negative.
            let shared = match sample as usize >= run.samples.len() {
                true => covariance.abs() * (*variance / field.covariance.variance()).sqrt(),
                false => covariance,
            };
            *variance += FADING_NOISE * (*variance - shared).max(0.0) * (presence.recip() - 1.0).powi(2);
        }

        self.drift.clear();
        if field.drift_count() * field.variables() == 1 {
            return self.drift.resize(list.len() + 1, 1.0);
        }
        for variable in 0..field.variables() as u32 {
            for function in 0..field.drift_count() {
                let at = |site: Site<'_>| match function.checked_sub(1) {
                    _ if site.variable != variable => 0.0,
                    None => 1.0,
                    Some(column) => site.covariates[column] - field.mean.trend.centres[column],
                };
                self.drift
                    .extend(list.iter().map(|&sample| sites.at(sample as usize)).chain([target]).map(at));
            }
        }
    }

    /// What the covariates' effects add to the mean and the variance of the target that was loaded.
    fn correct(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        position: usize,
        weights: impl Iterator<Item = f64> + Clone,
        kriging_sd: f64,
    ) -> (f64, f64) {
        let query = &run.queries[position];
        let own = run.samples.find(query.point).filter(|_| query.withheld != Withheld::Nothing);
        let withheld = own.map(|sample| {
            let kriged: f64 =
                weights.clone().zip(&self.residuals).map(|(weight, residual)| weight * residual).sum();
            let noise = field
                .noise
                .get(sample)
                .map_or(0.0, |noise| noise - error_variance(run.samples, &field.margin, sample));
            effects::Withheld { miss: field.residuals[sample] - kriged, variance: kriging_sd.powi(2) + noise }
        });
        let neighbours = run.lists.of(position).iter().map(|&sample| sample as usize).zip(weights);
        self.features.correct(field, neighbours.filter(|&(sample, _)| sample < run.samples.len()), withheld)
    }

    fn neighbourhood(&self) -> Neighbourhood<'_> {
        Neighbourhood {
            residuals: &self.residuals,
            variances: &self.variances,
            target_covariances: &self.target_covariances,
            target_variance: self.target_variance,
            trend: self.trend,
            drift: &self.drift,
        }
    }
}

fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    list.clear();
    list.extend(items);
}
