//! Fitting the latent field under one margin.

use std::sync::Arc;

use sklar_core::covariance::Covariance;
use sklar_core::margin::{Margin, Transform};
use sklar_core::predict::QUADRATURE;
use sklar_core::special::{find_root, normal_quantile};

use super::covariance::{Estimate, Estimator};
use super::effects::Relevance;
use super::mean::{Design, Regression, slopes};
use super::space::{Scales, Start};
use super::structure::Families;
use super::survey::Survey;
use super::{BlendRecord, FitOptions, MeanRecord, Optimization, censoring, space_time, structure};
use crate::data::Samples;
use crate::error::{Result, Warnings};
use crate::geometry::search::{SearchRules, leading_anisotropy};
use crate::likelihood::{self, Data, Likelihood, LikelihoodKind, Objective};
use crate::model::mean::effects::Basis;
use crate::model::mean::{Drift, Mean};
use crate::model::spec::covariance::CovarianceSpec;
use crate::model::{Estimated, Field, Method, StandIn, latents};
use crate::optimize::Outcome;

/// The local method stops when it gains less log-likelihood than this: coarsely while forms are compared,
/// and finely for a form that the user has named.
const COARSE: f64 = 2e-2;
/// Where all steps are of Fisher scoring, one that gains this much leaves no more than [`COARSE`].
const SCORED: f64 = 0.15;
const FINE: f64 = 1e-7;

/// Rounds of covariance and stand-ins before the final one.
const DRAFTS: usize = 2;

/// How many of a chosen covariance's parameters, beside its size, a prediction in effect depends on.
const TELLING_PARAMETERS: f64 = 4.0;
/// The same for the slopes' sds, and again for a curve's sharpnesses, over the root of the number of covariates.
const TELLING_RELEVANCES: f64 = 2.0;
/// The same for the sills of each secondary variable.
const TELLING_SILLS: f64 = 2.0;

/// The known mean on the latent scale of `margin`, where the field has this `sd`. Unless the user has named the
/// margin, it was given in the values' unit.
pub(super) fn latent_mean(options: &FitOptions<'_>, margin: &Margin, sd: f64) -> Option<f64> {
    let mean = options.mean?;
    if options.margin.is_some() || margin.is_identity() {
        return Some(mean);
    } else if margin.is_presence() {
        return Some(sd * normal_quantile(mean));
    }
    let excess = |level: f64| {
        let mut values = QUADRATURE.0.map(|score| level + sd * score);
        margin.values(&mut values);
        values.iter().zip(QUADRATURE.1).map(|(value, weight)| value * weight).sum::<f64>() - mean
    };
    let median = margin.latent(mean);
    Some(find_root(excess, median - sd * (8.0 + sd), median + 8.0 * sd))
}

/// The factor on a covariance that allows for its having been estimated with so many degrees of `freedom`.
///
/// The variance of Student's law gives the denominator, and each further parameter adds about one part in `freedom`
/// to the error of kriging (Zimmerman and Cressie 1992).
pub(super) fn allowance(freedom: usize, mean: &Mean, secondaries: usize) -> f64 {
    let learnt = mean.effects.as_ref().map_or(0.0, |effects| {
        let Basis { slope_sds, curve, .. } = &effects.basis;
        TELLING_RELEVANCES * (slope_sds.len() as f64).sqrt() * if curve.is_some() { 2.0 } else { 1.0 }
    });
    // With fewer, the prior rather than the samples sets the parameters.
    let freedom = freedom.max(8) as f64;
    (freedom + TELLING_PARAMETERS + learnt + TELLING_SILLS * secondaries as f64) / (freedom - 2.0)
}

/// What all of a fit's candidate fields share.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a, 'c> {
    pub samples: &'a Samples,
    pub options: &'a FitOptions<'c>,
    pub likelihood: &'a dyn Likelihood,
    /// What is near, before any covariance is known.
    pub metric: &'a SearchRules,
    pub plan: &'a space_time::Plan<'c>,
    pub survey: &'a Survey<'c>,
    pub families: Families,
    /// If the covariates' effects are learnt.
    pub relevance: Option<&'a Relevance>,
    /// Whether those may be curved.
    pub may_curve: bool,
}

#[derive(Clone)]
pub(crate) struct FittedField<'c> {
    pub field: Field<'c>,
    /// The form of its covariance, and the point that the search for that reached.
    pub spec: CovarianceSpec<'c>,
    pub start: Start<'c>,
    pub design: Option<Arc<Design>>,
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

