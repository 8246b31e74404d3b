//! The conditional laws of one latent field at a run of targets.

use std::array::from_fn;

use sklar_core::predict::{Latent, Law};

use super::lane::Lanes;
use super::matrices::{Batch, Matrices, Memory, Width, size};
use super::stems::{self, Stems, Stretch};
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

    /// The variance of each target, by its position.
    pub(super) fn variances(&self, field: &Field) -> impl Fn(usize) -> f64 {
        // A target is of the value, whose own covariance knows all of it.
        let own: &dyn Kernel = &field.covariance;
        let by_id = by_site(own, self.targets, move |site| {
            own.variance_over(self.support, site)
                + if self.measured.is_some() { own.variances(site).error } else { 0.0 }
        });
        move |position| {
            let id = self.queries[position].id;
            by_id(id) + self.measured.map_or(0.0, |truth| error_variance(truth, &field.margin, id))
        }
    }
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Solver {
    matrices: Matrices,
    memory: Memory,
    lanes: Lanes,
    weights: Memory,
    stems: Stems,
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
        let mut latents: Vec<_> = laws.iter().map(|_| Vec::with_capacity(run.queries.len())).collect();
        let may_share = kriging.is_none()
            && laws.iter().all(|law| matches!(law, Law::Gaussian))
            && !(run.lists.fade() || run.support.is_block())
            && stems::suit(field);
        for Stretch { positions, stem } in stems::stretches(run.lists, may_share) {
            let largest = positions.clone().map(|query| run.lists.of(query).len()).max().unwrap_or(0);
            let (count, results) = (positions.len(), (&mut latents[..], kriging.as_deref_mut()));
            match Width::for_systems(count, largest - stem) {
                Width::Four => self.solve_by::<4>(run, field, laws, Stretch { positions, stem }, results),
                Width::Eight => self.solve_by::<8>(run, field, laws, Stretch { positions, stem }, results),
            }
        }
        if kriging.is_none() {
            add_uncertain_mean(run, &field.mean, &mut latents);
        }
        latents
    }

    /// Adds the targets of a `stretch` to the results.
    fn solve_by<'l, const N: usize>(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        laws: &[&'l Law<'l>],
        stretch: Stretch,
        (latents, mut kriging): (&mut [Vec<Latent<'l>>], Option<&mut Kriging>),
    ) {
        if stretch.stem > 0 && self.stems.krige::<N>(run, field, &stretch, latents).is_some() {
            return;
        }
        let (sites, kernel) = (run.samples.all_sites(), field.kernel());
        let (variances, target_variance) =
            (sample_variances(kernel, sites, &field.noise), run.variances(field));
        let batches: Vec<Batch<'_, N>> =
            stretch.batches().map(|positions| positions.map(|own| run.lists.of(own))).collect();
        let (drifts, has_effects) = (field.drift_count() * field.variables(), field.mean.effects.is_some());

        let mut prepared = 0;
        for (number, (batch, positions)) in batches.iter().zip(stretch.batches::<N>()).enumerate() {
            let real = positions[0]..positions[N - 1] + 1;
            let lanes = self.lanes.load(run, field, &positions, variances);
            for (memory, position) in lanes.iter_mut().zip(positions) {
                memory.target_variance = target_variance(position);
            }
            let mut system = self.memory.system(size(batch), drifts);
            // The factor stays in memory, so targets with the neighbours of the last batch need no new one.
            if number == 0 || run.lists.fade() || *batch != batches[number - 1] {
                if number >= prepared {
                    prepared = number + self.matrices.prepare(&batches[number..], sites, kernel);
                }
                let variance = |lane: usize, row: usize| lanes[lane].variances[row];
                self.matrices.fill(&mut system, batch, sites, kernel, variance);
                system.factorise();
            }
            let neighbourhoods = from_fn(|lane| lanes[lane].neighbourhood());
            let fadings = positions.map(|position| run.lists.fading(position));
            for (law, latents) in laws.iter().zip(&mut *latents) {
                latents.extend(
                    law.condition_fading(&mut system, &neighbourhoods, &fadings).into_iter().take(real.len()),
                );
            }
            if kriging.is_none() && !has_effects {
                continue;
            }
            let weights = self.weights.vectors(size(batch));
            system.kriging_weights(drifts, weights);
            for (lane, position) in real.enumerate() {
                let weights = weights[..batch[lane].len()].iter().map(|weight| weight[lane]);
                let kriging_sd = latents.first().map_or(0.0, |own| own[position].kriging_sd());
                if let Some(kriging) = &mut kriging {
                    let rows = batch[lane].iter().zip(&lanes[lane].variances).zip(weights.clone());
                    let of_fading =
                        rows.map(|((&sample, faded), weight)| weight * weight * (faded - variances(sample)));
                    kriging.variances.push((kriging_sd * kriging_sd - of_fading.sum::<f64>()).max(0.0));
                    kriging.weights.extend(weights);
                } else {
                    let (shift, variance) = lanes[lane].correct(run, field, position, weights, kriging_sd);
                    latents.iter_mut().for_each(|own| own[position] = own[position].shifted(shift, variance));
                }
            }
        }
    }
}

/// Adds the baseline, and the doubt about it and about the slopes.
fn add_uncertain_mean(run: &Run<'_>, mean: &Mean, latents: &mut [Vec<Latent<'_>>]) {
    let Mean { baseline, uncertain_slopes, .. } = mean;
    if baseline.is_none() && uncertain_slopes.is_empty() {
        return;
    }
    for (position, query) in run.queries.iter().enumerate() {
        let is_withheld = matches!(query.withheld, Withheld::Group(_));
        let (level, of_level) = baseline.as_ref().map_or((0.0, 0.0), |own| own.at(query.point, is_withheld));
        let site = Site { point: query.point, ..run.targets.at(query.id) };
        let variance = uncertain_slopes.iter().fold(of_level, |sum, own| sum + own.variance_at(site));
        latents.iter_mut().for_each(|latents| latents[position] = latents[position].shifted(level, variance));
    }
}
