//! Fitting the latent field under one margin.

use sklar_core::covariance::{Anisotropy, Covariance};
use sklar_core::margin::{Margin, Transform};

use super::covariance::{Estimate, Estimator};
use super::likelihood::{Assessment, Data, Likelihood, LikelihoodKind};
use super::space::{Scales, Start};
use super::{Baseline, FitOptions, Method, censoring, space_time, structure};
use crate::data::Samples;
use crate::error::Result;
use crate::model::{Drift, Field, Trend, latents};
use crate::search::Search;
use crate::summary::{Summary, SummaryTable, row};

/// The local method stops when it gains less log-likelihood than this: coarsely while forms are compared,
/// and finely for a form that the user has named.
const COARSE: f64 = 2e-2;
const FINE: f64 = 1e-7;

/// Rounds of covariance and stand-ins before the final one.
const DRAFTS: usize = 2;

/// What all of a fit's candidate fields share.
pub(crate) struct Job<'a> {
    pub samples: &'a Samples,
    pub options: &'a FitOptions,
    pub likelihood: &'a dyn Likelihood,
    /// What is near, before any covariance is known.
    pub metric: &'a Search,
    pub plan: &'a space_time::Plan,
}

/// A covariance and a mean for one set of latent values.
pub(crate) struct Dependence {
    pub estimate: Estimate,
    pub trend: Trend,
    pub baseline: Option<Baseline>,
    /// What to tell the user, if this field comes to lead the model.
    pub summary: Summary,
}

pub(crate) struct FittedField {
    pub field: Field,
    pub summary: Summary,
}

/// Whether a fit only has to be good enough to update the censored samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Draft,
    Final,
}

impl Job<'_> {
    pub fn fit_field(&self, margin: Margin) -> Result<FittedField> {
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
            let Dependence { estimate, trend, baseline, mut summary } = if samples.schema().time.is_some() {
                space_time::fit(self, &values, noise, stage, &start)?
            } else {
                self.fit_spatial(&values, noise, stage, &start)?
            };
            let (margin, covariance, residuals, noise) =
                (margin.clone(), estimate.covariance.clone(), Vec::new(), Vec::new());
            let mut field = Field { margin, covariance, trend, drift, baseline, stand_ins, residuals, noise };
            field.observe(samples);
            if !field.stand_ins.is_empty() {
                censoring::propagate(
                    &mut field,
                    samples,
                    &self.search_for(&estimate.covariance, self.metric),
                );
            }
            if stage == Stage::Final {
                self.describe(&field, &estimate, &mut summary);
                return Ok(FittedField { field, summary });
            }
            (stand_ins, start, drafts) = (field.stand_ins, estimate.start, drafts - 1);
        }
    }

    fn fit_spatial(
        &self,
        values: &[f64],
        noise: Vec<f64>,
        stage: Stage,
        start: &Start,
    ) -> Result<Dependence> {
        let design = Design::new(self.samples, values, noise, self.options.mean);
        let estimator = self.estimator(&design.data);
        let estimate = match (&self.options.covariance, stage) {
            (Some(spec), _) => estimator.estimate(spec, start)?,
            (None, Stage::Draft) => estimator.estimate(&structure::simplest(), start)?,
            (None, Stage::Final) => {
                structure::choose(
                    &estimator,
                    self.samples.schema().dimensions(),
                    &self.options.catalog,
                    start,
                )?
                .1
            }
        };
        let mut summary = Summary::default();
        let trend = design.trend(&estimate.assessment, self.samples, &mut summary);
        Ok(Dependence { estimate, trend, baseline: None, summary })
    }

    pub fn estimator<'a>(&'a self, data: &'a Data) -> Estimator<'a> {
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
    pub fn search_for(&self, covariance: &Covariance<'_>, rules: &Search) -> Search {
        let distance_per_time = space_time::distance_per_time(self.samples, Some(covariance));
        Search { anisotropy: leading_anisotropy(covariance), distance_per_time, ..rules.clone() }
    }

    fn describe(&self, field: &Field, estimate: &Estimate, summary: &mut Summary) {
        summary.fact("likelihood", super::options::flag_name(&self.likelihood.kind()));
        if let Some(of_latents) = estimate.assessment.log_likelihood.filter(|_| field.stand_ins.is_empty()) {
            // A composite likelihood is of latent differences, and so no density of the values.
            let is_joint = matches!(self.likelihood.kind(), LikelihoodKind::Full | LikelihoodKind::Vecchia);
            let slopes = self.samples.values().iter().map(|&value| field.margin.ln_slope(value));
            let jacobian: f64 = if is_joint { slopes.sum() } else { 0.0 };
            summary.fact("log_likelihood", of_latents + jacobian);
        }
        if estimate.outcome.evaluations > 0 {
            summary.fact("optimizer", self.options.optimizer.name());
            summary.fact("evaluations", estimate.outcome.evaluations);
            summary.detail("trace", estimate.outcome.trace_table());
        }
        estimate.warnings.iter().for_each(|warning| summary.warn(warning));
    }
}

