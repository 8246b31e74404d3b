//! The course of a fit with latent fields: kriging, and the methods of `auto`.

use rayon::prelude::*;
use sklar_core::predict::Law;

use super::effects::Relevance;
use super::field::{FittedField, Job};

use super::structure::{Families, is_smooth};
use super::survey::Survey;
use super::trial::{Apart, Trial};
use super::{
    BlendRecord, DEFAULT_NEIGHBOURS, Declustering, FitOptions, PartRecord, blend, censoring, checks, joint,
    margin, neighbourhood, outliers, plausible, space_time, survivors,
};
use crate::data::Samples;
use crate::error::{Result, Warnings};
use crate::geometry::decluster;
use crate::geometry::search::SearchRules;
use crate::model::{Field, Member, Method, Predictor};
use crate::{likelihood, phrase};

/// Candidates are compared on at most this many nearest neighbours, however many the model then uses.
const MOST_TRIAL_NEIGHBOURS: usize = 64;

struct Fitted<'c> {
    search: SearchRules,
    fields: Vec<Field<'c>>,
    members: Vec<Member<'c>>,
    record: BlendRecord,
}

/// The model of `samples`, of which those that are `set_aside` only serve as neighbours.
pub(super) fn fit<'c>(
    samples: &Samples,
    set_aside: &[usize],
    options: &FitOptions<'c>,
    rules: &SearchRules,
    warnings: &mut Warnings,
) -> Result<(SearchRules, Predictor<'c>, PartRecord)> {
    let trusted: Vec<usize> = (0..samples.len()).filter(|sample| !set_aside.contains(sample)).collect();
    let others = (!set_aside.is_empty()).then(|| samples.select(&trusted));
    // Where a constant would do, as for a rare class, what was set aside is all that there is to fit.
    let others = others.filter(|own| !(own.may_be_constant && checks::is_constant(own)));
    let Fitted { search, fields, members, record } = if let Some(others) = others {
        checks::are_enough(&others, options)?;
        let mut fitted = fit_all(&others, options, rules, warnings)?;
        fitted.fields.iter_mut().for_each(|field| outliers::take_back(field, samples, &trusted));
        let order = fitted.search.grading.iter_mut().flat_map(|grading| &mut grading.order);
        order.for_each(|sample| *sample = trusted[*sample as usize] as u32);
        fitted
    } else {
        fit_all(samples, options, rules, warnings)?
    };
    Ok((search, Predictor::Blend { fields, members }, PartRecord::Blend(Box::new(record))))
}

