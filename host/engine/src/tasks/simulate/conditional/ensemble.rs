//! The Gaussian fields that a model's errors may follow. Realisations take turns among them.

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::covariance::Covariance;
use sklar_core::margin::{Margin, Normal, Shape};
use sklar_core::special::normal_quantile;
use sklar_core::station::LEVEL_NEIGHBOURS;

use super::mean::MeanErrors;
use super::variants::{MOST_SAMPLES, Posterior};
use super::warp::Warps;
use crate::context::Cancellation;
use crate::data::Samples;
use crate::error::Result;
use crate::fit::rough_covariance;
use crate::geometry::Support;
use crate::geometry::search::{Index, SearchRules};
use crate::kriging::PartPredictor;
use crate::model::mean::{Baseline, Drift, Levels, Mean, Term};
use crate::model::{Estimated, Field, Model, Part, Predictor};
use crate::tasks::predict::predictors;

/// An uncertain covariance is stood for by at least so many. Each costs one kriging of all targets.
const FEWEST_VARIANTS: usize = 6;
/// This over the root of the number of samples is the share of a prediction's variance that stems from a model of the
/// wrong form. It makes the intervals of totals cover as they should on simulated fields.
const MISFIT: f64 = 0.6;

/// What simulation needs of a model, whatever the targets.
pub(crate) struct Ensemble<'a> {
    pub model: &'a Model<'a>,
    /// What a target's value is the average over.
    pub(super) support: Support,
    pub(super) predictors: Vec<PartPredictor<'a>>,
    pub(super) domains: Vec<Domain<'a>>,
    pub(super) level_search: SearchRules,
}

pub(super) struct Domain<'a> {
    pub index: Arc<Index<'a>>,
    pub scenarios: Vec<Scenario<'a>>,
    /// Unless the law of the errors was given.
    pub warps: Option<Warps>,
    /// Those of the members of its blend, in the order of their fields.
    pub weights: Vec<f64>,
    pub description: String,
}

/// The error of a prediction is the sum of those of these fields.
pub(super) struct Scenario<'a> {
    pub field: Layer<'a>,
    /// The stations' levels, which are the same at all times.
    pub levels: Option<Layer<'a>>,
}

/// A Gaussian field that is known at some samples.
pub(super) struct Layer<'a> {
    pub samples: Arc<Samples>,
    pub field: Field<'a>,
    pub mean: MeanErrors,
    /// The share of an error's variance that comes from weighing the neighbours wrongly.
    pub misfit: f64,
}

/// A layer as it was fitted.
struct Fitted<'a> {
    samples: Arc<Samples>,
    field: Field<'a>,
    /// Those of the mean that were fitted to its samples.
    terms: Vec<Term>,
    metric: SearchRules,
    posterior: Option<Posterior>,
}

impl<'a> Ensemble<'a> {
    pub fn new(model: &'a Model<'a>, support: Support, cancellation: &Cancellation) -> Result<Self> {
        let predictors = predictors(model, &support, cancellation)?;
        let domains =
            model.parts.iter().map(|part| Domain::new(part, cancellation)).collect::<Result<_>>()?;
        model.catalog.check()?;
        Ok(Self { model, support, predictors, domains, level_search: SearchRules::nearest(LEVEL_NEIGHBOURS) })
    }

    /// After so many realisations the scenarios repeat.
    pub(super) fn period(&self) -> u64 {
        self.domains.iter().map(|domain| domain.scenarios.len() as u64).fold(1, u64::max)
    }
}

