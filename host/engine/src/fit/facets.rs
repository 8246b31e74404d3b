//! Fitting classes and directions: a model for each facet, and then how sure they are together.

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::predict::{Law, MAX_MEMBERS, Moments};
use sklar_core::special::{exp, find_root, ln};

use super::trial::{Apart, withheld_queries};
use super::{Bounds, FitOptions, MarginKind, PartRecord, fit_amounts, structure};
use crate::context::Cancellation;
use crate::data::{Samples, mean_direction};
use crate::error::{Result, Warnings};
use crate::geometry::Support;
use crate::geometry::search::{SearchRules, in_steps};
use crate::kriging::PartPredictor;
use crate::model::{Facets, FloorBasis, Member, Method, Part, Predictor};

/// The sd of a normal prior on the logarithm of the sharpness of classes.
const LN_SHARPNESS_SD: f64 = 0.25;
/// For directions the prior is worth so many samples that find a sharpness of 1.
const PRIOR_SAMPLES: f64 = 15.0;
const LN_SHARPNESS_BOUND: f64 = 2.0;
/// The weight of its kriged indicator in the probability of a class.
const KRIGED_SHARE: f64 = 0.5;

/// The part for `samples` of one domain, and the record of each facet.
pub(super) fn fit<'c>(
    samples: Arc<Samples>,
    set_aside: &[usize],
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Part<'c>, Vec<PartRecord>)> {
    let (period, mut of_facet) = (samples.schema().kind.period(), options.clone());
    if period.is_some() && options.method.has_margin() {
        (of_facet.margin, of_facet.bounds) =
            (Some(MarginKind::Normal), Bounds::new(Some(f64::NEG_INFINITY), None));
    }
    of_facet.progress = options.progress.silent();
    let reference = period.map_or(0.0, |period| mean_direction(samples.values(), period));
    let facets = samples.facets(reference);
    let task = options.progress.task("fitting", facets.len());
    let fit = |facet: &Arc<Samples>| {
        let mut told = Warnings::default();
        let (mut part, record) = fit_amounts(Arc::clone(facet), set_aside, &of_facet, &mut told)
            .map_err(|error| error.within(&format!("`{}`", facet.schema().value)))?;
        if period.is_none() {
            temper(&mut part, set_aside, &of_facet);
        }
        task.proceed(1).map(|()| (part, (record, told)))
    };
    let fitted: Vec<Result<_>> = facets.par_iter().map(fit).collect();
    let (parts, (records, told)): (Vec<_>, (Vec<_>, Vec<_>)) = fitted.into_iter().collect::<Result<_>>()?;
    tell(&facets, &told, period.is_none(), warnings);

    let mut part = assemble(samples, Facets { parts, reference, sharpness: 1.0 });
    // Kriging is what other programs mean by that.
    let found = (options.method != Method::Kriging).then(|| sharpness(&part, &options.progress.cancellation));
    if let (Predictor::Facets(facets), Some(found)) = (&mut part.predictor, found) {
        facets.sharpness = found;
    }
    Ok((part, records))
}

/// Makes the `part` of one class less sure of what its few zeros and ones have suggested.
fn temper<'c>(part: &mut Part<'c>, set_aside: &[usize], options: &FitOptions<'c>) {
    let (samples, schema) = (&part.samples, part.samples.schema());
    let is_plain = schema.covariates.is_empty() && schema.time.is_none() && samples.secondaries().is_empty();
    let is_open =
        options.method == Method::Auto && options.covariance.is_none() && options.likelihood.is_none();
    match &mut part.predictor {
        // A class that was not met may still be there (Krichevsky and Trofimov 1981).
        Predictor::Constant(share) => {
            *share = (*share * samples.len() as f64 + 0.5) / (samples.len() + 1) as f64;
        }
        // Signs alone make a latent field seem smoother than it is. Kriged indicators err the other way.
        Predictor::Blend { fields, members } if is_plain && is_open => {
            let covariance = Some(structure::isotropic());
            let kriging = FitOptions { covariance, ..options.reference() };
            let Ok((kriged, _)) =
                fit_amounts(Arc::clone(samples), set_aside, &kriging, &mut Warnings::default())
            else {
                return;
            };
            members.truncate(MAX_MEMBERS - 1);
            fields.truncate(members.len());
            let weight = (1.0 - KRIGED_SHARE) / members.len() as f64;
            members.iter_mut().for_each(|member| member.weight = weight);
            members.push(Member { field: fields.len(), law: Law::Gaussian, weight: KRIGED_SHARE });
            fields.extend(kriged.predictor.fields().iter().cloned());
        }
        _ => {}
    }
}

