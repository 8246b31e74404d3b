//! Each secondary variable by itself: whether it can be used, and its margin, mean and stand-ins.

use std::sync::Arc;

use sklar_core::covariance::Covariance;
use sklar_core::margin::{Margin, Normal, Shape};

use crate::data::{Censoring, Samples};
use crate::error::{Error, Result, Warning, Warnings};
use crate::fit::effects::Relevance;
use crate::fit::field::Job;
use crate::fit::margin::Marginal;
use crate::fit::structure::Families;
use crate::fit::{Bounds, FitOptions, MarginKind};
use crate::model::mean::{Drift, Mean, Trend};
use crate::model::{Field, Method};
use crate::{likelihood, phrase};

const FEWEST_VALUES: usize = 3;

/// `samples` without the values of a secondary variable in any domain where they are too few or all equal.
pub(crate) fn usable(
    samples: Arc<Samples>,
    options: &FitOptions<'_>,
    warnings: &mut Warnings,
) -> Result<Arc<Samples>> {
    let slopes = if options.learns_effects(&samples) { 0 } else { samples.schema().covariate_count() };
    let (fewest, names) = (FEWEST_VALUES + slopes, samples.schema().domain_names());
    let is_usable = |own: &Samples, domain: u32| {
        let members = own.members(domain);
        members.len() >= fewest
            && members.iter().any(|&sample| own.values()[sample] != own.values()[members[0]])
            && members.iter().any(|&sample| own.censoring(sample) == Censoring::None)
    };
    let mut unusable = Vec::new();
    for (variable, own) in samples.secondaries().iter().enumerate() {
        let domains = 0..names.len().max(1) as u32;
        let lacking: Vec<u32> = domains.clone().filter(|&domain| !is_usable(own, domain)).collect();
        let name = &own.schema().value;
        let need =
            format!("the secondary `{name}` needs {fewest} values that are not all equal or all limits");
        if lacking.len() == domains.len() && !options.is_fold {
            let error = Error::new(if names.is_empty() { need } else { format!("{need}, in some domain") });
            return Err(error
                .in_file(own.source())
                .in_column(name)
                .remedy(phrase!("leave it out of ", [secondary])));
        }
        for &domain in &lacking {
            let warning = Warning::new(format!("{need}, and is not used here")).in_column(name);
            warnings.absorb(&[warning], names.get(domain as usize).map(String::as_str));
            unusable.push((variable, domain));
        }
    }
    if unusable.is_empty() {
        return Ok(samples);
    }
    Ok(Arc::new(Samples::clone(&samples).keeping_secondaries(|variable, own, sample| {
        !unusable.contains(&(variable, own.domains().map_or(0, |domains| domains[sample])))
    })))
}

/// The margin of `samples`: of the kind of the value's margin if that is `beside` it and suits them, and else their ranks.
fn margin(samples: &Samples, beside: Option<&Margin>, options: &FitOptions<'_>) -> Result<Margin> {
    let marginal = Marginal::new(samples, None, Bounds::default());
    if options.method == Method::Kriging {
        return Ok(marginal.identity());
    }
    let has_sills = options.covariance.as_ref().is_some_and(|spec| spec.has_units());
    let kind = match beside.map(Margin::shape) {
        _ if has_sills => return marginal.fit_non_negative(options.margin.unwrap_or(MarginKind::Normal)),
        _ if marginal.is_binary() => MarginKind::Presence,
        Some(Shape::BoxCox(own)) if own.power == 0.0 => MarginKind::Lognormal,
        Some(Shape::BoxCox(own)) if own.power == 0.5 => MarginKind::Sqrt,
        // A named margin says nothing of the secondaries.
        Some(Shape::Normal(_)) if options.margin.is_none() => MarginKind::Normal,
        _ => MarginKind::Empirical,
    };
    marginal.fit_non_negative(kind).or_else(|_| marginal.fit_non_negative(MarginKind::Empirical))
}

/// The field of the secondary variable with these `samples`, and their [`margin`].
pub(super) fn fit<'c>(job: &Job<'_, 'c>, samples: &Samples, beside: Option<&Margin>) -> Result<Field<'c>> {
    if samples.is_empty() {
        let zeros = vec![0.0; samples.schema().covariate_count()];
        let mean =
            Mean { trend: Trend { level: 0.0, slopes: zeros.clone(), centres: zeros }, ..Mean::default() };
        let margin = Margin::new(Shape::Normal(Normal { mean: 0.0, sd: 1.0 }));
        let nugget = Covariance::new(1.0, 0.0, []).expect("a nugget has no terms");
        return Ok(Field::new(samples, margin, nugget, (mean, Drift::None), Vec::new()));
    }
    let margin = margin(samples, beside, job.options)?;
    let options = &FitOptions { covariance: None, mean: None, likelihood: None, ..job.options.clone() };
    let likelihood = &*likelihood::cheap(samples.sites(), job.metric)?.0;
    let relevance = job.relevance.map(|_| Relevance::new(samples, job.survey, job.metric));
    let job = Job {
        samples,
        options,
        likelihood,
        relevance: relevance.as_ref(),
        families: Families::Simplest,
        ..*job
    };
    Ok(job.fit_field(margin)?.field)
}
