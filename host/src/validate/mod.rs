//! Cross-validation: how well a method predicts samples that it has not seen.

mod compare;
mod folds;
mod scores;

use std::borrow::Cow;

use rayon::prelude::*;

pub(crate) use self::compare::compare;
pub(crate) use self::folds::{Folds, evenly_spread, withholding};
pub(crate) use self::scores::{Case, Validation, case_table, pinball, score_table};
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::{self, FitOptions};
use crate::model::Model;
use crate::predict::{PartPredictor, Request, Support};
use crate::progress::Progress;
use crate::search::{Query, Withheld};
use crate::summary::Summary;

/// Leave-one-out schemes with more folds than this keep one model, unless they are told to refit.
const MOST_REFITS: usize = 20;

/// Which samples are predicted from which. All methods are validated by the same plan.
pub(crate) enum Plan {
    /// A model is fitted anew without each fold.
    Refit(Vec<Vec<usize>>),
    /// One model, fitted to everything, predicts at most `most` samples, each without itself or its group.
    Fixed { by_group: bool, most: usize },
    /// One model predicts other samples.
    Test(Box<Samples>),
}

impl Plan {
    pub fn new(folds: Folds, samples: &Samples, always_refit: bool, seed: u64) -> Result<Self> {
        let divided = folds.divide(samples, seed)?;
        let is_leave_one = matches!(folds, Folds::LeaveOneOut | Folds::LeaveGroupOut);
        let is_small = divided.len() <= MOST_REFITS && samples.len() <= 5000;
        Ok(if is_leave_one && !always_refit && !(is_small && folds == Folds::LeaveGroupOut) {
            Self::Fixed { by_group: folds == Folds::LeaveGroupOut, most: usize::MAX }
        } else {
            Self::Refit(divided)
        })
    }

    /// What a reader has to know about the scores.
    pub fn caveat(&self) -> &'static str {
        match self {
            Self::Refit(_) => "the model was chosen and fitted anew in each fold",
            Self::Fixed { .. } => {
                "with a fixed model that was fitted to all samples, so the scores are a little optimistic"
            }
            Self::Test(_) => "which the fit did not see",
        }
    }

    /// The samples that the cases number.
    pub fn truth<'a>(&'a self, samples: &'a Samples) -> &'a Samples {
        if let Self::Test(test) = self { test } else { samples }
    }

    /// Validates the method of `options`. `whole` is its model of all the samples, if that is at hand.
    pub fn run(
        &self,
        samples: &Samples,
        options: &FitOptions,
        whole: Option<&Model>,
        summary: &mut Summary,
    ) -> Result<Vec<Case>> {
        let mut whole = || -> Result<Cow<'_, Model>> {
            let model = whole.map_or_else(
                || Model::fit(samples, options).map(Cow::Owned),
                |model| Ok(Cow::Borrowed(model)),
            )?;
            model.warnings.iter().for_each(|warning| summary.warn(warning));
            Ok(model)
        };
        let mut cases = match self {
            Self::Refit(folds) => refit(samples, options, folds)?,
            Self::Fixed { by_group, most } => {
                score(&*whole()?, samples, evenly_spread(samples.len(), *most, 1), Some(*by_group))
            }
            Self::Test(test) => score(&*whole()?, test, 0..test.len(), None),
        };
        options.catalog.plugins.check()?;
        let expected = match self {
            Self::Refit(folds) => folds.iter().map(Vec::len).sum(),
            Self::Fixed { most, .. } => samples.len().min(*most),
            Self::Test(test) => test.len(),
        };
        if cases.is_empty() {
            return Err(Error::new("no withheld sample has enough neighbours")
                .remedy("widen --radius, or choose other --folds"));
        } else if cases.len() < expected {
            summary.warn(format!(
                "{} withheld samples have too few neighbours, and are not scored",
                expected - cases.len()
            ));
        }
        cases.sort_unstable_by_key(|case| case.sample);
        Ok(cases)
    }
}

fn refit(samples: &Samples, options: &FitOptions, folds: &[Vec<usize>]) -> Result<Vec<Case>> {
    let task = options.progress.task("validating", folds.len());
    let options = FitOptions { progress: Progress::default(), is_fold: true, ..options.clone() };
    let validate = |(number, fold): (usize, &Vec<usize>)| {
        let kept: Vec<usize> =
            (0..samples.len()).filter(|sample| fold.binary_search(sample).is_err()).collect();
        let model = fit::fit(samples.select(&kept).into(), &options, &mut Summary::default());
        let model = model.map_err(|error| error.within(&format!("fold {}", number + 1)))?;
        task.advance(1);
        Ok(score(&model, samples, fold.iter().copied(), None))
    };
    let by_fold: Vec<Result<Vec<Case>>> = folds.par_iter().enumerate().map(validate).collect();
    Ok(by_fold.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// Predicts the `chosen` samples of `truth`. If they are the model's own, `own` says whether to hide each one's
/// group or just itself.
fn score(
    model: &Model,
    truth: &Samples,
    chosen: impl Iterator<Item = usize>,
    own: Option<bool>,
) -> Vec<Case> {
    let chosen: Vec<usize> = chosen.collect();
    let request = Request {
        covariates: truth,
        support: &Support::point(),
        as_measured: true,
        width: Case::WIDTH,
        read: &|id, distribution, row| {
            Case::measure(distribution, truth.values()[id], truth.below_limit()[id], row);
        },
    };
    let mut table = vec![f64::NAN; truth.len() * Case::WIDTH];
    for (domain, part) in (0..).zip(&model.parts) {
        let members: Vec<usize> = (0..truth.len())
            .filter(|&sample| truth.domains().is_none_or(|domains| domains[sample] == domain))
            .collect();
        let query = |&sample: &usize| {
            let within_part = members.binary_search(&sample).ok()?;
            let withheld =
                own.map_or(Withheld::Nothing, |by_group| withholding(&part.samples, within_part, by_group));
            Some(Query { id: sample, point: truth.points()[sample], withheld })
        };
        PartPredictor::new(part).predict(
            &chosen.iter().filter_map(query).collect::<Vec<_>>(),
            &request,
            &mut table,
        );
    }
    let row = |sample: usize| &table[sample * Case::WIDTH..][..Case::WIDTH];
    let case =
        |&sample: &usize| Case::from_row(sample, truth.points()[sample], truth.values()[sample], row(sample));
    chosen.iter().filter_map(case).collect()
}

/// Drops the samples that not every method predicted, so that all are scored on the same ones.
pub(crate) fn keep_common(validations: &mut [Validation]) {
    let has = |validation: &Validation, sample: usize| {
        validation.cases.binary_search_by_key(&sample, |case| case.sample).is_ok()
    };
    let all = validations.to_vec();
    for validation in validations {
        validation.cases.retain(|case| all.iter().all(|other| has(other, case.sample)));
    }
}
