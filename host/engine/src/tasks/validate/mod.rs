//! Cross-validation: how well a method predicts samples that it has not seen.

mod classes;
mod compare;
mod distances;
mod folds;
mod plan;
mod scores;
mod secondaries;

use std::sync::Arc;

pub use self::classes::{ClassChances, ClassScores};
pub use self::compare::{Agreement, Comparison, Difference, FTest};
pub use self::distances::Distances;
pub use self::folds::{Folds, Split};
pub use self::plan::Plan;
pub use self::scores::{Case, Scores, average};
pub use self::secondaries::SecondaryUse;
use crate::data::Samples;
use crate::data::targets::{TargetChunk, Targets};
use crate::error::{Error, Result, Warning, Warnings};
use crate::fit::{FitOptions, fit, informed, outliers};
use crate::geometry::Support;
use crate::kriging::{PartPredictor, Request, queries};
use crate::model::{Method, Model};
use crate::phrase;

/// Up to this many samples a map's model is refitted in each fold. With more, a fit can hardly flatter itself,
/// and this many are predicted by the model as it is.
const MOST_TO_REFIT: usize = 2000;

/// With more covariates than this, a map's reference does without them. A neighbourhood cannot tell so many slopes.
const MOST_DRIFTS: usize = 12;

/// So many targets stand for all.
const MOST_TARGETS: usize = 2000;

/// How well methods predict samples that were withheld. All are scored on the same ones.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Validation {
    /// What was withheld, in words.
    pub scheme: String,
    /// Whether no model had seen a sample that it predicted. If one had, the scores are a little optimistic.
    pub is_blind: bool,
    /// How far the withheld samples lay from the rest, beside the targets. Only scattered folds without times say.
    pub distances: Option<Distances>,
    /// The error to expect at the targets of a map: the model's own, scaled by how right that was on the folds.
    pub expected_rmse: Option<f64>,
    /// Which secondary variables stayed known where the value was withheld.
    pub secondaries: Vec<SecondaryUse>,
    /// Each method's scores. There is at least one.
    pub methods: Vec<Scores>,
    /// Whether they differ by more than chance. The validation of one model leaves that out.
    pub comparison: Option<Comparison>,
    /// What was amiss.
    pub warnings: Vec<Warning>,
    /// The samples that the cases number.
    #[doc(hidden)]
    pub truth: Arc<Samples>,
}

