//! From samples to a model.

mod blend;
mod censoring;
mod checks;
pub(crate) mod covariance;
pub(crate) mod decluster;
pub(crate) mod field;
pub(crate) mod lagged;
pub(crate) mod likelihood;
pub(crate) mod margin;
mod options;
pub(crate) mod space;
pub(crate) mod space_time;
pub(crate) mod structure;
mod trial;

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::covariance::Anisotropy;
use sklar_core::margin::Margin;
use sklar_core::predict::Law;

use self::field::{FittedField, Job};
pub(crate) use self::lagged::{Lagged, StoredLagged};
use self::margin::Marginal;
pub(crate) use self::options::{Declustering, Neighbours, flag_name};
pub use self::options::{FitOptions, MarginKind, Method};
pub(crate) use self::space_time::Baseline;
use self::trial::Trial;
use crate::data::Samples;
use crate::error::Result;
use crate::model::{self, Field, Member, Model, Part, Predictor};
use crate::search::Search;
use crate::summary::Summary;

const DEFAULT_NEIGHBOURS: usize = 32;
/// Candidates are compared on at most this many neighbours, however many the model then uses.
const MOST_TRIAL_NEIGHBOURS: usize = 64;

/// Fits a model, and describes it in `summary`.
pub(crate) fn fit(samples: Arc<Samples>, options: &FitOptions, summary: &mut Summary) -> Result<Model> {
    options.validate()?;
    checks::suit_each_other(&samples, options)?;
    summary.fact("method", options.method.name());
    let samples = options.cap.map(|cap| Arc::new(checks::capped(&samples, cap, summary))).unwrap_or(samples);
    let known_warnings = summary.warnings.len();

    let mut parts = Vec::new();
    for (domain, own) in model::divide(&samples).into_iter().enumerate() {
        let Some(name) = samples.schema().domain_names().get(domain) else {
            parts.push(fit_part(own, options, summary)?);
            continue;
        };
        let mut own_summary = Summary::default();
        own_summary.fact("samples", own.len());
        let part = fit_part(own, options, &mut own_summary);
        parts.push(part.map_err(|error| error.within(&format!("domain `{name}`")))?);
        summary.absorb(own_summary, Some(name));
    }
    options.catalog.plugins.check()?;
    let warnings = summary.warnings[known_warnings..].to_vec();
    Ok(Model { method: options.method, samples, parts, catalog: options.catalog.clone(), warnings })
}

fn fit_part(samples: Arc<Samples>, options: &FitOptions, summary: &mut Summary) -> Result<Part> {
    checks::are_enough(&samples, options)?;
    let neighbours = match options.neighbours {
        Some(Neighbours::Nearest(count)) => count,
        Some(Neighbours::All) => checks::all_neighbours(&samples)?,
        None if options.method.is_lagged() => lagged::default_neighbours(options.method),
        None => DEFAULT_NEIGHBOURS,
    };
    let rules = Search { neighbours, ..options.search.clone() };
    rules.validate()?;
    let (search, predictor) = if options.method.is_lagged() {
        (rules, Predictor::Lagged(Box::new(Lagged::fit(&samples, options, neighbours, summary)?)))
    } else {
        fit_blend(&samples, options, &rules, summary)?
    };
    let part = Part { samples, search, predictor };
    part.describe(summary);
    Ok(part)
}

fn fit_blend(
    samples: &Samples,
    options: &FitOptions,
    rules: &Search,
    summary: &mut Summary,
) -> Result<(Search, Predictor)> {
    let plan = space_time::Plan::new(samples, options)?;
    let metric = Search {
        anisotropy: options
            .covariance
            .as_ref()
            .map_or(Anisotropy::NONE, |spec| field::leading_anisotropy(&spec.template())),
        distance_per_time: plan.distance_per_time,
        ..Search::nearest(DEFAULT_NEIGHBOURS)
    };
    let likelihood = likelihood::prepare(options, samples.points(), &metric)?;
    let job = Job { samples, options, likelihood: &*likelihood, metric: &metric, plan: &plan };
    let weights = match (options.method, options.declustering) {
        (Method::Kriging, _) | (_, Declustering::Off) => vec![1.0; samples.len()],
        _ => decluster::weights(samples.points()),
    };

    let margins = margins(samples, options, &weights)?;
    let task = options.progress.task("fitting", margins.len());
    let attempts: Vec<Result<FittedField>> =
        margins.into_par_iter().map(|margin| job.fit_field(margin)).inspect(|_| task.advance(1)).collect();
    let fitted = survivors(attempts)?;
    let fields: Vec<&Field> = fitted.iter().map(|fitted| &fitted.field).collect();

    let search = job.search_for(&fields[0].covariance, rules);
    let trial_rules = Search {
        neighbours: search.neighbours.min(MOST_TRIAL_NEIGHBOURS),
        radius: None,
        min_neighbours: 1,
        ..search.clone()
    };
    let is_settled = options.method == Method::Kriging;
    let is_held = options.covariance.as_ref().is_some_and(|spec| spec.held().is_some());
    let trial = (!is_settled || !is_held).then(|| Trial::new(samples, &trial_rules, fields[0], &weights));
    let mut members = match trial.as_ref().filter(|_| !is_settled) {
        Some(trial) => blend::choose(trial, &fields, options, trial_rules.neighbours, summary)?,
        None => vec![Member { field: 0, law: Law::Gaussian, weight: 1.0 }],
    };
    if trial.is_some_and(|trial| !is_held && checks::is_pure_nugget(&trial, fields[members[0].field])) {
        summary.warn(
            "the fit is pure nugget: neighbours say next to nothing about a value, so the map is nearly flat",
        );
    }

    // Keep only the fields in use, numbered as their members come.
    let mut used: Vec<usize> = Vec::new();
    for member in &mut members {
        member.field = used.iter().position(|&field| field == member.field).unwrap_or_else(|| {
            used.push(member.field);
            used.len() - 1
        });
    }
    summary.absorb(fitted[used[0]].summary.clone(), None);
    used.iter().flat_map(|&field| &fitted[field].summary.warnings).for_each(|warning| summary.warn(warning));
    Ok((
        search,
        Predictor::Blend { fields: used.iter().map(|&field| fields[field].clone()).collect(), members },
    ))
}

/// The margins to try.
fn margins(samples: &Samples, options: &FitOptions, weights: &[f64]) -> Result<Vec<Margin>> {
    let weighted = || Marginal::new(samples, Some(weights));
    let marginal =
        if options.declustering == Declustering::On { weighted() } else { Marginal::new(samples, None) };
    match options.margin {
        _ if options.method == Method::Kriging => Ok(vec![marginal.identity()]),
        Some(kind) => Ok(vec![marginal.fit(kind)?]),
        None => {
            let mut attempts: Vec<Result<Margin>> =
                marginal.candidates().into_iter().map(|kind| marginal.fit_non_negative(kind)).collect();
            // Weights change the shape of the empirical margin. In the others they would only move a mean that
            // generalised least squares declusters anyway.
            if options.declustering == Declustering::Auto
                && !marginal.is_binary()
                && decluster::matter(samples.values(), weights)
            {
                attempts.push(weighted().fit_non_negative(MarginKind::Empirical));
            }
            survivors(attempts)
        }
    }
}

/// The candidates that worked or, if none did, the first one's error.
fn survivors<T>(attempts: Vec<Result<T>>) -> Result<Vec<T>> {
    if attempts.iter().any(Result::is_ok) {
        Ok(attempts.into_iter().flatten().collect())
    } else {
        attempts.into_iter().collect()
    }
}
