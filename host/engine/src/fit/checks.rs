//! What has to hold of the samples before a fit, and what the user should know after it.

use sklar_core::margin::Margin;

use super::trial::Trial;
use super::{Bounds, Capping, FitOptions};
use crate::choice::Choice;
use crate::data::{Censoring, Samples};
use crate::error::{Error, Phrase, Result};
use crate::geometry::search::MOST_NEIGHBOURS;
use crate::geometry::sweep::extent;
use crate::likelihood::LikelihoodKind;
use crate::model::spec::covariance::CovarianceSpec;
use crate::model::{Field, Method, Sills};
use crate::phrase;

const FEWEST_SAMPLES: usize = 5;
/// Squares of values have to stay well inside the range of a double.
const VALUE_SIZES: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// Refuses options that these samples cannot honour.
pub(super) fn suit_each_other(samples: &Samples, options: &FitOptions) -> Result<()> {
    let schema = samples.schema();
    let (has_covariates, has_time) = (!schema.covariate_names().is_empty(), schema.time.is_some());
    let terms = || options.covariance.iter().flat_map(|spec| &spec.terms);
    let (needs_time, is_lagged) =
        (terms().any(|term| term.family.is_space_time()), !options.method.has_field());
    let method = options.method.name();
    let about_time =
        options.space_time.first_given().or(options.pairs.time_cutoff.map(|_| phrase!([time_cutoff])));
    let (has_secondaries, learns) = (!samples.secondaries().is_empty(), options.learns_effects(samples));
    let uses_pairs = options
        .likelihood
        .is_some_and(|kind| !matches!(kind, LikelihoodKind::Full | LikelihoodKind::Vecchia));
    let of_amounts = [
        options.margin.map(|_| phrase!([margin])),
        options.mean.map(|_| phrase!([mean])),
        options.cap.map(|_| phrase!([cap])),
        (options.bounds != Bounds::default()).then(|| phrase!([bounds])),
        is_lagged.then(|| phrase!([method = "{method}"])),
    ];
    let of_amounts = of_amounts.into_iter().flatten().next().filter(|_| !schema.kind.is_ordered());
    let clashes: [(bool, Phrase, Phrase); _] = [
        (
            of_amounts.is_some(),
            phrase!(("{} have no use for ", schema.kind.plural()), { of_amounts.unwrap_or_default() }),
            "leave it out".into(),
        ),
        (
            is_lagged && has_secondaries,
            phrase!("the method `{method}` relates one variable to itself, and has no use for ", [secondary]),
            "use auto or kriging, or leave it out".into(),
        ),
        (
            has_secondaries && !options.optimizer.is_local(),
            phrase!("the many sills of ", [secondary], " variables are fitted along their gradient"),
            phrase!("leave out ", [optimizer]),
        ),
        (
            uses_pairs && (has_secondaries || learns),
            phrase!("a ", [likelihood], " of pairs knows neither secondary variables nor learnt effects"),
            "use full or vecchia, or leave it out".into(),
        ),
        (
            learns && has_time && options.kept.is_none(),
            phrase!(
                [effects = "learnt"],
                " does not work with ",
                [time],
                ": station levels and seasons would compete with them"
            ),
            "leave it out, for a slope in each covariate".into(),
        ),
        (
            !learns && samples.has_gaps(),
            "some samples lack a covariate, and only learnt effects can make up for that".into(),
            phrase!("use the default method, or read them without ", [keep_gaps]),
        ),
        (
            options.mean.is_some() && has_covariates,
            phrase!("a known ", [mean], " leaves covariates nothing to do"),
            "leave one of them out".into(),
        ),
        (
            about_time.is_some() && !has_time,
            phrase!({ about_time.unwrap_or_default() }, " needs data with a time"),
            phrase!("name its column with ", [time]),
        ),
        (
            needs_time && !has_time,
            "the covariance has a space-time term, and the data have no time".into(),
            phrase!("name the column with ", [time]),
        ),
        (
            has_time && terms().next().is_some() && !needs_time,
            "the data have a time, and the covariance does not depend on it".into(),
            "add one of st1 to st8".into(),
        ),
        (
            is_lagged && (has_time || has_covariates),
            format!("the method `{method}` knows only distance: no time and no covariates").into(),
            "use auto, or leave them out".into(),
        ),
        (
            is_lagged && schema.error.is_some(),
            phrase!("the method `{method}` takes every sample as exact, and has no use for ", [error]),
            "use auto, or leave it out".into(),
        ),
        (
            options.search.max_per_group.is_some() && samples.groups().is_none(),
            phrase!([max_per_group], " needs groups"),
            phrase!("name the column with ", [group]),
        ),
    ];
    match clashes.into_iter().find(|(is_there, ..)| *is_there) {
        Some((_, cause, remedy)) => Err(Error::usage(cause).remedy(remedy)),
        None => {
            options.covariance.iter().try_for_each(|spec| has_suitable_sills(spec, samples))?;
            options.bounds.check(samples).and_then(|()| have_fair_errors(samples))
        }
    }
}

