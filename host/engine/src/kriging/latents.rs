//! The conditional laws of one latent field at a run of targets.

use std::array::from_fn;

use sklar_core::Point;
use sklar_core::predict::{Latent, Law, Neighbourhood, System};

use super::matrices::{Batch, LANES, Matrices, Memory, size};
use crate::data::Samples;
use crate::geometry::search::{Lists, Query, Withheld};
use crate::geometry::{Site, Sites, Support};
use crate::model::mean::{Drift, Mean};
use crate::model::{Field, by_site, error_variance, sample_variances};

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
}

impl Solver {
    /// For each of `laws`, the conditional law at each target.
    pub fn condition<'l>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
    ) -> Vec<Vec<Latent<'l>>> {
        self.solve(run, field, laws, |_, _| {})
    }

    /// The Gaussian law at each target, and the kriging weights of each one's neighbours, end to end.
    pub fn weigh(&mut self, run: &Run<'_>, field: &Field) -> (Vec<Latent<'static>>, Vec<f64>) {
        let (mut weights, mut lanes) = (Vec::new(), Vec::new());
        let mut latents = self.solve(run, field, &[&Law::Gaussian], |system, lists| {
            lanes.resize(lists.iter().map(|list| list.len()).max().unwrap_or(0), [0.0; LANES]);
            system.kriging_weights(field.drift_count(), &mut lanes);
            for (lane, list) in lists.iter().enumerate() {
                weights.extend(lanes[..list.len()].iter().map(|weight| weight[lane]));
            }
        });
        (latents.swap_remove(0), weights)
    }

    /// `inspect` sees each solved system, with the neighbours of its targets.
    fn solve<'l>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
        mut inspect: impl FnMut(&System<'_, LANES>, &[&[u32]]),
    ) -> Vec<Vec<Latent<'l>>> {
        let (sites, kernel, count) = (run.samples.sites(), field.kernel(), run.queries.len());
        let variances = sample_variances(kernel, sites, &field.noise);
        let target_variance = by_site(kernel, run.targets, |site| {
            kernel.variance_over(run.support, site)
                + if run.measured.is_some() { kernel.variances(site).error } else { 0.0 }
        });
        // Spare lanes of the last batch repeat its last target.
        let query_in = |batch: usize, lane: usize| (batch * LANES + lane).min(count - 1);
        let batches: Vec<Batch<'_>> = (0..count.div_ceil(LANES))
            .map(|batch| from_fn(|lane| run.lists.of(query_in(batch, lane))))
            .collect();
        let drifts = field.drift_count();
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
            inspect(&system, &batch[..LANES.min(count - number * LANES)]);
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
}

impl Lane {
    fn load(&mut self, run: &Run<'_>, field: &Field, position: usize, variances: impl Fn(u32) -> f64) {
        let (query, list, sites) = (&run.queries[position], run.lists.of(position), run.samples.sites());
        let coincident = run.lists.coincident(position).filter(|_| !run.support.is_block());
        let point = coincident.map_or(query.point, |sample| sites.points[sample as usize]);
        let (target, kernel) = (Site { point, ..run.targets.at(query.id) }, field.kernel());
        self.trend = field.mean.trend.at(target.covariates);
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
            kernel.between(&self.lags, &mut pairs, &mut self.node_covariances);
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

        let presences = run.lists.presences(position);
        for ((variance, covariance), presence) in
            self.variances.iter_mut().zip(&self.target_covariances).zip(presences)
        {
            *variance += FADING_NOISE * (*variance - covariance).max(0.0) * (presence.recip() - 1.0).powi(2);
        }

        self.drift.clear();
        if field.drift != Drift::None {
            self.drift.resize(list.len() + 1, 1.0);
        }
        for column in 0..field.drift_count().saturating_sub(1) {
            let centred = |covariates: &[f64]| covariates[column] - field.mean.trend.centres[column];
            self.drift.extend(list.iter().map(|&sample| centred(sites.covariates(sample as usize))));
            self.drift.push(centred(target.covariates));
        }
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
