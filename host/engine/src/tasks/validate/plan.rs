//! Which samples are predicted from which.

use std::sync::Arc;

use rayon::prelude::*;

use super::folds::Fold;
use super::{Case, Comparison, Folds, Scores, Validation};
use crate::data::Samples;
use crate::error::{Error, Result, Warnings};
use crate::fit::{FitOptions, fit};
use crate::geometry::search::{Query, Withheld};
use crate::geometry::{Support, evenly_spread};
use crate::kriging::{PartPredictor, Request};
use crate::model::Model;
use crate::phrase;

/// Leave-one-out schemes with more folds than this keep one model, unless they are told to refit.
const MOST_REFITS: usize = 20;

/// All methods are validated by the same plan.
pub struct Plan {
    scheme: String,
    design: Design,
}

enum Design {
    /// A model is fitted anew without each fold.
    Refit(Vec<Fold>),
    /// One model, fitted to everything, predicts at most `most` samples, each without itself or its group.
    Fixed { by_group: bool, most: usize },
    /// One model predicts other samples.
    Test(Arc<Samples>),
}

impl Plan {
    pub fn new(folds: &Folds, samples: &Samples, always_refit: bool, seed: u64) -> Result<Self> {
        let divided = folds.divide(samples, seed)?;
        let by_group = *folds == Folds::LeaveGroupOut;
        let is_small = divided.len() <= MOST_REFITS && samples.len() <= 5000;
        let is_fixed = !always_refit && (*folds == Folds::LeaveOneOut || (by_group && !is_small));
        let design =
            if is_fixed { Design::Fixed { by_group, most: usize::MAX } } else { Design::Refit(divided) };
        Ok(Self { scheme: folds.describe(samples), design })
    }

    /// Scores on `test`, whose columns have to mean what those of `samples` do.
    pub fn test(test: &Arc<Samples>, samples: &Samples) -> Result<Self> {
        if !test.schema().is_like(samples.schema()) {
            return Err(Error::usage(
                "the test samples differ from the others in their coordinates, times, covariates or domains",
            )
            .about("test")
            .remedy("read them like those"));
        }
        Ok(Self { scheme: test.source().to_string(), design: Design::Test(Arc::clone(test)) })
    }

    /// One model predicts at most `most` of its samples.
    pub(super) fn spot_check(samples: &Samples, most: usize) -> Self {
        let by_group = samples.groups().is_some() && samples.schema().time.is_none();
        let folds = if by_group { Folds::LeaveGroupOut } else { Folds::LeaveOneOut };
        Self { scheme: folds.describe(samples), design: Design::Fixed { by_group, most } }
    }

    /// The samples that the cases number.
    pub(super) fn truth<'a>(&'a self, samples: &'a Arc<Samples>) -> &'a Arc<Samples> {
        if let Design::Test(test) = &self.design { test } else { samples }
    }

    pub(super) fn validation(
        &self,
        samples: &Arc<Samples>,
        methods: Vec<Scores>,
        comparison: Option<Comparison>,
        warnings: &Warnings,
    ) -> Validation {
        let caveat = match self.design {
            Design::Refit(_) => "the model was chosen and fitted anew in each fold",
            Design::Fixed { .. } => {
                "with a fixed model that was fitted to all samples, so the scores are a little optimistic"
            }
            Design::Test(_) => "which the fit did not see",
        };
        Validation {
            scheme: format!("{}, {caveat}", self.scheme),
            is_blind: !matches!(self.design, Design::Fixed { .. }),
            methods,
            comparison,
            warnings: warnings.to_vec(),
            truth: Arc::clone(self.truth(samples)),
        }
    }

    /// The cases of the method of `options`. `whole` is its model of all the samples, if that is at hand.
    pub(super) fn run(
        &self,
        samples: &Arc<Samples>,
        options: &FitOptions<'_>,
        whole: Option<&Model<'_>>,
        warnings: &mut Warnings,
    ) -> Result<Vec<Case>> {
        let mut with_whole = |predict: &dyn Fn(&Model<'_>) -> Vec<Case>| match whole {
            Some(model) => Ok(predict(model)),
            None => fit(Arc::clone(samples), options, warnings).map(|(model, _)| predict(&model)),
        };
        let (mut cases, expected) = match &self.design {
            Design::Refit(folds) => {
                (refit(samples, options, folds)?, folds.iter().map(|fold| fold.test.len()).sum())
            }
            &Design::Fixed { by_group, most } => {
                let chosen = || evenly_spread(samples.len(), most, 1);
                (
                    with_whole(&|model| score(model, samples, chosen(), Some(by_group), options))?,
                    samples.len().min(most),
                )
            }
            Design::Test(test) => {
                (with_whole(&|model| score(model, test, 0..test.len(), None, options))?, test.len())
            }
        };
        options.catalog.check()?;
        if cases.is_empty() {
            return Err(Error::new("no withheld sample has enough neighbours").remedy(phrase!(
                "widen ",
                [radius],
                ", or choose other ",
                [folds]
            )));
        } else if cases.len() < expected {
            warnings.add(format!(
                "{} withheld samples have too few neighbours, and are not scored",
                expected - cases.len()
            ));
        }
        cases.sort_unstable_by_key(|case| (case.sample, case.fold));
        Ok(cases)
    }
}

fn refit(samples: &Samples, options: &FitOptions<'_>, folds: &[Fold]) -> Result<Vec<Case>> {
    let task = options.progress.task("validating", folds.len());
    let options = FitOptions { progress: options.progress.silent(), is_fold: true, ..options.clone() };
    let validate = |(number, fold): (usize, &Fold)| {
        task.proceed(0)?;
        let fitted =
            fit(samples.select(&fold.train(samples.len())).into(), &options, &mut Warnings::default());
        let (model, _) = fitted.map_err(|error| error.within(&format!("fold {}", number + 1)))?;
        task.advance(1);
        Ok(score(&model, samples, fold.test.iter().copied(), None, &options)
            .into_iter()
            .map(|case| Case { fold: number, ..case })
            .collect())
    };
    let by_fold: Vec<Result<Vec<Case>>> = folds.par_iter().enumerate().map(validate).collect();
    Ok(by_fold.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// Predicts the `chosen` samples of `truth`. If they are the model's own, `own` says whether to hide each one's
/// group or just itself.
fn score(
    model: &Model<'_>,
    truth: &Samples,
    chosen: impl Iterator<Item = usize>,
    own: Option<bool>,
    options: &FitOptions<'_>,
) -> Vec<Case> {
    let chosen: Vec<usize> = chosen.collect();
    let request = Request {
        targets: truth.sites(),
        support: &Support::point(),
        as_measured: true,
        width: Case::WIDTH,
        read: &|id, distribution, row| {
            Case::measure(distribution, truth.values()[id], truth.below_limit()[id], row);
        },
    };
    let mut table = vec![f64::NAN; truth.len() * Case::WIDTH];
    for (domain, part) in (0..).zip(&model.parts) {
        let members = truth.members(domain);
        let query = |&sample: &usize| {
            let within_part = members.binary_search(&sample).ok()?;
            let withheld =
                own.map_or(Withheld::Nothing, |by_group| part.samples.withholding(within_part, by_group));
            Some(Query { id: sample, point: truth.points()[sample], withheld })
        };
        PartPredictor::new(part, &options.progress.cancellation).predict(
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
