//! From samples to a model.

mod blend;
mod censoring;
mod checks;
mod covariance;
mod field;
mod lagged;
pub(crate) mod margin;
mod mean;
mod options;
pub(crate) mod pair;
mod record;
mod space;
mod space_time;
mod structure;
mod trial;
pub(crate) mod variogram;

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::covariance::Anisotropy;
use sklar_core::margin::Margin;
use sklar_core::predict::Law;

use self::field::{FittedField, Job};
pub use self::lagged::{
    LagBlend, LagFit, LagOptions, LagSpan, LaggedRecord, PairLag, PolynomialFit, UpperTreesFit,
};
use self::margin::Marginal;
pub use self::options::{Declustering, FitOptions, MarginKind, Neighbours, SearchOptions};
pub use self::pair::FamilyFit;
pub use self::record::{
    BlendRecord, Candidate, Capping, Coefficient, CovarianceTrial, FitRecord, LevelCovariance, MarginFit,
    MeanRecord, MeanTest, Optimization, PartRecord, SpaceTimeRecord,
};
pub use self::space_time::SpaceTimeOptions;
use self::trial::Trial;
pub(crate) use self::trial::pinball;
pub use self::variogram::{BoundedVariogram, VariogramModel};
use crate::data::Samples;
use crate::error::{Result, Warnings};
use crate::geometry::decluster;
use crate::geometry::search::{SearchRules, leading_anisotropy};
use crate::likelihood;
use crate::model::{Field, Member, Method, Model, Part, Predictor};

const DEFAULT_NEIGHBOURS: usize = 32;
/// Candidates are compared on at most this many neighbours, however many the model then uses.
const MOST_TRIAL_NEIGHBOURS: usize = 64;

/// Fits a model. Its warnings also go to `warnings`, where they outlast a failure.
pub fn fit<'c>(
    mut samples: Arc<Samples>,
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Model<'c>, FitRecord)> {
    options.validate()?;
    checks::suit_each_other(&samples, options)?;
    let mut record = FitRecord { cap: None, parts: Vec::new() };
    if let Some(cap) = options.cap {
        let (capped, capping) = checks::capped(&samples, cap);
        (samples, record.cap) = (Arc::new(capped), Some(capping));
    }
    let (mut parts, known_warnings) = (Vec::new(), warnings.len());
    for (domain, own) in samples.by_domain() {
        let mut own_warnings = Warnings::default();
        let fitted = fit_part(own, options, &mut own_warnings);
        warnings.absorb(&own_warnings, domain);
        options.progress.cancellation.check()?;
        let (part, of_part) = fitted.map_err(|error| match domain {
            Some(name) => error.within(&format!("domain `{name}`")),
            None => error,
        })?;
        parts.push(part);
        record.parts.push(of_part);
    }
    options.catalog.check()?;
    let warnings = warnings[known_warnings..].to_vec();
    Ok((Model { method: options.method, samples, parts, catalog: options.catalog, warnings }, record))
}

fn fit_part<'c>(
    samples: Arc<Samples>,
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Part<'c>, PartRecord)> {
    checks::are_enough(&samples, options)?;
    let SearchOptions { neighbours, radius, sectors, max_per_group, min_neighbours } = options.search;
    let neighbours = match neighbours {
        Some(Neighbours::Nearest(count)) => count,
        Some(Neighbours::All) => checks::all_neighbours(&samples)?,
        None => options.method.lagged().map_or(DEFAULT_NEIGHBOURS, |kind| kind.default_neighbours()),
    };
    let min_neighbours = min_neighbours.unwrap_or(1);
    let rules =
        SearchRules { radius, sectors, max_per_group, min_neighbours, ..SearchRules::nearest(neighbours) };
    rules.validate()?;
    let (search, predictor, record) = match options.method.lagged() {
        Some(kind) => {
            let (lagged, record) = lagged::fit(kind, &samples, options, neighbours, warnings)?;
            (rules, Predictor::Lagged(Box::new(lagged)), PartRecord::Lagged(Box::new(record)))
        }
        None => fit_blend(&samples, options, &rules, warnings)?,
    };
    Ok((Part { samples, search, predictor }, record))
}

fn fit_blend<'c>(
    samples: &Samples,
    options: &FitOptions<'c>,
    rules: &SearchRules,
    warnings: &mut Warnings,
) -> Result<(SearchRules, Predictor<'c>, PartRecord)> {
    let plan = space_time::Plan::new(samples, options)?;
    let metric = SearchRules {
        anisotropy: options
            .covariance
            .as_ref()
            .map_or(Anisotropy::NONE, |spec| leading_anisotropy(&spec.template())),
        distance_per_time: plan.distance_per_time,
        ..SearchRules::nearest(DEFAULT_NEIGHBOURS)
    };
    let likelihood = likelihood::prepare(&options.for_likelihood(), samples.sites(), &metric)?;
    let job = Job { samples, options, likelihood: &*likelihood, metric: &metric, plan: &plan };
    let weights = match (options.method, options.declustering) {
        (Method::Kriging, _) | (_, Declustering::Off) => vec![1.0; samples.len()],
        _ => decluster::weights(samples.points()),
    };

    let margins = margins(samples, options, &weights)?;
    let task = options.progress.task("fitting", margins.len());
    let attempts: Vec<Result<FittedField>> =
        margins.into_par_iter().map(|margin| job.fit_field(margin)).inspect(|_| task.advance(1)).collect();
    task.proceed(0)?;
    let fitted = survivors(attempts)?;
    let fields: Vec<&Field> = fitted.iter().map(|fitted| &fitted.field).collect();

    let search = job.search_for(&fields[0].covariance, rules);
    let trial_rules = SearchRules {
        neighbours: search.neighbours.min(MOST_TRIAL_NEIGHBOURS),
        radius: None,
        min_neighbours: 1,
        ..search.clone()
    };
    let is_settled = options.method == Method::Kriging;
    let is_held = options.covariance.as_ref().is_some_and(|spec| spec.held().is_some());
    let trial = (!is_settled || !is_held).then(|| Trial::new(samples, &trial_rules, fields[0], &weights));
    let (mut members, candidates) = match trial.as_ref().filter(|_| !is_settled) {
        Some(trial) => blend::choose(trial, &fields, options, trial_rules.neighbours)?,
        None => (vec![Member { field: 0, law: Law::Gaussian, weight: 1.0 }], Vec::new()),
    };
    if trial.is_some_and(|trial| !is_held && checks::is_pure_nugget(&trial, fields[members[0].field])) {
        warnings.add(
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
    used.iter().for_each(|&field| warnings.absorb(&fitted[field].warnings, None));
    let record = PartRecord::Blend(Box::new(BlendRecord { candidates, ..fitted[used[0]].record.clone() }));
    let fields = used.iter().map(|&field| fields[field].clone()).collect();
    Ok((search, Predictor::Blend { fields, members }, record))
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
