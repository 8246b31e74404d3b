//! The conditional laws of one latent field at a run of targets.

use std::array::from_fn;

use sklar_core::predict::{Latent, Law};

use super::lane::Lane;
use super::matrices::{Batch, LANES, Matrices, Memory, size};
use crate::data::Samples;
use crate::geometry::search::{Lists, Query, Withheld};
use crate::geometry::{Site, Sites, Support};
use crate::model::mean::Mean;
use crate::model::{Field, Kernel, by_site, error_variance, sample_variances};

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
}

/// How a run of targets is kriged.
#[derive(Default)]
pub(crate) struct Kriging {
    /// Those of each one's neighbours, end to end.
    pub weights: Vec<f64>,
    /// The variance of the error that they make on the field, if its mean is known and no neighbour fades.
    pub variances: Vec<f64>,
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

    pub fn weigh(&mut self, run: &Run<'_>, field: &Field) -> Kriging {
        let mut kriging = Kriging::default();
        self.solve(run, field, &[&Law::Gaussian], Some(&mut kriging));
        kriging
    }

    fn solve<'l>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
        mut kriging: Option<&mut Kriging>,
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
            if kriging.is_none() && !has_effects {
                continue;
            }
            self.weights.resize(size(batch), [0.0; LANES]);
            system.kriging_weights(drifts, &mut self.weights);
            for (lane, position) in (number * LANES..count).take(LANES).enumerate() {
                let weights = self.weights[..batch[lane].len()].iter().map(|weight| weight[lane]);
                let kriging_sd = latents.first().map_or(0.0, |own| own[position].kriging_sd());
                if let Some(kriging) = &mut kriging {
                    let rows = batch[lane].iter().zip(&self.lanes[lane].variances).zip(weights.clone());
                    let of_fading =
                        rows.map(|((&sample, faded), weight)| weight * weight * (faded - variances(sample)));
                    kriging.variances.push((kriging_sd * kriging_sd - of_fading.sum::<f64>()).max(0.0));
                    kriging.weights.extend(weights);
                } else {
                    let (shift, variance) =
                        self.lanes[lane].correct(run, field, position, weights, kriging_sd);
                    latents.iter_mut().for_each(|own| own[position] = own[position].shifted(shift, variance));
                }
            }
        }
        let Mean { baseline, uncertain_slopes, .. } = &field.mean;
        if kriging.is_none() && (baseline.is_some() || !uncertain_slopes.is_empty()) {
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