impl<'a, 'c> Job<'a, 'c> {
    /// The samples on the latent scale of `margin`, with the regressors of their mean.
    pub(super) fn regression(
        &self,
        margin: &Margin,
        stand_ins: &[StandIn],
        design: Option<Arc<Design>>,
    ) -> Regression<'a> {
        let ((values, noise), form) = (latents(self.samples, margin, stand_ins), self.plan.form.as_ref());
        let mean_form = form.map_or(&self.survey.mean, |form| &form.mean);
        let known_mean = latent_mean(self.options, margin, margin.latent_law().sd);
        match design {
            Some(design) => mean_form.regression_on(design, self.samples, &values, noise),
            None => {
                mean_form.regression(self.samples, form.map(|form| &form.record), &values, noise, known_mean)
            }
        }
    }
    pub fn fit_field(&self, margin: Margin) -> Result<FittedField<'c>> {
        let Self { samples, options, .. } = *self;
        let (mut stand_ins, mut start) =
            (censoring::first_guess(samples, &margin), self.survey.start.clone());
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
            let learn = |relevance: &Relevance| {
                let (values, noise) = latents(samples, &margin, &stand_ins);
                relevance.design(samples, (&values, &noise), self.may_curve, &options.progress.cancellation)
            };
            let (design, form) = (self.relevance.map(learn).transpose()?, self.plan.form.as_ref());
            let regression = self.regression(&margin, &stand_ins, design.clone());
            let mut estimate = self.estimate(&regression.data, stage, &start)?;
            if design.is_some() && stage == Stage::Final {
                self.assess_thoroughly(&regression.data, &mut estimate);
            }
            let mut warnings = form.map(|form| form.warnings.clone()).unwrap_or_default();
            let (mut mean, of_mean) =
                regression.conclude(&estimate.assessment, &options.progress.cancellation, &mut warnings)?;
            let mut covariance = estimate.covariance.clone();
            let is_chosen = options.covariance.is_none() && options.likelihood.is_none() && form.is_none();
            if is_chosen && stage == Stage::Final && !margin.is_presence() {
                // A censored sample tells about half as much.
                let Data { width, shrunk, .. } = regression.data;
                let freedom = (samples.len() + 1).saturating_sub(stand_ins.len() / 2 + width - shrunk);
                covariance.rescale(allowance(freedom, &mean, 0));
            }
            mean.trend.level =
                latent_mean(options, &margin, covariance.variance().sqrt()).unwrap_or(mean.trend.level);
            // A named covariance or search asks for kriging as other programs do it.
            if is_chosen && options.has_open_search() {
                mean.uncertain_slopes = slopes::uncertain(samples, &mean, &of_mean, drift);
            }
            let features = design.as_ref().map(|design| Arc::clone(&design.features));
            let estimated = Estimated {
                level: options.mean.is_none(),
                sills: estimate.spec.has_free_sill(),
                ranges: estimate.spec.has_free_range(),
            };
            let mut field = Field {
                features,
                estimated,
                ..Field::unobserved(margin.clone(), covariance, (mean, drift), stand_ins)
            };
            field.observe(samples);
            censoring::propagate(&mut field, samples, &self.search_for(&estimate.covariance, self.metric));
            if stage == Stage::Final {
                estimate.warnings.iter().for_each(|warning| warnings.add(warning));
                let (spec, start) = (estimate.spec.clone(), estimate.start.clone());
                return Ok(FittedField {
                    record: self.record(&field, estimate, of_mean),
                    field,
                    spec,
                    start,
                    design,
                    warnings,
                });
            }
            (stand_ins, start, drafts) = (field.stand_ins, estimate.start.or(&start), drafts - 1);
        }
    }

    fn estimate(&self, data: &Data, stage: Stage, start: &Start<'c>) -> Result<Estimate<'c>> {
        let (estimator, dimensions) = (self.estimator(data), self.samples.schema().dimensions());
        match (&self.plan.form, &self.options.covariance, stage) {
            (Some(form), ..) => form.estimate(estimator, self.options, stage, start),
            (_, Some(spec), _) => estimator.estimate(spec, start),
            (.., Stage::Draft) => estimator.estimate(&structure::simplest(&estimator, dimensions), start),
            (.., Stage::Final) => {
                structure::choose(&estimator, dimensions, self.options.catalog, self.families, start)
            }
        }
    }

    /// Gives `estimate` the mean of all samples, if its likelihood has left some out.
    fn assess_thoroughly(&self, data: &Data, estimate: &mut Estimate<'_>) {
        let objective = Objective { restricted: true, profiled: false };
        if self.options.likelihood.is_none()
            && let Some(thorough) = likelihood::thorough(self.samples.sites(), self.metric)
            && let Some(assessment) = thorough.bind(data)(&estimate.covariance, objective)
        {
            estimate.assessment = assessment;
        }
    }

    fn estimator<'d>(&'d self, data: &'d Data) -> Estimator<'d> {
        let tolerance = match (&self.options.covariance, self.options.likelihood, &self.plan.form) {
            (Some(_), ..) => FINE,
            (None, None, None) => SCORED,
            _ => COARSE,
        };
        Estimator {
            criterion: self.likelihood.bind(data),
            scales: Scales::in_frame(self.samples.points(), &data.surest_values(), self.survey.frame),
            optimizer: self.options.optimizer.clone().with_tolerance(tolerance),
            is_steadied: self.options.likelihood.is_none(),
            has_noise: !data.noise.is_empty() || data.shrunk > 0,
            is_frame_open: false,
            is_named: self.options.covariance.is_some(),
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
            trend_test: self.survey.trend_test.clone(),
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
