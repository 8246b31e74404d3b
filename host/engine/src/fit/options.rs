//! What the user has decided about a model. Whatever is left open, the fit chooses.

use std::sync::Arc;

use sklar_core::copula::Copula;

use super::{Bounds, LagOptions, SpaceTimeOptions};
use crate::context::{Catalog, Progress};
use crate::data::Samples;
use crate::error::{Error, Phrase, Result};
use crate::likelihood::{LikelihoodKind, LikelihoodOptions, PairOptions};
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};
use crate::model::{Method, Model};
use crate::optimize::Settings;
use crate::{choices, phrase};

choices! {
    pub enum MarginKind {
        Empirical = "empirical",
        Normal = "normal",
        Lognormal = "lognormal",
        Sqrt = "sqrt",
        Gamma = "gamma",
        BoxCox = "boxcox",
        Presence = "presence",
    }
}

choices! {
    /// When the margin is weighted against clustered sampling.
    #[derive(Default)]
    pub enum Declustering {
        /// Where cross-validation favours it
        #[default]
        Auto = "auto",
        On = "on",
        Off = "off",
    }
}

choices! {
    /// What covariates may do to the value.
    pub enum EffectKind {
        /// Slopes that shrink to nothing without evidence, and curves and interactions where there is some
        Learnt = "learnt",
        /// A plain slope for each, by generalised least squares
        Linear = "linear",
    }
}

impl EffectKind {
    /// Whether effects are learnt if this is `asked` for. `is_default` says that no method, covariance or likelihood is.
    #[doc(hidden)]
    pub fn are_learnt(asked: Option<Self>, is_default: bool, has_time: bool) -> bool {
        asked.map_or(is_default && !has_time, |kind| kind == Self::Learnt)
    }
}

/// How many samples a prediction uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Neighbours {
    /// So many of the nearest.
    Nearest(usize),
    /// All of them, of which there may be 2,000.
    All,
}

/// Which samples a prediction may use.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SearchOptions {
    /// So many of the nearest. By default they are taken at several scales, and fade in and out. With times,
    /// sectors or a limit per group the default is 32; it is 4 for `maxid` and `convex`, and 5 for `lag`.
    pub neighbours: Option<Neighbours>,
    /// None beyond this distance along the major axis of the anisotropy.
    pub radius: Option<f64>,
    /// Equally many from each of this many horizontal sectors.
    pub sectors: Option<usize>,
    /// At most this many from one hole or station.
    pub max_per_group: Option<usize>,
    /// A target with fewer gets no prediction.
    pub min_neighbours: Option<usize>,
}

/// The user's choices, with every name looked up in `catalog`.
#[derive(Clone)]
pub struct FitOptions<'c> {
    pub method: Method,
    pub margin: Option<MarginKind>,
    pub families: Vec<Copula<'c>>,
    pub covariance: Option<CovarianceSpec<'c>>,
    /// The known mean: on the latent scale of `margin`, or without one in the values' unit.
    pub mean: Option<f64>,
    pub effects: Option<EffectKind>,
    pub bounds: Bounds,
    pub keep_outliers: bool,
    pub search: SearchOptions,
    pub likelihood: Option<LikelihoodKind>,
    pub pairs: PairOptions,
    pub optimizer: Settings,
    pub declustering: Declustering,
    pub cap: Option<f64>,
    pub lagged: LagOptions,
    pub space_time: SpaceTimeOptions,
    /// The model to keep, whose method `method` then is.
    pub kept: Option<Arc<Model<'c>>>,
    pub catalog: &'c Catalog,
    pub progress: Progress,
    /// Whether this is one fit of many, whose record nobody reads.
    pub is_fold: bool,
}