fn fit_all<'c>(
    samples: &Samples,
    options: &FitOptions<'c>,
    rules: &SearchRules,
    warnings: &mut Warnings,
) -> Result<Fitted<'c>> {
    let weights = match (options.method, options.declustering) {
        (Method::Kriging, _) | (_, Declustering::Off) => vec![1.0; samples.len()],
        _ => decluster::weights(samples.points()),
    };
    let margins = margin::candidates(samples, options, &weights)?;
    checks::allow_the_mean(&margins, options)?;
    if options.has_sills_in_units() && options.method.has_margin() && !margins[0].is_presence() {
        warnings.add(phrase!(
            "the sills are taken in the values' unit, so the margin is the normal one; for another, name it with ",
            [margin],
            " and give them on its latent scale"
        ));
    }

    let (plan, survey) = (&space_time::Plan::new(samples, options)?, &Survey::new(samples, options)?);
    let metric = &SearchRules {
        anisotropy: survey.metric,
        distance_per_time: plan.distance_per_time,
        ..SearchRules::nearest(DEFAULT_NEIGHBOURS)
    };
    let likelihood = &*likelihood::prepare(&options.for_likelihood(), samples.sites(), metric)?;
    let relevance = options.learns_effects(samples).then(|| Relevance::new(samples, survey, metric));
    let job = Job {
        samples,
        options,
        likelihood,
        metric,
        plan,
        survey,
        families: Families::All,
        relevance: relevance.as_ref(),
        may_curve: true,
    };
    let task = options.progress.task("fitting", margins.len());
    let attempts: Vec<Result<FittedField>> =
        margins.into_par_iter().map(|margin| job.fit_field(margin)).inspect(|_| task.advance(1)).collect();
    task.proceed(0)?;
    let mut fitted = survivors(attempts)?;

    let trial = |search: &SearchRules, leader: &Field<'c>, apart| {
        let search = SearchRules { radius: None, min_neighbours: 1, ..search.limited(MOST_TRIAL_NEIGHBOURS) };
        Trial::new(samples, &search, leader, &weights, apart)
    };
    let is_held = options.covariance.as_ref().is_some_and(|spec| spec.held().is_some());
    let leader = &fitted[0].field;
    let alone = SearchRules { secondary_neighbours: None, ..job.search_for(&leader.covariance, rules) };
    let close = (!is_held).then(|| trial(&alone, leader, Apart::Nothing));
    if let Some(close) = close.as_ref().filter(|_| fitted.len() > 1) {
        fitted = plausible::fields(&job, close, fitted)?;
    }

    let is_spatial = samples.schema().time.is_none();
    let is_open = is_spatial && options.method == Method::Auto && options.covariance.is_none();
    let joint = joint::fields(&job, &fitted, is_open, rules)?;
    if is_open {
        fitted.extend(hedges(&job, &fitted[0].field));
        options.progress.cancellation.check()?;
    }
    // Where secondaries say little, the fields without them are the steadier ones. A named model gets no such choice.
    fitted.retain(|_| is_open || joint.is_empty());
    fitted.splice(..0, joint);

    let fields: Vec<&Field> = fitted.iter().map(|fitted| &fitted.field).collect();
    let mut search = job.search_for(&fields[0].covariance, rules);
    if is_spatial && options.has_open_search() {
        search = neighbourhood::graded(samples, fields[0], search);
    }
    let (mut members, candidates) = if options.method == Method::Kriging {
        (vec![Member { field: 0, law: Law::Gaussian, weight: 1.0 }], Vec::new())
    } else {
        let trial = trial(&search, fields[0], if is_spatial { Apart::LikeTargets } else { Apart::Nothing });
        blend::choose(&trial, &fields, options, search.most_neighbours().min(MOST_TRIAL_NEIGHBOURS))?
    };
    let best = fields[members[0].field];
    if close.is_some_and(|close| checks::is_pure_nugget(&close, best)) {
        let fate =
            if best.mean.trend.slopes.is_empty() { "is nearly flat" } else { "follows the covariates alone" };
        warnings.add(format!(
            "the fit is pure nugget: neighbours say next to nothing about a value, so the map {fate}"
        ));
    }

    let used = renumber(&mut members);
    used.iter().for_each(|&field| warnings.absorb(&fitted[field].warnings, None));
    let search = job.search_for(&best.covariance, &search);
    let mut fields: Vec<Field<'c>> = used.iter().map(|&field| fields[field].clone()).collect();
    fields.par_iter_mut().for_each(|field| censoring::settle(field, samples, &search));
    Ok(Fitted {
        search,
        fields,
        members,
        record: BlendRecord { candidates, ..fitted[used[0]].record.clone() },
    })
}

/// Plainer fields with the margin of the `likeliest`, for where that has trusted the samples too far.
fn hedges<'c>(job: &Job<'_, 'c>, likeliest: &Field<'_>) -> Vec<FittedField<'c>> {
    // The closest pairs make a covariance smooth, and it then says little of wide gaps.
    let rough = is_smooth(&likeliest.covariance).then_some(Job { families: Families::Rough, ..*job });
    // Curves are chosen on the very samples that score them.
    let straight = likeliest.is_curved().then_some(Job { may_curve: false, ..*job });
    [rough, straight]
        .into_par_iter()
        .flatten()
        .flat_map(|job| job.fit_field(likeliest.margin.clone()))
        .collect()
}

/// Numbers the fields in use as their `members` come, and returns their former numbers.
fn renumber(members: &mut [Member<'_>]) -> Vec<usize> {
    let mut used: Vec<usize> = Vec::new();
    for member in members {
        member.field = used.iter().position(|&field| field == member.field).unwrap_or_else(|| {
            used.push(member.field);
            used.len() - 1
        });
    }
    used
}