impl<'a> Domain<'a> {
    fn new(part: &'a Part<'a>, cancellation: &Cancellation) -> Result<Self> {
        let (fields, weights) = match &part.predictor {
            Predictor::Blend { fields, members } => {
                let mut members: Vec<_> = members.iter().collect();
                members.sort_by_key(|member| member.field);
                (fields.clone(), members.iter().map(|member| member.weight).collect())
            }
            // Every quantile of a constant is the same, so any field will do.
            Predictor::Constant(_) => {
                let nugget = Covariance::new(1.0, 0.0, []).expect("a nugget has no terms");
                (
                    vec![Field { estimated: Estimated::default(), ..plain_field(&part.samples, nugget) }],
                    vec![1.0],
                )
            }
            Predictor::Facets(_) => unreachable!("classes and directions are not simulated"),
            Predictor::Lagged(lagged) => {
                let scores = lagged.uniforms.iter().copied().map(normal_quantile).collect();
                let samples = part.samples.with_values(scores);
                let covariance = rough_covariance(samples.points(), samples.values(), cancellation)?;
                (vec![plain_field(&samples, covariance)], vec![1.0])
            }
        };
        let SearchRules { anisotropy, distance_per_time, .. } = part.search;
        let metric = SearchRules { anisotropy, distance_per_time, ..SearchRules::nearest(1) };
        let split = |field: &Field<'a>| Fitted::split(&part.samples, field, &metric);
        let fitted: Vec<_> = fields.par_iter().map(split).collect::<Result<_>>()?;

        let variants = |(field, levels): &(Fitted<'_>, Option<Fitted<'_>>)| match (&field.posterior, levels) {
            (Some(_), _) => FEWEST_VARIANTS,
            // A long record is costly to krige, and its levels are only a part of the error.
            (_, Some(Fitted { posterior: Some(_), .. })) => FEWEST_VARIANTS / 2,
            _ => 1,
        };
        let count = fitted.iter().map(variants).fold(1, usize::max).next_multiple_of(fields.len());
        let scenario = |number: usize| {
            let (field, levels) = &fitted[number % fields.len()];
            let variant = |own: &Fitted<'a>| own.variant(number, count);
            Scenario { field: variant(field), levels: levels.as_ref().map(variant) }
        };
        let is_estimated =
            |own: &Field<'_>| own.estimated.sills || matches!(own.margin.shape(), Shape::Empirical(_));
        // Samples that depend on each other tell about half as much of a margin, and censored ones half again.
        let warps = fields
            .iter()
            .any(is_estimated)
            .then(|| Warps::new(part.samples.len() / 2 - fields[0].censored() / 4));
        let description = match (count, warps.is_some()) {
            (1, false) => "the errors of one Gaussian field".to_owned(),
            (1, true) => "the errors of one Gaussian field, whose spread and shape vary".to_owned(),
            (_, false) => format!("the errors of {count} Gaussian fields in turn"),
            (_, true) => {
                format!("the errors of {count} Gaussian fields in turn, whose spread and shape vary")
            }
        };
        let scenarios = (0..count).into_par_iter().map(scenario).collect();
        cancellation.check()?;
        Ok(Self { index: Arc::new(part.index()), scenarios, warps, weights, description })
    }
}

/// The field of `samples` that are their own latent values, under ordinary kriging.
fn plain_field<'a>(samples: &Samples, covariance: Covariance<'a>) -> Field<'a> {
    let margin = Margin::new(Shape::Normal(Normal::STANDARD));
    Field::new(samples, margin, covariance, (Mean::default(), Drift::Level), Vec::new())
}

impl<'a> Fitted<'a> {
    fn new(samples: Arc<Samples>, field: Field<'a>, terms: Vec<Term>, metric: SearchRules) -> Self {
        Self { posterior: Posterior::new(&samples, &field, &metric), samples, field, terms, metric }
    }

    /// The layer of `field` itself, and that of its stations' levels if it has any.
    fn split(
        samples: &Arc<Samples>,
        field: &Field<'a>,
        metric: &SearchRules,
    ) -> Result<(Self, Option<Self>)> {
        let baseline = field.mean.baseline.as_ref();
        let levels = baseline.and_then(|baseline| baseline.levels.as_ref());
        let terms = baseline.iter().flat_map(|Baseline { terms, .. }| terms).map(|own| own.term);
        let (of_levels, own) = terms.partition(|term| levels.is_some() && term.is_spatial());
        let layer = |levels: &Levels| {
            let (places, values) = levels.known();
            let stations = Arc::new(Samples::from_points(places, values)?);
            let field = plain_field(&stations, levels.covariance());
            Ok(Self::new(stations, field, of_levels, SearchRules::nearest(1)))
        };
        let levels: Result<_> = levels.map(layer).transpose();
        Ok((Self::new(Arc::clone(samples), field.clone(), own, metric.clone()), levels?))
    }

    /// The layer in scenario `number` of `count`.
    fn variant(&self, number: usize, count: usize) -> Layer<'a> {
        let field =
            self.field.varied(self.posterior.as_ref().map_or([1.0; 2], |own| own.factors(number, count)));
        let (samples, mean) =
            (Arc::clone(&self.samples), MeanErrors::new(&self.samples, &field, &self.terms, &self.metric));
        let has_misfit = field.estimated.sills && samples.len() <= MOST_SAMPLES;
        let misfit = if has_misfit { MISFIT / (samples.len() as f64).sqrt() } else { 0.0 };
        // Weights depend on neither the mean nor its errors, which are drawn apart.
        let field = Field { mean: Mean { trend: field.mean.trend.clone(), ..Mean::default() }, ..field };
        Layer { samples, field, mean, misfit }
    }
}
