//! What the user has decided about a model. Whatever is left open, the fit chooses.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use sklar_core::copula::Copula;

use super::lagged::LaggedOptions;
use super::likelihood::LikelihoodKind;
use super::space_time::SpaceTimeOptions;
use crate::catalog::Catalog;
use crate::error::{Error, Result};
use crate::optimize::Settings;
use crate::progress::Progress;
use crate::search::Search;
use crate::spec::covariance::CovarianceSpec;

/// A way to predict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// A blend of the best of gaussian, student and vine
    #[default]
    Auto,
    /// Kriging of the values as they are
    Kriging,
    /// Kriging of latent scores, with the whole distribution mapped back
    Gaussian,
    /// The same centre, with a width that follows the local roughness
    Student,
    /// A C-vine with a non-Gaussian first tree
    Vine,
    /// Geometric means of max-infinitely-divisible copulas (Omidi and Mohammadzadeh)
    Maxid,
    /// Arithmetic means of copulas (Graeler and Pebesma)
    Convex,
    /// One Archimedean copula per lag (Cotrina-Teatino and others)
    Lag,
}

/// A family of margins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum MarginKind {
    /// Normal scores of smoothed ranks
    #[value(alias = "rank", alias = "ranks")]
    Empirical,
    /// The values as they are
    #[value(alias = "identity")]
    Normal,
    /// The logarithm
    #[value(alias = "log")]
    Lognormal,
    /// The square root
    Sqrt,
    /// A gamma distribution
    Gamma,
    /// The power of greatest likelihood
    #[value(name = "boxcox", alias = "box-cox")]
    BoxCox,
    /// Zeros and ones, as the sign of a latent field
    #[value(alias = "binary")]
    Presence,
}

/// The name by which a flag takes `value`.
pub(crate) fn flag_name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Method {
    pub(crate) fn name(self) -> String {
        flag_name(&self)
    }

    /// Whether it is one of the published methods, whose copulas depend on distance alone.
    pub(crate) fn is_lagged(self) -> bool {
        matches!(self, Self::Maxid | Self::Convex | Self::Lag)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Neighbours {
    Nearest(usize),
    All,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Declustering {
    /// Where cross-validation favours it
    #[default]
    Auto,
    On,
    Off,
}

/// Choices for [`Model::fit`](crate::Model::fit). The default leaves all of them to the fit.
#[derive(Clone)]
pub struct FitOptions {
    pub(crate) method: Method,
    pub(crate) margin: Option<MarginKind>,
    pub(crate) families: Vec<Copula<'static>>,
    pub(crate) covariance: Option<CovarianceSpec>,
    /// The known mean, on the latent scale.
    pub(crate) mean: Option<f64>,
    pub(crate) neighbours: Option<Neighbours>,
    /// The rules of the search. Its count and its metric are set by the fit.
    pub(crate) search: Search,
    pub(crate) likelihood: Option<LikelihoodKind>,
    pub(crate) optimizer: Settings,
    pub(crate) declustering: Declustering,
    pub(crate) cap: Option<f64>,
    pub(crate) lagged: LaggedOptions,
    pub(crate) space_time: SpaceTimeOptions,
    pub(crate) catalog: Catalog,
    pub(crate) progress: Progress,
    /// Whether this is one fit of many, whose summary nobody reads.
    pub(crate) is_fold: bool,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            margin: None,
            families: Vec::new(),
            covariance: None,
            mean: None,
            neighbours: None,
            search: Search::nearest(1),
            likelihood: None,
            optimizer: Settings::default(),
            declustering: Declustering::default(),
            cap: None,
            lagged: LaggedOptions::default(),
            space_time: SpaceTimeOptions::default(),
            catalog: Catalog::default(),
            progress: Progress::default(),
            is_fold: false,
        }
    }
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

    /// Uses a covariance such as `nugget+exponential(scale=400)`. A parameter that is left out is fitted.
    pub fn covariance(self, specification: &str) -> Result<Self> {
        Ok(Self { covariance: Some(CovarianceSpec::parse(specification, &self.catalog)?), ..self })
    }

    /// Predicts from this many neighbours.
    pub fn neighbours(self, count: usize) -> Self {
        Self { neighbours: Some(Neighbours::Nearest(count)), ..self }
    }

    /// The same options for another method, without those that it cannot use.
    pub(crate) fn for_method(&self, method: Method) -> Self {
        let mut options = self.clone().method(method);
        if method == Method::Kriging {
            options.margin = None;
        }
        if matches!(method, Method::Kriging | Method::Gaussian | Method::Student) {
            options.families.clear();
        }
        if method.is_lagged() {
            (options.covariance, options.mean, options.likelihood) = (None, None, None);
        } else {
            options.lagged = LaggedOptions::default();
        }
        options
    }

    /// Refuses an option that the method would ignore.
    pub(crate) fn validate(&self) -> Result<()> {
        let usable = self.for_method(self.method);
        let ignored = [
            ("--margin", self.margin != usable.margin && self.margin != Some(MarginKind::Normal)),
            ("--families", self.families.len() != usable.families.len()),
            ("--covariance", self.covariance.is_some() != usable.covariance.is_some()),
            ("--mean", self.mean.is_some() != usable.mean.is_some()),
            ("--lags and the --lag-* flags", self.lagged != usable.lagged),
            ("--likelihood", self.likelihood != usable.likelihood),
        ];
        if let Some((flag, _)) = ignored.iter().find(|(_, is_ignored)| *is_ignored) {
            let cause = format!("the method `{}` has no use for {flag}", self.method.name());
            return Err(Error::usage(cause).remedy("leave it out, or choose another --method"));
        }
        if [self.mean, self.cap].iter().flatten().any(|number| !number.is_finite()) {
            return Err(Error::usage("--mean and --cap must be finite numbers"));
        }
        Ok(())
    }
}