/// Scores each of the named `entrants` by the `plan` for the samples, and compares the others with the first.
/// A slip that one of them would leave out is left out for all, and not scored.
pub fn validate(
    samples: &Arc<Samples>,
    entrants: &[(String, FitOptions<'_>)],
    plan: &dyn Fn(&Samples) -> Result<Plan>,
    targets: Option<&Targets>,
    seed: u64,
    warnings: &mut Warnings,
) -> Result<Validation> {
    if entrants.is_empty() {
        return Err(Error::usage("there is no method to validate")
            .about("methods")
            .remedy("give at least one"));
    }
    let without_slips =
        |samples, (_, options): &(_, _)| outliers::without_slips(samples, options, warnings).0;
    let samples = &entrants.iter().fold(Arc::clone(samples), without_slips);
    let ((name, first), mut plan) = (&entrants[0], plan(samples)?);
    for (domain, own) in samples.by_domain() {
        let mut of_domain = Warnings::default();
        outliers::screen(&own, first, &mut of_domain);
        warnings.absorb(&of_domain, domain);
    }
    // What is near depends on the anisotropy, which takes a fit.
    let whole =
        plan.is_like_targets.then(|| fit(suited(samples, samples, first), first, &mut Warnings::default()));
    let whole = whole.transpose().map_err(|error| error.within(&format!("`{name}`")))?;
    let (own, targets) = (targets.map_or(&[][..], Targets::secondaries), selection(targets, samples)?);
    plan.keep_secondaries_of(samples, targets.as_ref(), own);
    if samples.has_gaps() && entrants.iter().any(|(_, options)| !options.learns_effects(samples)) {
        warnings.add("where a sample lacks a covariate, the methods with plain slopes take its mean");
    }
    plan.measure(samples, whole.as_ref().map(|(model, _)| model), targets.as_ref(), warnings);
    let run = |(name, options): &(String, FitOptions<'_>)| {
        let cases =
            plan.run(samples, options, None, warnings).map_err(|error| error.within(&format!("`{name}`")))?;
        Ok((name.clone(), cases))
    };
    let methods = on_common_cases(entrants.iter().map(run).collect::<Result<_>>()?, samples)?;
    plan.keeps_model = first.kept.is_some();
    let comparison = compare::compare(&methods, plan.truth(samples), seed, warnings);
    Ok(plan.validation(samples, methods, Some(comparison), warnings))
}

/// Scores `model`, which `options` made of `samples`, beside ordinary kriging. Without `folds` that takes about as
/// long as five fits, and samples are withheld to lie as far from the rest as `targets` do.
pub fn validate_model(
    model: &Model<'_>,
    (samples, options): (&Arc<Samples>, &FitOptions<'_>),
    targets: Option<&Targets>,
    folds: Option<&Folds>,
    seed: u64,
    warnings: &mut Warnings,
) -> Result<Validation> {
    let samples = &outliers::without_slips(Arc::clone(samples), options, &mut Warnings::default()).0;
    let usual = if samples.schema().time.is_some() { Folds::Random(5) } else { Folds::LikeTargets(5) };
    let mut plan = match folds {
        None if samples.len() > MOST_TO_REFIT => Plan::spot_check(samples, MOST_TO_REFIT),
        folds => Plan::new(folds.unwrap_or(&usual), samples, false, seed)?,
    };
    let (more, mut targets) = (targets.map_or(&[][..], Targets::secondaries), selection(targets, samples)?);
    if let Some(targets) = targets.as_mut().filter(|_| model.takes_gaps()) {
        targets.admit_gaps();
    }
    plan.keep_secondaries_of(samples, targets.as_ref(), more);
    plan.measure(samples, Some(model), targets.as_ref(), warnings);
    let mut runs = vec![(options.method.to_string(), plan.run(samples, options, Some(model), warnings)?)];
    if options.method != Method::Kriging {
        let is_crowded = options.learns_effects(samples)
            && samples.schema().covariate_count() > MOST_DRIFTS.min(samples.len() / 4);
        let samples = &if is_crowded { Arc::new(samples.without_covariates()) } else { Arc::clone(samples) };
        runs.push((
            Method::Kriging.to_string(),
            plan.run(samples, &options.reference(), None, &mut Warnings::default())?,
        ));
    }
    plan.keeps_model = options.kept.is_some();
    let validation = plan.validation(samples, on_common_cases(runs, samples)?, None, warnings);
    let own = &validation.methods[0];
    let calibration = own.rmse / average(&own.cases, |case| case.sd.powi(2)).sqrt();
    let expected = targets.map(|targets| {
        calibration * stated_error(&informed(model, more, &mut Warnings::default()), &targets, options)
    });
    Ok(Validation { expected_rmse: expected.filter(|error| error.is_finite()), ..validation })
}

/// `samples` as a fit with `options` can take them. If that has no use for gaps, they get the means of `others`.
fn suited(samples: &Arc<Samples>, others: &Samples, options: &FitOptions<'_>) -> Arc<Samples> {
    let must_fill = samples.has_gaps() && !options.learns_effects(others);
    if must_fill { Arc::new(samples.filled_from(others)) } else { Arc::clone(samples) }
}

/// A few of `targets`, which have to be those of `samples`.
fn selection(targets: Option<&Targets>, samples: &Samples) -> Result<Option<TargetChunk>> {
    let select = |targets: &Targets| {
        targets.check_against(samples.schema()).and_then(|()| targets.selection(MOST_TARGETS))
    };
    targets.map(select).transpose()
}

/// The root of the mean variance that `model` predicts at `targets`.
fn stated_error(model: &Model<'_>, targets: &TargetChunk, options: &FitOptions<'_>) -> f64 {
    let request = Request {
        targets: targets.sites(),
        support: &Support::point(),
        measured: None,
        width: 1,
        read: &|_, belief, row| row[0] = belief.moments().sd.powi(2),
    };
    let mut variances = vec![f64::NAN; targets.points.len()];
    for (domain, part) in (0..).zip(&model.parts) {
        PartPredictor::new(part, &options.progress.cancellation).predict(
            &queries(targets, domain),
            &request,
            &mut variances,
        );
    }
    variances.retain(|variance| variance.is_finite());
    (variances.iter().sum::<f64>() / variances.len() as f64).sqrt()
}

/// The scores of each run, without the cases that another lacks.
fn on_common_cases(runs: Vec<(String, Vec<Case>)>, samples: &Samples) -> Result<Vec<Scores>> {
    let is_common = |case: &&Case| {
        runs.iter().all(|(_, cases)| {
            cases.binary_search_by_key(&(case.sample, case.fold), |own| (own.sample, own.fold)).is_ok()
        })
    };
    let methods: Vec<Scores> = runs
        .iter()
        .map(|(name, cases)| {
            Scores::new(name.clone(), cases.iter().filter(is_common).copied().collect(), samples.schema())
        })
        .collect();
    if methods[0].cases.is_empty() {
        return Err(
            Error::new("no withheld sample is predicted by all methods").remedy(phrase!("widen ", [radius]))
        );
    }
    Ok(methods)
}