/// The part that `facets` make. Its own search only says what is near.
pub(super) fn assemble<'c>(samples: Arc<Samples>, facets: Facets<'c>) -> Part<'c> {
    let leader =
        facets.parts.iter().find(|own| !own.predictor.fields().is_empty()).unwrap_or(&facets.parts[0]);
    let search = SearchRules { grading: None, ..leader.search.clone() };
    Part { samples, search, predictor: Predictor::Facets(facets), floor_basis: FloorBasis::Stated }
}

/// Passes on what was `told` of all `facets`, and if they `are_classes` also what was told of some, with their names.
pub(super) fn tell(facets: &[Arc<Samples>], told: &[Warnings], are_classes: bool, warnings: &mut Warnings) {
    for warning in told.iter().flat_map(|own| own.iter()) {
        let concerned = facets.iter().zip(told).filter(|(_, own)| own.contains(warning));
        let names: Vec<&str> = concerned.map(|(facet, _)| facet.schema().value.as_str()).collect();
        if names.len() == facets.len() {
            warnings.add(warning.clone());
        } else if are_classes {
            warnings.add(warning.clone().led_by(&format!("for {}, ", names.join(", "))));
        }
    }
}

/// The sharpness at which withheld samples are as often and as far wrong as their predictions say.
fn sharpness(part: &Part<'_>, cancellation: &Cancellation) -> f64 {
    let (Predictor::Facets(facets), samples) = (&part.predictor, &*part.samples) else { return 1.0 };
    let metric = SearchRules { anisotropy: in_steps(part.search.anisotropy), ..SearchRules::nearest(1) };
    let space = metric.space(samples.points()[0]);
    let apart = if samples.schema().time.is_none() { Apart::LikeTargets } else { Apart::Nothing };
    let queries = withheld_queries(samples, space, apart);
    let predictor = PartPredictor::new(part, cancellation).buffering_in(space);
    let moments = predictor.facet_moments(&queries, (samples.sites(), &Support::point(), Some(samples)));
    let cases: Vec<(f64, &[Moments])> = (samples.values().iter().copied())
        .zip(moments.chunks(facets.parts.len()))
        .filter(|(_, own)| own.iter().all(|own| own.mean.is_finite()))
        .collect();

    let mut trial = facets.clone();
    // It falls as the sharpness rises, through zero at the best one.
    let mut slope = |ln_sharpness: f64| {
        trial.sharpness = exp(ln_sharpness);
        match samples.schema().kind.period() {
            Some(period) => {
                let surprises = cases.iter().map(|&(angle, own)| trial.bearing(own, period).surprise(angle));
                let shortfall: f64 = surprises.filter(|own| own.is_finite()).map(|own| 1.0 - own).sum();
                shortfall + PRIOR_SAMPLES * (1.0 - trial.sharpness)
            }
            None => {
                let mut chances = vec![0.0; trial.parts.len()];
                let of_log_score = |&(class, own): &(f64, &[Moments])| {
                    trial.chances(own, &mut chances);
                    let ln_chance = |chance: f64| ln(chance.max(1e-300));
                    ln_chance(chances[class as usize])
                        - chances.iter().map(|&p| p * ln_chance(p)).sum::<f64>()
                };
                cases.iter().map(of_log_score).sum::<f64>() - ln_sharpness / LN_SHARPNESS_SD.powi(2)
            }
        }
    };
    exp(match [-LN_SHARPNESS_BOUND, LN_SHARPNESS_BOUND] {
        [low, _] if slope(low) <= 0.0 => low,
        [_, high] if slope(high) >= 0.0 => high,
        [low, high] => find_root(slope, low, high),
    })
}