/// The anisotropy of the term with the greatest sill.
pub(crate) fn leading_anisotropy(covariance: &Covariance<'_>) -> Anisotropy {
    let leading = covariance.structures().iter().max_by(|a, b| a.sill.total_cmp(&b.sill));
    leading.map_or(Anisotropy::NONE, |structure| structure.anisotropy())
}

/// The regression of latent values on a constant and the covariates. All are centred, to keep their digits.
pub(crate) struct Design {
    pub data: Data,
    level: f64,
    centres: Vec<f64>,
}

impl Design {
    /// With a `known_mean` there is nothing to regress on.
    pub fn new(samples: &Samples, values: &[f64], noise: Vec<f64>, known_mean: Option<f64>) -> Self {
        let count = samples.len();
        let average = |value: &dyn Fn(usize) -> f64| (0..count).map(value).sum::<f64>() / count as f64;
        let level = known_mean.unwrap_or_else(|| average(&|sample| values[sample]));
        let centres: Vec<f64> = (0..samples.covariates(0).len())
            .map(|column| average(&|sample| samples.covariates(sample)[column]))
            .collect();
        let mut rows = Vec::with_capacity(count * (2 + centres.len()));
        for (sample, value) in values.iter().enumerate() {
            rows.extend(known_mean.is_none().then_some(1.0));
            rows.extend(
                samples.covariates(sample).iter().zip(&centres).map(|(covariate, centre)| covariate - centre),
            );
            rows.push(value - level);
        }
        Self { data: Data { width: rows.len() / count, rows, noise }, level, centres }
    }

    /// The fitted trend. If there are covariates, `summary` gets their table.
    pub fn trend(&self, assessment: &Assessment, samples: &Samples, summary: &mut Summary) -> Trend {
        let (constant, slopes) = assessment.coefficients.split_first().unwrap_or((&0.0, &[]));
        let trend =
            Trend { level: self.level + constant, slopes: slopes.to_vec(), centres: self.centres.clone() };
        let names = samples.schema().covariate_names();
        if !names.is_empty() {
            let mut rows = vec![row!["intercept", trend.at(&vec![0.0; names.len()]), f64::NAN]];
            for ((name, &slope), &error) in names.iter().zip(slopes).zip(&assessment.standard_errors[1..]) {
                rows.push(row![name.as_str(), slope, error]);
                if slope == 0.0 && error.is_nan() {
                    summary.warn(format!(
                        "the covariate `{name}` is constant or follows from the others, and is not used"
                    ));
                }
            }
            summary.table(
                "trend",
                SummaryTable::new(
                    "Trend on the latent scale",
                    &["term", "coefficient", "standard_error"],
                    rows,
                ),
            );
        }
        trend
    }
}
