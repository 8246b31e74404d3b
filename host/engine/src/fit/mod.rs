//! From samples to a model.

mod blend;
mod censoring;
mod checks;
mod covariance;
mod effects;
mod facets;
mod field;
mod field_model;
mod floor;
mod inform;
mod joint;
mod lagged;
pub(crate) mod margin;
mod mean;
mod neighbourhood;
mod options;
pub(crate) mod outliers;
pub(crate) mod pair;
mod plausible;
mod record;
mod renew;
mod scoring;
mod space;
mod space_time;
mod structure;
mod survey;
mod trial;
pub(crate) mod variogram;

use std::sync::Arc;

pub(crate) use self::inform::informed;
pub use self::lagged::{
    LagBlend, LagFit, LagOptions, LagSpan, LaggedRecord, PairLag, PolynomialFit, UpperTreesFit,
};
pub use self::margin::Bounds;
pub(crate) use self::mean::rough_covariance;
pub use self::options::{Declustering, EffectKind, FitOptions, MarginKind, Neighbours, SearchOptions};
pub use self::pair::FamilyFit;
pub use self::record::{
    BlendRecord, Candidate, Capping, Coefficient, CovarianceTrial, FitRecord, LevelCovariance, MarginFit,
    MeanRecord, MeanTest, Optimization, Outlier, OutlierKind, PartRecord, SpaceTimeRecord,
};
pub use self::space_time::SpaceTimeOptions;

pub(crate) use self::trial::pinball;
pub use self::variogram::{BoundedVariogram, VariogramModel};
use crate::data::{Samples, ValueKind};
use crate::error::{Error, Result, Warnings};
use crate::geometry::search::SearchRules;
use crate::model::{FloorBasis, Model, Part, Predictor};

const DEFAULT_NEIGHBOURS: usize = 32;

/// With fewer samples `auto` tries neither the empirical margin nor the Student law. They take their tails and their
/// width from the very samples that they are scored on, and would win with intervals that are too narrow.
const ENOUGH_FOR_SHAPES: usize = 40;

/// Fits a model. Its warnings also go to `warnings`, where they outlast a failure.
pub fn fit<'c>(
    samples: Arc<Samples>,
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Model<'c>, FitRecord)> {
    let (mut parts, known_warnings) = (Vec::new(), warnings.len());
    let (samples, mut record) = prepare(samples, options, warnings)?;
    for (number, (domain, own)) in samples.by_domain().into_iter().enumerate() {
        let mut own_warnings = Warnings::default();
        let fitted = fit_part(number, own, options, &mut own_warnings);
        warnings.absorb(&own_warnings, domain);
        options.progress.cancellation.check()?;
        let (part, of_part, outliers) = fitted.map_err(|error| within(domain, error))?;
        parts.push(part);
        record.parts.extend(of_part);
        record.outliers.extend(outliers);
    }
    options.catalog.check()?;
    let warnings = warnings[known_warnings..].to_vec();
    Ok((Model { method: options.method, samples, parts, catalog: options.catalog, warnings }, record))
}

/// The part of each domain, unless it has too few samples for one, as it may in a fold. At least one has enough.
pub(crate) fn fit_where_possible<'c>(
    samples: Arc<Samples>,
    options: &FitOptions<'c>,
) -> Result<Vec<Option<Part<'c>>>> {
    let (samples, _) = prepare(samples, options, &mut Warnings::default())?;
    let domains = samples.by_domain();
    let check = |(name, own): &(_, Arc<Samples>)| {
        checks::are_enough(own, options).map_err(|error| within(*name, error))
    };
    survivors(domains.iter().map(check).collect())?;
    let fit = |(number, domain): (usize, &(_, Arc<Samples>))| {
        let fitted = check(domain)
            .ok()
            .map(|()| fit_part(number, Arc::clone(&domain.1), options, &mut Warnings::default()));
        options.progress.cancellation.check()?;
        Ok(fitted.transpose().map_err(|error| within(domain.0, error))?.map(|(part, ..)| part))
    };
    domains.iter().enumerate().map(fit).collect()
}

fn within(domain: Option<&str>, error: Error) -> Error {
    match domain {
        Some(name) => error.within(&format!("domain `{name}`")),
        None => error,
    }
}

