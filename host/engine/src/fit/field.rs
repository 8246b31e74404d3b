//! Fitting the latent field under one margin.

use sklar_core::covariance::Covariance;
use sklar_core::margin::{Margin, Transform};

use super::covariance::{Estimate, Estimator};
use super::mean::MeanForm;
use super::space::{Scales, Start};
use super::{BlendRecord, FitOptions, MeanRecord, Optimization, censoring, space_time, structure};
use crate::data::Samples;
use crate::error::{Result, Warnings};
use crate::geometry::search::{SearchRules, leading_anisotropy};
use crate::likelihood::{Data, Likelihood, LikelihoodKind};
use crate::model::mean::Drift;
use crate::model::{Field, Method, latents};
use crate::optimize::Outcome;

/// The local method stops when it gains less log-likelihood than this: coarsely while forms are compared,
/// and finely for a form that the user has named.
const COARSE: f64 = 2e-2;
const FINE: f64 = 1e-7;

/// Rounds of covariance and stand-ins before the final one.
const DRAFTS: usize = 2;

/// What all of a fit's candidate fields share.
pub(crate) struct Job<'a, 'c> {
    pub samples: &'a Samples,
    pub options: &'a FitOptions<'c>,
    pub likelihood: &'a dyn Likelihood,
    /// What is near, before any covariance is known.
    pub metric: &'a SearchRules,
    pub plan: &'a space_time::Plan<'c>,
}

pub(crate) struct FittedField<'c> {
    pub field: Field<'c>,
    /// As yet without candidates.
    pub record: BlendRecord,
    /// What to tell the user, if the model comes to use this field.
    pub warnings: Warnings,
}

/// Whether a fit only has to be good enough to update the censored samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Draft,
    Final,
}

impl<'c> Job<'_, 'c> {
    pub fn fit_field(&self, margin: Margin) -> Result<FittedField<'c>> {
        let Self { samples, options, .. } = *self;
        let (mut stand_ins, mut start) = (censoring::first_guess(samples, &margin), Start::default());
        let drift = match options.method {
            // A neighbourhood that is all censored has next to nothing to estimate a level from.
            _ if options.mean.is_some() || !stand_ins.is_empty() => Drift::None,
            Method::Kriging => Drift::Full,
            _ if samples.schema().time.is_some() => Drift::None,
            _ => Drift::Level,
        };
        // Stand-ins depend on the covariance and the covariance on them, so the two take turns.
        let mut drafts = if stand_ins.is_empty() { 0 } else { DRAFTS };
        loop {
            let stage = if drafts > 0 { Stage::Draft } else { Stage::Final };
            let (values, noise) = latents(samples, &margin, &stand_ins);
            let form = self.plan.form.as_ref();
            let mean_form = form.map_or(MeanForm::PLAIN, |form| &form.mean);
            let regression =
                mean_form.regression(samples, form.map(|form| &form.record), &values, noise, options.mean);
            let estimate = self.estimate(&regression.data, stage, &start)?;
            let mut warnings = form.map(|form| form.warnings.clone()).unwrap_or_default();
            let (mean, of_mean) =
                regression.conclude(&estimate.assessment, &options.progress.cancellation, &mut warnings)?;
            let mut field =
                Field::new(samples, margin.clone(), estimate.covariance.clone(), (mean, drift), stand_ins);
            if !field.stand_ins.is_empty() {
                censoring::propagate(
                    &mut field,
                    samples,
                    &self.search_for(&estimate.covariance, self.metric),
                );
            }
            if stage == Stage::Final {
                estimate.warnings.iter().for_each(|warning| warnings.add(warning));
                return Ok(FittedField { record: self.record(&field, estimate, of_mean), field, warnings });
            }
            (stand_ins, start, drafts) = (field.stand_ins, estimate.start, drafts - 1);
        }
    }

    fn estimate(&self, data: &Data, stage: Stage, start: &Start<'c>) -> Result<Estimate<'c>> {
        let estimator = self.estimator(data);
        match (&self.plan.form, &self.options.covariance, stage) {
            (Some(form), ..) => form.estimate(estimator, self.options, stage, start),
            (_, Some(spec), _) => estimator.estimate(spec, start),
            (.., Stage::Draft) => estimator.estimate(&structure::simplest(), start),
            (.., Stage::Final) => {
                structure::choose(&estimator, self.samples.schema().dimensions(), self.options.catalog, start)
            }
        }
    }

    fn estimator<'a>(&'a self, data: &'a Data) -> Estimator<'a> {
        // A stand-in with much noise can lie anywhere, so it says nothing about the spread.
        let is_exact = |&sample: &usize| data.noise(sample) == 0.0;
        let exact: Vec<f64> =
            (0..self.samples.len()).filter(is_exact).map(|sample| data.row(sample)[data.width - 1]).collect();
        let is_named = self.options.covariance.is_some();
        Estimator {
            criterion: self.likelihood.bind(data),
            scales: Scales::new(self.samples.points(), &exact),
            optimizer: self.options.optimizer.clone().with_tolerance(if is_named { FINE } else { COARSE }),
            is_steadied: self.options.likelihood.is_none(),
            has_noise: !data.noise.is_empty(),
        }
    }

    /// The search with `rules`, in the metric of `covariance`.
    pub fn search_for(&self, covariance: &Covariance<'_>, rules: &SearchRules) -> SearchRules {
        let distance_per_time = space_time::distance_per_time(self.samples, Some(covariance));
        SearchRules { anisotropy: leading_anisotropy(covariance), distance_per_time, ..rules.clone() }
    }

    fn record(&self, field: &Field, estimate: Estimate<'_>, mean: MeanRecord) -> BlendRecord {
        let likelihood = self.likelihood.kind();
        let of_values = |of_latents: f64| {
            // A composite likelihood is of latent differences, and so no density of the values.
            let is_joint = matches!(likelihood, LikelihoodKind::Full | LikelihoodKind::Vecchia);
            let slopes = self.samples.values().iter().map(|&value| field.margin.ln_slope(value));
            of_latents + if is_joint { slopes.sum() } else { 0.0 }
        };
        let Outcome { evaluations, trace, .. } = estimate.outcome;
        BlendRecord {
            candidates: Vec::new(),
            space_time: self.plan.form.as_ref().map(|form| form.choices.clone()),
            mean,
            likelihood,
            log_likelihood: estimate
                .assessment
                .log_likelihood
                .filter(|_| field.stand_ins.is_empty())
                .map(of_values),
            optimization: (evaluations > 0).then(|| Optimization {
                optimizer: self.options.optimizer.kind(),
                evaluations,
                trace,
            }),
        }
    }
}
