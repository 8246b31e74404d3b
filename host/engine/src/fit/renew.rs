//! A fitted model with other samples. Only what belongs to single samples is worked out anew.

use std::sync::Arc;

use sklar_core::margin::{Margin, Shape, Transform};

use super::censoring::{first_guess, settle};
use super::trial::{Apart, Trial};
use super::{DEFAULT_NEIGHBOURS, checks, facets, neighbourhood};
use crate::data::{Samples, ValueKind};
use crate::error::{Error, Result, Warnings};
use crate::geometry::search::SearchRules;
use crate::geometry::sweep::extent;
use crate::model::mean::Drift;
use crate::model::{Facets, Field, FloorBasis, Lagged, Model, Part, Predictor, StandIn, score};
use crate::phrase;

/// Errors that are this many times greater or smaller than the model says are warned of, given so many samples.
const MISFIT: f64 = 1.6;
const FEWEST_TO_JUDGE: usize = 15;

/// Refuses `samples` whose columns do not mean what those of `model` do.
pub(super) fn check(model: &Model<'_>, samples: &Samples) -> Result<()> {
    let names =
        |own: &Samples| own.secondaries().iter().map(|own| own.schema().value.clone()).collect::<Vec<_>>();
    if !samples.schema().holds_the_same(model.schema()) {
        return Err(
            Error::usage(phrase!("the samples were not read for the ", [model])).remedy("read them for it")
        );
    }
    let mut domains = (0..).zip(samples.schema().domain_names());
    if let Some((_, name)) = domains.find(|&(domain, _)| samples.members(domain).is_empty()) {
        return Err(Error::new(phrase!("the ", [model], " has the domain `{name}`, and no row lies in it"))
            .in_file(samples.source())
            .remedy(phrase!("add one, or keep a model for each domain, fitted with ", [filters])));
    }
    let present = |name: &String| {
        samples.secondaries().iter().any(|own| own.schema().value == *name && !own.is_empty())
    };
    match names(&model.samples).into_iter().find(|name| !present(name)) {
        Some(name) => {
            Err(Error::new(phrase!("the ", [model], " has the secondary `{name}`, and no row has one"))
                .in_file(samples.source())
                .remedy("add its column, or fit a model without it"))
        }
        None => Ok(()),
    }
}

/// The `kept` part of a domain, with that domain's new `samples`.
pub(super) fn domain<'c>(
    kept: &Part<'c>,
    samples: Arc<Samples>,
    warnings: &mut Warnings,
) -> Result<Part<'c>> {
    if let Predictor::Constant(value) = kept.predictor {
        refuse_values(&samples, &format!("only {value}"), |own| own == value)?;
    }
    part(kept, samples, warnings)
}

fn part<'c>(kept: &Part<'c>, samples: Arc<Samples>, warnings: &mut Warnings) -> Result<Part<'c>> {
    let mut part = Part { samples: Arc::clone(&samples), ..kept.clone() };
    match &mut part.predictor {
        Predictor::Facets(old) => {
            let (own, mut told) = (samples.facets(old.reference), vec![Warnings::default(); old.parts.len()]);
            let renew = |((old, own), told)| self::part(old, Arc::clone(own), told);
            let parts = old.parts.iter().zip(&own).zip(&mut told).map(renew).collect::<Result<_>>()?;
            facets::tell(&own, &told, samples.schema().kind == ValueKind::Class, warnings);
            return Ok(facets::assemble(samples, Facets { parts, ..*old }));
        }
        // Stand-ins were settled in turns with the covariance, which cannot be repeated.
        _ if samples.has_the_readings_of(&kept.samples) => {}
        Predictor::Constant(_) => {}
        Predictor::Lagged(lagged) => {
            check_values(&samples, &lagged.margin, kept.floor_basis)?;
            lagged.uniforms = Lagged::uniforms(&lagged.margin, &samples);
        }
        Predictor::Blend { fields, .. } => {
            let plain = SearchRules { grading: None, ..kept.search.clone() };
            let near = SearchRules { radius: None, min_neighbours: 1, ..plain.limited(DEFAULT_NEIGHBOURS) };
            for field in &mut *fields {
                check_values(&samples, &field.margin, kept.floor_basis)?;
                observe(field, [&samples, &kept.samples], &near);
            }
            judge(&fields[0], &samples, &near, warnings);
            if let Some(grading) = &kept.search.grading {
                // The gauges of a network keep their search, whichever of them report.
                let former = |&point| kept.samples.find(point);
                part.search = match samples.points().iter().map(former).collect::<Option<Vec<_>>>() {
                    Some(former) => {
                        SearchRules { grading: Some(grading.among(&former, kept.samples.len())), ..plain }
                    }
                    None => {
                        let plain = SearchRules { neighbours: DEFAULT_NEIGHBOURS, ..plain };
                        neighbourhood::graded(&samples, &fields[0], plain)
                    }
                };
            }
        }
    }
    Ok(part)
}

