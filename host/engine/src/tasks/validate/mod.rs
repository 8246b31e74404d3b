//! Cross-validation: how well a method predicts samples that it has not seen.

mod compare;
mod folds;
mod plan;
mod scores;

use std::sync::Arc;

pub use self::compare::{Agreement, Comparison, Difference, FTest};
pub use self::folds::{Folds, Split};
pub use self::plan::Plan;
pub use self::scores::{Case, Scores, average};
use crate::data::Samples;
use crate::error::{Error, Result, Warning, Warnings};
use crate::fit::FitOptions;
use crate::model::{Method, Model};
use crate::phrase;

/// Up to this many samples a map's model is refitted in each fold. With more, a fit can hardly flatter itself,
/// and this many are predicted by the model as it is.
const MOST_TO_REFIT: usize = 2000;

/// How well methods predict samples that were withheld. All are scored on the same ones.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Validation {
    /// What was withheld, in words.
    pub scheme: String,
    /// Whether no model had seen a sample that it predicted. If one had, the scores are a little optimistic.
    pub is_blind: bool,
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

/// Scores each of the named `entrants` by `plan`, and compares the others with the first.
pub fn validate(
    samples: &Arc<Samples>,
    entrants: &[(String, FitOptions<'_>)],
    plan: &Plan,
    seed: u64,
    warnings: &mut Warnings,
) -> Result<Validation> {
    if entrants.is_empty() {
        return Err(Error::usage("there is no method to validate")
            .about("methods")
            .remedy("give at least one"));
    }
    let run = |(name, options): &(String, FitOptions<'_>)| {
        let cases =
            plan.run(samples, options, None, warnings).map_err(|error| error.within(&format!("`{name}`")))?;
        Ok((name.clone(), cases))
    };
    let methods = on_common_cases(entrants.iter().map(run).collect::<Result<_>>()?)?;
    let comparison = compare::compare(&methods, plan.truth(samples), seed, warnings);
    Ok(plan.validation(samples, methods, Some(comparison), warnings))
}

/// Scores `model`, which `options` made of `samples`, beside ordinary kriging. Without `folds` that takes about as
/// long as five fits.
pub fn validate_model(
    model: &Model<'_>,
    (samples, options): (&Arc<Samples>, &FitOptions<'_>),
    folds: Option<&Folds>,
    seed: u64,
    warnings: &mut Warnings,
) -> Result<Validation> {
    let plan = match folds {
        None if samples.len() > MOST_TO_REFIT => Plan::spot_check(samples, MOST_TO_REFIT),
        folds => Plan::new(folds.unwrap_or(&Folds::Random(5)), samples, false, seed)?,
    };
    let mut runs = vec![(options.method.to_string(), plan.run(samples, options, Some(model), warnings)?)];
    if options.method != Method::Kriging {
        runs.push((
            Method::Kriging.to_string(),
            plan.run(samples, &options.reference(), None, &mut Warnings::default())?,
        ));
    }
    Ok(plan.validation(samples, on_common_cases(runs)?, None, warnings))
}

/// The scores of each run, without the cases that another lacks.
fn on_common_cases(runs: Vec<(String, Vec<Case>)>) -> Result<Vec<Scores>> {
    let is_common = |case: &&Case| {
        runs.iter().all(|(_, cases)| {
            cases.binary_search_by_key(&(case.sample, case.fold), |own| (own.sample, own.fold)).is_ok()
        })
    };
    let methods: Vec<Scores> = runs
        .iter()
        .map(|(name, cases)| Scores::new(name.clone(), cases.iter().filter(is_common).copied().collect()))
        .collect();
    if methods[0].cases.is_empty() {
        return Err(
            Error::new("no withheld sample is predicted by all methods").remedy(phrase!("widen ", [radius]))
        );
    }
    Ok(methods)
}
