//! Which samples are predicted from which.

use std::sync::Arc;

use rayon::prelude::*;

use super::distances::{Buffers, Withholding};
use super::folds::Fold;
use super::{Case, Comparison, Distances, Folds, Scores, SecondaryUse, Validation, secondaries, suited};
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::error::{Error, Result, Warnings};
use crate::fit::{FitOptions, fit, fit_where_possible, informed};
use crate::geometry::search::{Query, Withheld};
use crate::geometry::{Support, evenly_spread};
use crate::kriging::{PartPredictor, Request};
use crate::model::{Model, Part};
use crate::phrase;
use crate::words::rounded;

/// Leave-one-out schemes with more folds than this keep one model, unless they are told to refit.
const MOST_REFITS: usize = 20;

/// Withheld samples that lie this many times nearer to the rest than targets do are worth a warning.
pub(super) const FAR_SHORTER: f64 = 2.0;

/// All methods are validated by the same plan.
pub struct Plan {
    scheme: String,
    design: Design,
    /// Whether withheld samples are to lie as far from the rest as the targets do.
    pub(super) is_like_targets: bool,
    /// Whether they are scattered among the rest, so that they may lie much nearer.
    is_scattered: bool,
    buffers: Option<Buffers>,
    /// Whether every secondary variable stays known where the value is withheld, whatever the targets have.
    pub keeps_secondaries: bool,
    secondaries: Vec<SecondaryUse>,
    /// Whether a given model takes the place of each fit.
    pub(super) keeps_model: bool,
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
        Ok(Self {
            is_like_targets: matches!(folds, Folds::LikeTargets(_)),
            is_scattered: matches!(folds, Folds::Random(_) | Folds::LeaveOneOut),
            ..Self::plain(folds.describe(samples), design)
        })
    }

    fn plain(scheme: String, design: Design) -> Self {
        Self {
            scheme,
            design,
            is_like_targets: false,
            is_scattered: false,
            buffers: None,
            keeps_secondaries: false,
            secondaries: Vec::new(),
            keeps_model: false,
        }
    }

    /// Keeps the secondary variables that `targets` have, among the samples or as their `own`. Test samples are
    /// their own targets.
    pub(super) fn keep_secondaries_of(
        &mut self,
        samples: &Samples,
        targets: Option<&TargetChunk>,
        own: &[Arc<Samples>],
    ) {
        self.secondaries = match &self.design {
            _ if samples.secondaries().is_empty() => return,
            Design::Test(test) => {
                let (points, skipped) = (test.points().to_vec(), vec![None; test.len()]);
                secondaries::at_targets(
                    samples,
                    Some(&TargetChunk { points, skipped, ..Default::default() }),
                    test.secondaries(),
                )
            }
            _ => secondaries::at_targets(samples, targets, own),
        };
        self.secondaries.iter_mut().for_each(|own| own.is_kept |= self.keeps_secondaries);
    }

    /// Holds the distances of the withheld samples against those of `targets`. It makes them agree if that is
    /// its scheme, and otherwise warns if they are far too short.
    pub(super) fn measure(
        &mut self,
        samples: &Samples,
        model: Option<&Model<'_>>,
        targets: Option<&TargetChunk>,
        warnings: &mut Warnings,
    ) {
        let withholding = match self.design {
            _ if samples.schema().time.is_some() || !(self.is_like_targets || self.is_scattered) => return,
            Design::Refit(ref folds) => Withholding::of_folds(folds, samples.len()),
            Design::Fixed { by_group, most } => {
                let groups = samples.groups().filter(|_| by_group);
                let set = |sample: usize| groups.map_or(sample, |groups| groups[sample] as usize);
                Withholding {
                    chosen: evenly_spread(samples.len(), most, 1).collect(),
                    sets: (0..samples.len()).map(set).collect(),
                }
            }
            Design::Test(_) => return,
        };
        let buffers = withholding.measure(samples, model, targets, self.is_like_targets);
        if let Some([of_targets, of_withheld]) = buffers.distances.as_ref().map(Distances::medians)
            && of_targets > FAR_SHORTER * of_withheld
        {
            let [of_targets, of_withheld] = [of_targets, of_withheld].map(rounded);
            let places = if targets.is_some() { "target" } else { "place between the samples" };
            let fact = format!(
                "a withheld sample typically has another {of_withheld} away, and a {places} {of_targets}, so the scores flatter a map"
            );
            warnings.add(if self.is_like_targets {
                fact.into()
            } else {
                phrase!("{fact}; see ", [folds = "targets"])
            });
        }
        self.buffers = Some(buffers);
    }

    /// Scores on `test`, whose columns have to mean what those of `samples` do.
    pub fn test(test: &Arc<Samples>, samples: &Samples) -> Result<Self> {
        if !test.schema().holds_the_same(samples.schema()) {
            return Err(Error::usage(
                "the test samples differ from the others in their coordinates, times, covariates or domains",
            )
            .about("test")
            .remedy("read them like those"));
        }
        Ok(Self::plain(test.source().to_string(), Design::Test(Arc::clone(test))))
    }

    /// One model predicts at most `most` of its samples.
    pub(super) fn spot_check(samples: &Samples, most: usize) -> Self {
        let by_group = samples.groups().is_some() && samples.schema().time.is_none();
        let folds = if by_group { Folds::LeaveGroupOut } else { Folds::LeaveOneOut };
        Self {
            is_like_targets: true,
            ..Self::plain(folds.describe(samples), Design::Fixed { by_group, most })
        }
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
            _ if self.keeps_model => "with the given model, which may have been fitted to them",
            Design::Refit(_) => "the model was chosen and fitted anew in each fold",
            Design::Fixed { .. } => {
                "with a fixed model that was fitted to all samples, so the scores are a little optimistic"
            }
            Design::Test(_) => "which the fit did not see",
        };
        let distances = self.buffers.as_ref().and_then(|buffers| buffers.distances.clone());
        let matching = match distances
            .as_ref()
            .filter(|_| self.is_like_targets)
            .map(|own| (own.stretch, own.medians()))
        {
            None => String::new(),
            Some((_, [of_targets, of_withheld])) if of_targets > FAR_SHORTER * of_withheld => {
                ", with neighbours withheld as far as can be, which falls short of the targets' distances"
                    .to_owned()
            }
            Some((1.0, _)) => ", with neighbours withheld to match the targets' distances".to_owned(),
            Some((stretch, _)) => format!(
                ", with neighbours withheld to {stretch} times the targets' distances, where samples are as hard to predict"
            ),
        };
        Validation {
            scheme: format!(
                "{}{matching}, {caveat}{}",
                self.scheme,
                secondaries::describe(&self.secondaries)
            ),
            secondaries: self.secondaries.clone(),
            distances,
            expected_rmse: None,
            is_blind: !self.keeps_model && !matches!(self.design, Design::Fixed { .. }),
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
        let samples = &suited(samples, samples, options);
        let mut with_whole = |predict: &dyn Fn(&Model<'_>) -> Vec<Case>| match whole {
            Some(model) => Ok(predict(model)),
            None => fit(Arc::clone(samples), options, warnings).map(|(model, _)| predict(&model)),
        };
        let (mut cases, expected) = match &self.design {
            Design::Refit(folds) => {
                (self.refit(samples, options, folds)?, folds.iter().map(|fold| fold.test.len()).sum())
            }
            &Design::Fixed { by_group, most } => {
                let chosen = || evenly_spread(samples.len(), most, 1);
                (
                    with_whole(&|model| {
                        self.score(&parts(model), samples, chosen(), Some(by_group), options)
                    })?,
                    samples.len().min(most),
                )
            }
            Design::Test(test) => {
                let test = &suited(test, samples, options);
                let predict = |model: &Model<'_>| {
                    let model = informed(model, test.secondaries(), &mut Warnings::default());
                    self.score(&parts(&model), test, 0..test.len(), None, options)
                };
                (with_whole(&predict)?, test.len())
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
                "{} withheld samples have too few neighbours{}, and are not scored",
                expected - cases.len(),
                if samples.schema().domain.is_some() { " or too few others in their domain" } else { "" }
            ));
        }
        cases.sort_unstable_by_key(|case| (case.sample, case.fold));
        Ok(cases)
    }

    fn refit(&self, samples: &Samples, options: &FitOptions<'_>, folds: &[Fold]) -> Result<Vec<Case>> {
        let task = options.progress.task("validating", folds.len());
        let options = FitOptions { progress: options.progress.silent(), is_fold: true, ..options.clone() };
        let validate = |(number, fold): (usize, &Fold)| {
            task.proceed(0)?;
            let train = secondaries::training_set(samples, &fold.train(samples.len()), &self.secondaries);
            let fitted = fit_where_possible(train.into(), &options);
            let parts = fitted.map_err(|error| error.within(&format!("fold {}", number + 1)))?;
            task.advance(1);
            Ok(self
                .score(
                    &parts.iter().map(Option::as_ref).collect::<Vec<_>>(),
                    samples,
                    fold.test.iter().copied(),
                    None,
                    &options,
                )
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
        &self,
        parts: &[Option<&Part<'_>>],
        truth: &Samples,
        chosen: impl Iterator<Item = usize>,
        own: Option<bool>,
        options: &FitOptions<'_>,
    ) -> Vec<Case> {
        let chosen: Vec<usize> = chosen.collect();
        let reaches: Vec<_> =
            self.secondaries.iter().map(|own| (!own.is_kept).then_some(own.reach)).collect();
        let least = if truth.values().iter().all(|&value| value >= 0.0) { 0.0 } else { f64::NEG_INFINITY };
        let request = Request {
            targets: truth.sites(),
            support: &Support::point(),
            measured: Some(truth),
            width: Case::WIDTH,
            read: &|id, belief, row| {
                Case::measure(belief, truth.values()[id], truth.censoring(id), least, row);
            },
        };
        let mut table = vec![f64::NAN; truth.len() * Case::WIDTH];
        for (domain, part) in (0..).zip(parts).filter_map(|(domain, part)| Some((domain, (*part)?))) {
            let members = truth.members(domain);
            let query = |&sample: &usize| {
                let within_part = members.binary_search(&sample).ok()?;
                let withheld =
                    own.map_or(Withheld::Nothing, |by_group| part.samples.withholding(within_part, by_group));
                let buffer = self.buffers.as_ref().map_or(0.0, |buffers| buffers.radii[sample]);
                Some(Query { id: sample, point: truth.points()[sample], withheld, buffer })
            };
            let mut predictor = PartPredictor::new(part, &options.progress.cancellation);
            if !matches!(self.design, Design::Test(_)) {
                predictor = predictor.withholding_secondaries(&reaches);
            }
            if let Some(buffers) = &self.buffers {
                predictor = predictor.buffering_in(buffers.spaces[domain as usize]);
            }
            // Where all samples are neighbours, those without a buffer share one system.
            let (bare, buffered): (Vec<_>, Vec<_>) =
                chosen.iter().filter_map(query).partition(|own| own.buffer == 0.0);
            for queries in [bare, buffered] {
                predictor.predict(&queries, &request, &mut table);
            }
        }
        let row = |sample: usize| &table[sample * Case::WIDTH..][..Case::WIDTH];
        let case = |&sample: &usize| {
            Case::from_row(sample, truth.points()[sample], truth.values()[sample], row(sample))
        };
        chosen.iter().filter_map(case).collect()
    }
}

fn parts<'a, 'c>(model: &'a Model<'c>) -> Vec<Option<&'a Part<'c>>> {
    model.parts.iter().map(Some).collect()
}