/// Refuses a value that `margin` rules out. A floor on which samples had piled up is a limit, and rules out none.
fn check_values(samples: &Samples, margin: &Margin, basis: FloorBasis) -> Result<()> {
    if margin.is_presence() {
        return refuse_values(samples, "only 0 and 1", |value| value == 0.0 || value == 1.0);
    }
    let is_stated = basis == FloorBasis::Stated && samples.schema().kind != ValueKind::Count;
    let least =
        if matches!(margin.shape(), Shape::BoxCox(_) | Shape::Gamma(_)) { 0.0 } else { f64::NEG_INFINITY };
    let low = margin.floor().map_or(least, |floor| if is_stated { floor } else { floor.min(0.0) });
    let high = margin.ceiling().unwrap_or(f64::INFINITY);
    refuse_values(samples, &format!("values from {low} to {high}"), |value| (low..=high).contains(&value))
}

fn refuse_values(samples: &Samples, allowed: &str, is_allowed: impl Fn(f64) -> bool) -> Result<()> {
    let Some(sample) = samples.values().iter().position(|&value| !is_allowed(value)) else { return Ok(()) };
    let error =
        Error::new(phrase!("the ", [model], (" takes {allowed}, and here is {}", samples.values()[sample])))
            .in_file(samples.source())
            .in_column(&samples.schema().value)
            .remedy("correct it, or fit a new model");
    Err(samples.line(sample).into_iter().fold(error, Error::at_line))
}

/// Ties `field` to `samples` in place of the `former` ones.
fn observe(field: &mut Field<'_>, [samples, former]: [&Samples; 2], search: &SearchRules) {
    let (tamed, untamed) = begin(field, samples, former);
    if field.follows_level(samples) {
        follow_level(field, &tamed, former);
    }
    let pairs = samples.secondaries().iter().zip(former.secondaries());
    for (own, (samples, former)) in field.joint.iter_mut().flat_map(|joint| &mut joint.secondaries).zip(pairs)
    {
        let (_, untamed) = begin(own, samples, former);
        own.stand_ins.extend(untamed);
    }
    // As in a fit: a neighbourhood that is all censored has next to nothing to estimate a level from.
    if !field.stand_ins.is_empty() {
        field.drift = Drift::None;
    }
    field.observe(&tamed);
    settle(field, &tamed, search);
    field.stand_ins.extend(untamed);
    field.observe(samples);
}

/// Moves the level of `field` by as much as `samples` lie above the `former` ones. Kriging would follow them anyway,
/// but not a vine, nor a field with censored samples.
fn follow_level(field: &mut Field<'_>, samples: &Samples, former: &Samples) {
    let shift = field.mean_residual(samples) - field.mean_residual(former);
    if shift.is_finite() {
        field.mean.raise(shift);
    }
}

/// Gives `field` first stand-ins. A value that has no latent number, as zero has no logarithm, counts as the nearest
/// `former` one: returns the samples so changed, and the stand-ins that do the same.
fn begin(field: &mut Field<'_>, samples: &Samples, former: &Samples) -> (Samples, Vec<StandIn>) {
    let ([low, high], margin) = (extent(former.values().iter().copied()), &field.margin);
    let tame = |&value: &f64| if margin.latent(value).is_finite() { value } else { value.max(low).min(high) };
    let tamed = samples.with_values(samples.values().iter().map(tame).collect());
    let changed = (0..samples.len()).filter(|&sample| tamed.values()[sample] != samples.values()[sample]);
    let untamed =
        changed.map(|sample| StandIn { sample, latent: score(&tamed, margin, sample), noise: 0.0 }).collect();
    (field.stand_ins, field.features) = (first_guess(&tamed, margin), None);
    (tamed, untamed)
}

/// Warns if `field` predicts `samples` from each other much worse or better than it says.
fn judge(field: &Field<'_>, samples: &Samples, search: &SearchRules, warnings: &mut Warnings) {
    if samples.len() < FEWEST_TO_JUDGE || checks::is_constant(samples) {
        return;
    }
    let ratio =
        Trial::new(samples, search, field, &vec![1.0; samples.len()], Apart::Nothing).error_ratio(field);
    if ratio > MISFIT || ratio < MISFIT.recip() {
        let fault = if ratio > 1.0 { "narrow" } else { "wide" };
        warnings.add(phrase!(
            "these samples differ from their neighbours {ratio:.1} times as much as the ",
            [model],
            " expects, so its intervals are likely too {fault}; fit a new one"
        ));
    }
}
