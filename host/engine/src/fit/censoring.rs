//! Censored samples in the latent field, by expectation propagation (Minka 2001).
//!
//! A sample that is known only to lie beyond a bound gets a stand-in: a latent value with noise of its own,
//! chosen so that kriging with it gives the sample the same mean and variance as the bound does. A zero among
//! zeros thus says little, and a zero beside a high value says much. Prediction is then ordinary linear algebra.

use rayon::prelude::*;
use sklar_core::margin::{Evidence, Margin, Normal, Transform};
use sklar_core::predict::{self, Law, STAND_IN_NEIGHBOURS};

use crate::data::Samples;
use crate::geometry::Support;
use crate::geometry::search::{Query, SearchRules, Withheld};
use crate::kriging::{RUN, Run, Solver};
use crate::model::mean::{Drift, Mean};
use crate::model::{self, Field, StandIn, evidence};

/// Enough while the covariance is still to be found.
const SWEEPS: usize = 8;
/// A finished model gets more, until no stand-in moves by this many sds, or there have been so many moves in all.
const TOLERANCE: f64 = 1e-7;
const MOST_SWEEPS: usize = 400;
const MOST_MOVES: usize = 100_000;
/// All stand-ins move at once, so each goes only this far towards its new value.
const DAMPING: f64 = 0.6;

/// Stand-ins for the censored samples that take no account of their neighbours.
pub(crate) fn first_guess(samples: &Samples, margin: &Margin) -> Vec<StandIn> {
    let is_censored = |&sample: &usize| !matches!(evidence(samples, margin, sample), Evidence::Exact(_));
    let guess = |sample| {
        let own = predict::StandIn::new(margin.latent_law(), evidence(samples, margin, sample));
        StandIn { sample, latent: own.latent, noise: own.noise }
    };
    (0..samples.len()).filter(is_censored).map(guess).collect()
}

/// Brings the field's stand-ins close to agreement with their neighbours, which are sought in the metric of `search`.
pub(crate) fn propagate(field: &mut Field, samples: &Samples, search: &SearchRules) {
    sweep(field, samples, search, SWEEPS);
}

/// The same, all the way. Where they end does not depend on where they began, so a logger finds them again.
pub(crate) fn settle(field: &mut Field, samples: &Samples, search: &SearchRules) {
    sweep(field, samples, search, (MOST_MOVES / field.stand_ins.len().max(1)).clamp(SWEEPS, MOST_SWEEPS));
}

fn sweep(field: &mut Field, samples: &Samples, search: &SearchRules, most: usize) {
    if field.stand_ins.is_empty() {
        return;
    }
    let SearchRules { anisotropy, distance_per_time, secondary_neighbours, with_companions, .. } = *search;
    let search = SearchRules {
        anisotropy,
        distance_per_time,
        secondary_neighbours,
        with_companions,
        ..SearchRules::nearest(STAND_IN_NEIGHBOURS)
    };
    let search = search.limited(STAND_IN_NEIGHBOURS);
    let index = model::index(samples, &search, None);
    let query = |stand_in: &StandIn| Query {
        withheld: Withheld::Sample(stand_in.sample as u32),
        ..Query::new(stand_in.sample, samples.points()[stand_in.sample])
    };
    let queries = index.arrange(&field.stand_ins.iter().map(query).collect::<Vec<_>>());
    let runs: Vec<_> = queries.par_chunks(RUN).map(|queries| (queries, index.find(queries))).collect();

    // A neighbourhood that is all censored has next to nothing to estimate a mean from, so it counts as known.
    let mut residual = Field { mean: Mean::default(), drift: Drift::None, features: None, ..field.clone() };
    let mut means = vec![0.0; samples.len()];
    field.stand_ins.iter().for_each(|own| means[own.sample] = own.latent - field.residuals[own.sample]);
    let least_sd = 1e-6 * field.covariance.sample_variance().sqrt();
    for _ in 0..most {
        let update = |solver: &mut Solver, (queries, lists): &(&[Query], _)| {
            let point = Support::point();
            let run = Run::at_samples(samples, queries, lists, &point);
            let latents = solver.condition(&run, &residual, &[&Law::Gaussian]).swap_remove(0);
            let updates = queries.iter().zip(latents).map(|(&Query { id, .. }, latent)| {
                let prior =
                    Normal { mean: means[id] + latent.kriging_mean(), sd: latent.kriging_sd().max(least_sd) };
                (id, prior, predict::StandIn::new(prior, evidence(samples, &field.margin, id)))
            });
            updates.collect::<Vec<_>>()
        };
        let mut updates: Vec<_> = runs.par_iter().map_init(Solver::default, update).flatten_iter().collect();
        updates.sort_unstable_by_key(|&(sample, ..)| sample);
        let mut has_moved = false;
        for (own, (sample, prior, new)) in field.stand_ins.iter_mut().zip(updates) {
            let old = predict::StandIn { latent: own.latent, noise: own.noise };
            has_moved = has_moved || new.distance(old, prior) > TOLERANCE;
            predict::StandIn { latent: own.latent, noise: own.noise } = old.towards(new, DAMPING);
            residual.residuals[sample] = own.latent - means[sample];
            residual.noise[sample] = (residual.noise[sample] - old.noise).max(0.0) + own.noise;
        }
        if !has_moved {
            break;
        }
    }
    field.observe(samples);
}
