//! Censored samples in the latent field, by expectation propagation (Minka 2001).
//!
//! A sample that is known only to lie beyond a bound gets a stand-in: a latent value with noise of its own,
//! chosen so that kriging with it gives the sample the same mean and variance as the bound does. A zero among
//! zeros thus says little, and a zero beside a high value says much. Prediction is then ordinary linear algebra.

use rayon::prelude::*;
use sklar_core::margin::{Evidence, Margin, Normal, Transform};
use sklar_core::predict::Law;

use crate::data::Samples;
use crate::geometry::Support;
use crate::geometry::search::{Query, SearchRules, Withheld};
use crate::kriging::{RUN, Run, Solver};
use crate::model::{
    Field, StandIn, evidence, {self},
};

const SWEEPS: usize = 8;
/// All stand-ins move at once, so each goes only this far towards its new value.
const DAMPING: f64 = 0.6;

/// The stand-in that turns `prior` into what it becomes under `evidence`.
fn stand_in(sample: usize, prior: Normal, evidence: Evidence) -> StandIn {
    let posterior = prior.given(evidence);
    let gain = (1.0 - (posterior.sd / prior.sd).powi(2)).clamp(1e-6, 1.0 - 1e-6);
    StandIn {
        sample,
        latent: prior.mean + (posterior.mean - prior.mean) / gain,
        noise: prior.sd.powi(2) * (1.0 - gain) / gain,
    }
}

/// Stand-ins for the censored samples that take no account of their neighbours.
pub(crate) fn first_guess(samples: &Samples, margin: &Margin) -> Vec<StandIn> {
    let is_censored = |&sample: &usize| !matches!(evidence(samples, margin, sample), Evidence::Exact(_));
    let guess = |sample| stand_in(sample, margin.latent_law(), evidence(samples, margin, sample));
    (0..samples.len()).filter(is_censored).map(guess).collect()
}

/// Brings the field's stand-ins into agreement with their neighbours.
pub(crate) fn propagate(field: &mut Field, samples: &Samples, search: &SearchRules) {
    let neighbourhoods = {
        let index = model::index(samples, search, Some(field));
        let query = |stand_in: &StandIn| Query {
            withheld: Withheld::Sample(stand_in.sample as u32),
            ..Query::new(stand_in.sample, samples.points()[stand_in.sample])
        };
        let queries = index.arrange(&field.stand_ins.iter().map(query).collect::<Vec<_>>());
        queries.par_chunks(RUN).map(|queries| (queries.to_vec(), index.find(queries))).collect::<Vec<_>>()
    };
    for _ in 0..SWEEPS {
        let variance = field.covariance.sample_variance();
        let update = |solver: &mut Solver, (queries, lists): &(Vec<Query>, _)| {
            let point = Support::point();
            let run = Run::at_samples(samples, queries, lists, &point);
            let latents = solver.condition(&run, field, &[&Law::Gaussian]).swap_remove(0);
            let stand_ins = queries.iter().zip(latents).map(|(query, latent)| {
                let prior = Normal {
                    mean: latent.kriging_mean(),
                    sd: latent.kriging_sd().max(1e-6 * variance.sqrt()),
                };
                stand_in(query.id, prior, evidence(samples, &field.margin, query.id))
            });
            stand_ins.collect::<Vec<_>>()
        };
        let mut updates: Vec<StandIn> =
            neighbourhoods.par_iter().map_init(Solver::default, update).flatten_iter().collect();
        updates.sort_unstable_by_key(|stand_in| stand_in.sample);
        for (old, new) in field.stand_ins.iter_mut().zip(updates) {
            let (kept, taken) = ((1.0 - DAMPING) / old.noise, DAMPING / new.noise);
            old.noise = (kept + taken).recip();
            old.latent = (kept * old.latent + taken * new.latent) * old.noise;
        }
        field.observe(samples);
    }
}
