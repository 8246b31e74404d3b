//! What the caller has decided about a model.

use std::sync::Arc;

use sklar_engine::context::Catalog;
use sklar_engine::model::spec::copula::parse_families;
use sklar_engine::model::spec::covariance::CovarianceSpec;
use sklar_engine::optimize::Settings;
use sklar_engine::phrase;
use sklar_engine::{fit, model};

use super::{
    Bounds, Declustering, EffectKind, LagOptions, LikelihoodKind, MarginKind, Method, Neighbours,
    OptimizerKind, PairOptions, SearchOptions, SpaceTimeOptions, Tuning, twin,
};
use crate::{Context, DataOptions, Error, Model, Result};

/// Choices for a fit. The default leaves all of them to it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitOptions {
    /// How to predict.
    pub method: Method,
    /// The distribution of the values.
    pub margin: Option<MarginKind>,
    /// Copula families to choose from, such as `gumbel,survival(clayton)`.
    pub families: Option<String>,
    /// A sum such as `nugget+exponential(range=100..500)`. What it leaves out is fitted. Its sills are on the
    /// latent scale of `margin`, or without one in the values' unit.
    pub covariance: Option<String>,
    /// The known mean: on the latent scale of `margin`, or without one in the values' unit.
    pub mean: Option<f64>,
    /// What covariates may do. They are learnt by default, unless a method, covariance or likelihood is named or the
    /// samples have times.
    pub effects: Option<EffectKind>,
    /// What the value can be.
    pub bounds: Bounds,
    /// Whether to fit to a value or a place that is far from all others, rather than set it aside.
    pub keep_outliers: bool,
    /// Exactly what to maximise. The default is a restricted likelihood with a weak prior.
    pub likelihood: Option<LikelihoodKind>,
    /// When to weight the margin against clustered sampling.
    pub decluster: Declustering,
    /// Higher values are lowered to this before the fit.
    pub cap: Option<f64>,
    /// Which samples a prediction may use.
    pub search: SearchOptions,
    /// How parameters are searched for.
    pub optimizer: OptimizerKind,
    /// The optimiser's settings.
    pub tuning: Tuning,
    /// The trend, and the mean of data with times.
    pub space_time: SpaceTimeOptions,
    /// The pairs of the likelihoods that use pairs.
    pub pairs: PairOptions,
    /// The lags of the published methods.
    pub lagged: LagOptions,
    /// A fitted model to keep, so that only the samples are new. [`Context::samples_for`] reads those. It leaves only
    /// `cap` and `keep_outliers` to choose.
    pub model: Option<Model>,
}

impl FitOptions {
    /// Uses this method.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Uses this family of margins.
    pub fn margin(self, margin: MarginKind) -> Self {
        Self { margin: Some(margin), ..self }
    }

    /// Uses a covariance of built-in families, which is checked at once. For a plugin's, set the field.
    pub fn covariance(self, specification: &str) -> Result<Self> {
        CovarianceSpec::parse(specification, Catalog::BUILT_IN)?;
        Ok(Self { covariance: Some(specification.to_owned()), ..self })
    }

    /// Predicts from this many neighbours.
    pub fn neighbours(mut self, count: usize) -> Self {
        self.search.neighbours = Some(Neighbours::Nearest(count));
        self
    }

    /// Whether the fit can use samples that lack a covariate, if those were read with `data`. See
    /// [`DataOptions::keep_gaps`].
    pub fn takes_gaps(&self, data: &DataOptions) -> bool {
        let is_default =
            self.method == Method::Auto && self.covariance.is_none() && self.likelihood.is_none();
        self.model.as_ref().map_or_else(
            || EffectKind::are_learnt(self.effects, is_default, data.time.is_some()),
            |model| model.inner().takes_gaps(),
        )
    }

    /// The same options for another method, without those that it cannot use.
    pub fn for_method(&self, method: Method) -> Self {
        let (mut options, method) = (self.clone().method(method), twin::<model::Method>(method));
        options.margin.take_if(|_| !method.has_margin());
        options.families.take_if(|_| !method.has_copula_families());
        if !method.has_margin() {
            options.bounds = Bounds::default();
        }
        options.effects.take_if(|_| !(method.has_field() && method.has_margin()));
        options.space_time.trend.take_if(|_| !method.has_field());
        if method.has_field() {
            Self { lagged: LagOptions::default(), ..options }
        } else {
            Self { covariance: None, mean: None, likelihood: None, pairs: PairOptions::default(), ..options }
        }
    }

    /// The families that a fit in `context` needs: those of a model that is kept, or else the context's.
    pub(crate) fn catalog<'a>(&'a self, context: &'a Context) -> &'a Catalog {
        self.model.as_ref().map_or(&context.catalog, |model| model.inner().catalog)
    }

    /// The options with every name looked up in `catalog`.
    pub(crate) fn resolve<'c>(&self, catalog: &'c Catalog, context: &Context) -> Result<fit::FitOptions<'c>> {
        if self.model.as_ref().is_some_and(|model| ![Method::Auto, model.method()].contains(&self.method)) {
            return Err(
                Error::usage(phrase!([model], " keeps its own ", [method])).remedy("leave one of them out")
            );
        }
        let options = fit::FitOptions {
            method: twin(self.model.as_ref().map_or(self.method, Model::method)),
            kept: self
                .model
                .as_ref()
                .map(|model| model.inner().in_catalog(catalog).map(Arc::new))
                .transpose()?,
            margin: self.margin.map(twin),
            families: self
                .families
                .as_deref()
                .map_or(Ok(Vec::new()), |text| parse_families(text, catalog))?,
            covariance: self
                .covariance
                .as_deref()
                .map(|text| CovarianceSpec::parse(text, catalog))
                .transpose()?,
            mean: self.mean,
            effects: self.effects,
            bounds: self.bounds,
            keep_outliers: self.keep_outliers,
            search: self.search.clone(),
            likelihood: self.likelihood,
            pairs: self.pairs.clone(),
            optimizer: Settings::new(
                self.optimizer,
                &self.tuning,
                context.seed,
                &context.progress.cancellation,
            )?,
            declustering: self.decluster,
            cap: self.cap,
            lagged: self.lagged.clone(),
            space_time: self.space_time.clone(),
            catalog,
            progress: context.progress.clone(),
            is_fold: false,
        };
        options.check_settings()?;
        Ok(options)
    }
}

impl Context {
    /// Refuses `options` that name an unknown family or hold an impossible setting, before any data are read.
    pub fn check_fit(&self, options: &FitOptions) -> Result<()> {
        options.resolve(options.catalog(self), self).map(drop)
    }
}