/// Refuses sills that are not those of as many variables as there are.
fn has_suitable_sills(spec: &CovarianceSpec<'_>, samples: &Samples) -> Result<()> {
    let size = samples.variables().count();
    let refuse = |cause: String, remedy: Phrase| Err(Error::usage(cause).about("covariance").remedy(remedy));
    let triangle = format!(
        "give the {} entries of the lower triangle by rows, the value first, as in sill=[0.5,3.2,60]",
        size * (size + 1) / 2
    );
    let terms = spec.terms.iter().map(|term| (term.sill, &term.sills, term.limits("sill")));
    let mut sills = terms.chain([(spec.nugget, &spec.nuggets, spec.limits[0])]);
    match spec.matrices().filter_map(Sills::size).find(|&own| own != size) {
        Some(own) if size == 1 => refuse(
            format!("the covariance has the sills of {own} variables"),
            phrase!("name the others with ", [secondary]),
        ),
        Some(own) => refuse(
            format!("the covariance has the sills of {own} variables, and there are {size}"),
            triangle.into(),
        ),
        None if size == 1 => Ok(()),
        None if spec.error != Some(0.0) => refuse(
            "a covariance of several variables has no `error` term".to_owned(),
            phrase!("use a nugget, or give the value's errors with ", [error]),
        ),
        None if sills.any(|(sill, sills, limits)| {
            limits.is_some() || (sills.is_none() && sill.is_some_and(|sill| sill > 0.0))
        }) =>
        {
            refuse(
                format!("with {size} variables a sill is a matrix"),
                format!("{triangle}; or leave it to the fit").into(),
            )
        }
        None => Ok(()),
    }
}

/// Refuses errors that drown every sample. They are in another unit, or in another column.
fn have_fair_errors(samples: &Samples) -> Result<()> {
    let ([low, high], [least, _]) =
        (extent(samples.values().iter().copied()), extent(samples.errors().iter().copied()));
    let Some(column) =
        samples.schema().error.as_ref().filter(|_| least > high - low && least.is_finite() && low < high)
    else {
        return Ok(());
    };
    Err(Error::new(format!("the least error, {least}, is greater than the whole range of the values"))
        .in_column(column)
        .in_file(samples.source())
        .remedy("give standard deviations in the unit of the values"))
}

/// Refuses a mean in the values' unit that no field with one of these `margins` can have.
pub(super) fn allow_the_mean(margins: &[Margin], options: &FitOptions) -> Result<()> {
    let (Some(mean), None, Some(margin)) = (options.mean, options.margin, margins.first()) else {
        return Ok(());
    };
    let ceiling = margin.ceiling().or(margin.is_presence().then_some(1.0));
    let [low, high] = [margin.floor().unwrap_or(f64::NEG_INFINITY), ceiling.unwrap_or(f64::INFINITY)];
    if low < mean && mean < high {
        return Ok(());
    }
    let cause =
        phrase!("the ", [mean], " {mean} is in the values' unit, and they lie between {low} and {high}");
    Err(Error::usage(cause).remedy(phrase!(
        "correct it, or name the ",
        [margin],
        " on whose latent scale it is"
    )))
}