impl FitOptions<'_> {
    /// Refuses a number that is out of bounds, and a setting that the likelihood would ignore.
    pub fn check_settings(&self) -> Result<()> {
        if let Some(option) = self.first_choice().filter(|_| self.kept.is_some()) {
            let cause = phrase!([model], " keeps all that was fitted, and so has no use for ", { option });
            return Err(Error::usage(cause).remedy("leave one of them out"));
        }
        self.pairs.validate(self.likelihood)?;
        self.bounds.validate()?;
        self.lagged.validate()?;
        self.space_time.validate()
    }

    /// The first of the options that shape a model to have been given.
    fn first_choice(&self) -> Option<Phrase> {
        let SearchOptions { neighbours, radius, sectors, max_per_group, min_neighbours } = self.search;
        let choices = [
            ("margin", self.margin.is_some()),
            ("families", !self.families.is_empty()),
            ("covariance", self.covariance.is_some()),
            ("mean", self.mean.is_some()),
            ("effects", self.effects.is_some()),
            ("bounds", self.bounds != Bounds::default()),
            ("likelihood", self.likelihood.is_some()),
            ("optimizer", !self.optimizer.is_local()),
            ("decluster", self.declustering != Declustering::Auto),
            ("lags", !self.lagged.is_default()),
            ("trend", self.space_time.trend.is_some()),
            ("neighbours", neighbours.is_some()),
            ("radius", radius.is_some()),
            ("sectors", sectors.is_some()),
            ("max_per_group", max_per_group.is_some()),
            ("min_neighbours", min_neighbours.is_some_and(|fewest| fewest > 1)),
        ];
        let given = choices.into_iter().find(|(_, is_given)| *is_given);
        given.map(|(option, _)| Phrase::mention(option, None)).or_else(|| self.space_time.first_given())
    }

    /// Also refuses an option that the method would ignore.
    pub(super) fn validate(&self) -> Result<()> {
        self.check_settings()?;
        let (method, has_field) = (self.method, self.method.has_field());
        let ignored = [
            (
                phrase!([margin]),
                !method.has_margin() && self.margin.is_some_and(|kind| kind != MarginKind::Normal),
            ),
            (phrase!([families]), !method.has_copula_families() && !self.families.is_empty()),
            (phrase!([covariance]), !has_field && self.covariance.is_some()),
            (phrase!([bounds]), !method.has_margin() && self.bounds != Bounds::default()),
            (
                phrase!([trend]),
                !has_field && self.space_time.trend.as_ref().is_some_and(|axes| !axes.is_empty()),
            ),
            (
                phrase!([effects = "learnt"]),
                !(has_field && method.has_margin()) && self.effects == Some(EffectKind::Learnt),
            ),
            (phrase!([mean]), !has_field && self.mean.is_some()),
            (
                phrase!([lags], " and the ", { Phrase::mention("lag_*", None) }, " flags"),
                has_field && !self.lagged.is_default(),
            ),
            (phrase!([likelihood]), !has_field && self.likelihood.is_some()),
        ];
        if let Some((option, _)) = ignored.into_iter().find(|(_, is_ignored)| *is_ignored) {
            let cause = phrase!("the method `{method}` has no use for ", { option });
            return Err(Error::usage(cause).remedy(phrase!("leave it out, or choose another ", [method])));
        }
        if [self.mean, self.cap].iter().flatten().any(|number| !number.is_finite()) {
            return Err(Error::usage(phrase!([mean], " and ", [cap], " must be finite numbers"))
                .about(if self.mean.is_some_and(|mean| !mean.is_finite()) { "mean" } else { "cap" }));
        }
        Ok(())
    }

    /// Ordinary kriging, to compare with. The covariance, mean and count of neighbours were meant for another
    /// scale and method, so it leaves them out.
    pub(crate) fn reference(&self) -> Self {
        Self {
            method: Method::Kriging,
            kept: None,
            margin: None,
            families: Vec::new(),
            covariance: None,
            mean: None,
            effects: None,
            bounds: Bounds::default(),
            search: SearchOptions { neighbours: None, ..self.search },
            lagged: LagOptions::default(),
            ..self.clone()
        }
    }

    /// Whether the effects of the covariates of `samples` are learnt.
    pub(crate) fn learns_effects(&self, samples: &Samples) -> bool {
        let is_open = self.covariance.is_none() && self.likelihood.is_none();
        let schema = samples.schema();
        schema.covariate_count() > 0
            && self.kept.as_ref().map_or_else(
                || {
                    EffectKind::are_learnt(
                        self.effects,
                        self.method == Method::Auto && is_open,
                        schema.time.is_some(),
                    )
                },
                |kept| kept.takes_gaps(),
            )
    }

    /// Whether sills are given and no margin is, so that they are in the values' unit.
    pub(super) fn has_sills_in_units(&self) -> bool {
        self.margin.is_none() && self.covariance.as_ref().is_some_and(CovarianceSpec::has_units)
    }

    /// Whether the search is left to the fit. Kriging within a radius is what other programs mean by that.
    pub(super) fn has_open_search(&self) -> bool {
        let SearchOptions { neighbours, radius, sectors, max_per_group, min_neighbours } = self.search;
        neighbours.is_none()
            && sectors.or(max_per_group).is_none()
            && min_neighbours.is_none_or(|fewest| fewest <= 12)
            && (radius.is_none() || self.method != Method::Kriging)
    }

    pub(super) fn for_likelihood(&self) -> LikelihoodOptions {
        let is_isotropic = |term: &TermSpec| term.ratio == Some(1.0) && term.vertical_ratio == Some(1.0);
        LikelihoodOptions {
            kind: self.likelihood,
            conditioned_on: self.search.neighbours.map(|neighbours| match neighbours {
                Neighbours::Nearest(count) => count,
                Neighbours::All => usize::MAX,
            }),
            is_isotropic: self.covariance.as_ref().map(|spec| spec.terms.iter().all(is_isotropic)),
            pairs: self.pairs.clone(),
            cancellation: self.progress.cancellation.clone(),
        }
    }
}