/// Caps `samples`, checks them against `options`, and rids them of slips. The record has no parts yet.
fn prepare(
    samples: Arc<Samples>,
    options: &FitOptions<'_>,
    warnings: &mut Warnings,
) -> Result<(Arc<Samples>, FitRecord)> {
    options.validate()?;
    let (capped, capping) = options.cap.map(|cap| checks::capped(&samples, cap)).unzip();
    let samples = capped.map_or(samples, Arc::new);
    options.kept.iter().try_for_each(|kept| renew::check(kept, &samples))?;
    checks::suit_each_other(&samples, options)?;
    let (samples, outliers) = outliers::without_slips(samples, options, warnings);
    let samples = joint::usable(samples, options, warnings)?;
    Ok((samples, FitRecord { cap: capping, outliers, parts: Vec::new() }))
}

/// The part for the `samples` of the domain with this `number`, and the record of each of its leaves.
fn fit_part<'c>(
    number: usize,
    samples: Arc<Samples>,
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Part<'c>, Vec<PartRecord>, Vec<Outlier>)> {
    checks::are_enough(&samples, options)?;
    let (outliers, set_aside) = outliers::screen(&samples, options, warnings);
    let kept = options.kept.as_ref().filter(|_| !checks::is_constant_map(&samples));
    let (part, records) = if let Some(kept) = kept.map(|kept| &kept.parts[number]) {
        (renew::domain(kept, samples, warnings)?, vec![PartRecord::Kept; kept.leaves().len()])
    } else if samples.schema().kind.is_ordered() {
        fit_amounts(samples, &set_aside, options, warnings).map(|(part, record)| (part, vec![record]))?
    } else {
        facets::fit(samples, &set_aside, options, warnings)?
    };
    Ok((part, records, outliers))
}

/// The part for amounts or counts, of which those that are `set_aside` only serve as neighbours.
fn fit_amounts<'c>(
    samples: Arc<Samples>,
    set_aside: &[usize],
    options: &FitOptions<'c>,
    warnings: &mut Warnings,
) -> Result<(Part<'c>, PartRecord)> {
    let SearchOptions { neighbours, radius, sectors, max_per_group, min_neighbours } = options.search;
    let neighbours = match neighbours {
        Some(Neighbours::Nearest(count)) => count,
        Some(Neighbours::All) => checks::all_neighbours(&samples)?,
        None => options.method.lagged().map_or(DEFAULT_NEIGHBOURS, |kind| kind.default_neighbours()),
    };
    let min_neighbours = min_neighbours.unwrap_or(1);
    let secondary_neighbours = joint::neighbours(&samples, options)?;
    let rules = SearchRules {
        radius,
        sectors,
        max_per_group,
        min_neighbours,
        secondary_neighbours,
        with_companions: joint::with_companions(secondary_neighbours, options),
        ..SearchRules::nearest(neighbours)
    };
    rules.validate()?;
    let (search, predictor, record) = match options.method.lagged() {
        _ if checks::is_constant(&samples) => {
            (rules, Predictor::Constant(samples.values()[0]), PartRecord::Constant)
        }
        Some(kind) => {
            let (lagged, record) = lagged::fit(kind, &samples, options, neighbours, warnings)?;
            (rules, Predictor::Lagged(Box::new(lagged)), PartRecord::Lagged(Box::new(record)))
        }
        None => field_model::fit(&samples, set_aside, options, &rules, warnings)?,
    };
    let is_positive = samples.values().iter().all(|&value| value > 0.0);
    let floor_basis = match (options.bounds.low, predictor.margin().floor()) {
        (Some(_), _) => FloorBasis::Stated,
        _ if samples.schema().kind == ValueKind::Count => FloorBasis::Stated,
        (None, Some(0.0)) if is_positive => FloorBasis::Assumed,
        _ => FloorBasis::Samples,
    };
    Ok((Part { samples, search, predictor, floor_basis }, record))
}

/// The candidates that worked or, if none did, the first one's error.
fn survivors<T>(attempts: Vec<Result<T>>) -> Result<Vec<T>> {
    if attempts.iter().any(Result::is_ok) {
        Ok(attempts.into_iter().flatten().collect())
    } else {
        attempts.into_iter().collect()
    }
}