pub(super) fn are_enough(samples: &Samples, options: &FitOptions) -> Result<()> {
    let refuse =
        |cause: String, remedy: Phrase| Err(Error::new(cause).in_file(samples.source()).remedy(remedy));
    // Kriging with a given covariance estimates next to nothing.
    let is_given = options.method == Method::Kriging
        && options.covariance.as_ref().is_some_and(|spec| spec.held().is_some());
    let slopes = if options.learns_effects(samples) { 1 } else { samples.schema().covariate_count() };
    let fewest = if options.kept.is_some() { 1 } else { slopes + if is_given { 3 } else { FEWEST_SAMPLES } };
    if samples.len() < fewest {
        return refuse(
            format!("too few samples: there are {}, and a model needs at least {fewest}", samples.len()),
            phrase!("add rows, or loosen ", [filters]),
        );
    }
    if options.kept.is_some() {
        return Ok(());
    }
    if samples.below_limit().iter().all(|&below| below) {
        return refuse("all values are below a detection limit".to_owned(), phrase!("check ", [value]));
    }
    if (0..samples.len()).all(|sample| samples.censoring(sample) != Censoring::None) {
        return refuse("all values are only limits".to_owned(), phrase!("check ", [value]));
    }
    let values = samples.values();
    if is_constant(samples) {
        // One class may well fill a domain or a fold.
        if samples.may_be_constant || samples.schema().classes.len() > 1 {
            return Ok(());
        }
        return refuse(
            format!(
                "all values are equal ({}), so there is nothing to map",
                samples.schema().spell(values[0])
            ),
            phrase!("check ", [value]),
        );
    }

    let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
    if !VALUE_SIZES.contains(&size) {
        return refuse(
            format!("the largest value has the size {size:e}"),
            "change the unit, or declare a no-data code".into(),
        );
    }
    Ok(())
}

pub(super) fn is_constant(samples: &Samples) -> bool {
    samples.values().iter().all(|&value| value == samples.values()[0])
}

/// Whether `samples` make a constant map, whatever model is kept.
pub(super) fn is_constant_map(samples: &Samples) -> bool {
    let are_exact = (0..samples.len()).all(|sample| samples.censoring(sample) == Censoring::None);
    samples.may_be_constant
        && samples.schema().kind.is_ordered()
        && samples.len() >= FEWEST_SAMPLES
        && are_exact
        && is_constant(samples)
}

pub(super) fn all_neighbours(samples: &Samples) -> Result<usize> {
    if samples.len() > MOST_NEIGHBOURS {
        let cause = phrase!(
            [neighbours = "all"],
            (" takes at most {MOST_NEIGHBOURS} samples, and there are {}", samples.len())
        );
        return Err(Error::new(cause).in_file(samples.source()).remedy(phrase!(
            "use ",
            [neighbours = "64"],
            ", which gives nearly the same"
        )));
    }
    Ok(samples.len())
}

/// The samples with no value above `cap`.
pub(super) fn capped(samples: &Samples, cap: f64) -> (Samples, Capping) {
    let capped = samples.capped(cap);
    let total = |values: &[f64]| values.iter().sum::<f64>();
    let capping = Capping {
        cap,
        samples: samples.values().iter().filter(|&&value| value > cap).count(),
        share_lost: 1.0 - total(capped.values()) / total(samples.values()),
    };
    (capped, capping)
}

/// Whether neighbours predict no better than the trend alone, as far as the samples can tell.
pub(super) fn is_pure_nugget(trial: &Trial<'_>, field: &Field) -> bool {
    let covariance = &field.covariance;
    let has_no_structure = covariance.nugget + covariance.error > 0.95 * covariance.sample_variance();
    field.mean.baseline.is_none()
        && field.joint.is_none()
        && (has_no_structure || trial.evidence_of_structure(field) < 1.0)
}
