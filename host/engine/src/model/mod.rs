//! A fitted model: all that prediction needs.

mod describe;
mod facets;
mod field;
mod joint;
mod kernel;
mod lagged;
pub mod mean;
mod method;
pub mod spec;
pub mod stored;

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};
use sklar_core::margin::{Margin, Normal, Shape};
use sklar_core::predict::{Law, MAX_MEMBERS};

pub use self::describe::{
    CopulaMember, CovarianceDescription, CovarianceTerm, DependenceLaw, FieldDescription, KnotDescription,
    MemberDescription, ModelDescription, PartDescription, SecondaryDescription, margin_label,
};
pub use self::facets::{Bearing, Facets};
pub use self::field::{Estimated, Field};
pub(crate) use self::field::{StandIn, error_variance, evidence, latents, score, varied};
pub(crate) use self::joint::correlation;
pub use self::joint::{Joint, Sills};
pub use self::kernel::{Kernel, Variances};
pub(crate) use self::kernel::{by_site, sample_variances};
pub use self::lagged::Lagged;
pub use self::mean::effects::{Effect, EffectPoint};
pub use self::method::Method;
use crate::context::Catalog;
use crate::data::targets::{TargetChunk, Targets};
use crate::data::{Samples, Schema};
use crate::error::{Result, Warning};
use crate::geometry::search::{Index, SearchRules};

/// A fitted model, with its samples.
#[derive(Clone)]
pub struct Model<'c> {
    pub method: Method,
    pub samples: Arc<Samples>,
    /// One for each domain, in the order of their names, or just one. Never empty.
    pub parts: Vec<Part<'c>>,
    /// Holds the plugins that the parts use.
    pub catalog: &'c Catalog,
    pub warnings: Vec<Warning>,
}

/// The model of one domain.
#[derive(Clone)]
pub struct Part<'c> {
    pub samples: Arc<Samples>,
    pub search: SearchRules,
    pub predictor: Predictor<'c>,
    pub floor_basis: FloorBasis,
}

/// Why the margins have the floor that they have, or none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FloorBasis {
    #[default]
    Samples,
    /// It is zero only because no sample is negative.
    Assumed,
    Stated,
}

#[derive(Clone)]
pub enum Predictor<'c> {
    /// Kriging and the methods of `auto`. The best member comes first, and so does its field.
    Blend { fields: Vec<Field<'c>>, members: Vec<Member<'c>> },
    /// The published methods, whose copulas depend on distance alone.
    Lagged(Box<Lagged<'c>>),
    /// Samples that are all equal.
    Constant(f64),
    /// Classes or directions.
    Facets(Facets<'c>),
}

/// One of the predictions that a blend averages.
#[derive(Clone, Debug)]
pub struct Member<'c> {
    pub field: usize,
    pub law: Law<'c>,
    pub weight: f64,
}

/// The most members of a blend for `samples`. The margins of secondary variables give it twice as much to doubt.
pub(crate) fn most_members(samples: &Samples) -> usize {
    if samples.secondaries().is_empty() { MAX_MEMBERS } else { 2 * MAX_MEMBERS }
}

impl<'c> Predictor<'c> {
    pub fn fields(&self) -> &[Field<'c>] {
        if let Self::Blend { fields, .. } = self { fields } else { &[] }
    }

    /// The margin of the best member, or of the published method. What has none gets the identity.
    pub fn margin(&self) -> &Margin {
        static IDENTITY: LazyLock<Margin> = LazyLock::new(|| Margin::new(Shape::Normal(Normal::STANDARD)));
        match self {
            Self::Constant(_) | Self::Facets(_) => &IDENTITY,
            Self::Blend { fields, .. } => &fields[0].margin,
            Self::Lagged(lagged) => &lagged.margin,
        }
    }

    /// Whether the order of a target's neighbours makes no difference.
    pub fn ignores_order(&self) -> bool {
        matches!(self, Self::Blend { members, .. } if members.iter().all(|member| matches!(member.law, Law::Gaussian)))
    }

    /// Whether a prediction at a sample differs from the sample, since measurements have errors.
    pub fn smooths(&self) -> bool {
        self.fields().iter().any(|field| field.covariance.error > 0.0)
    }
}

impl Part<'_> {
    /// The parts that predict amounts: those of its facets, or else just itself.
    pub fn leaves(&self) -> &[Self] {
        if let Predictor::Facets(facets) = &self.predictor {
            &facets.parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The first of those that has a field, or else itself.
    pub(crate) fn leader(&self) -> &Self {
        self.leaves().iter().find(|own| !own.predictor.fields().is_empty()).unwrap_or(self)
    }

    /// As [`leaves`](Self::leaves), to be changed.
    pub(crate) fn leaves_mut(&mut self) -> &mut [Self] {
        match self {
            Self { predictor: Predictor::Facets(facets), .. } => &mut facets.parts,
            alone => std::slice::from_mut(alone),
        }
    }

    pub fn index(&self) -> Index<'_> {
        index(&self.samples, &self.search, self.predictor.fields().first())
    }

    /// What each covariate does in the best field, the most important first, if their effects were learnt.
    pub fn effects(&self) -> Vec<Effect> {
        let describe =
            |field: &Field<'_>| Some(field.mean.effects.as_ref()?.describe(&self.samples, &field.margin));
        self.predictor.fields().first().and_then(describe).unwrap_or_default()
    }
}

/// The index of `samples`. In space and time it ranks neighbours by the covariance of `field`.
pub(crate) fn index<'a>(
    samples: &'a Samples,
    search: &'a SearchRules,
    field: Option<&'a Field<'a>>,
) -> Index<'a> {
    let ranking = field.filter(|_| samples.schema().time.is_some()).map(|field| &field.covariance);
    let index = Index::new(search, samples.points(), samples.groups(), ranking);
    if samples.secondaries().is_empty() {
        index
    } else {
        index.with_secondaries(samples.all_sites(), samples.places())
    }
}

impl Model<'_> {
    pub fn schema(&self) -> &Schema {
        self.samples.schema()
    }

    /// The `range` of `targets`, and how many of them it predicts at though they lack some of their covariates.
    pub(crate) fn chunk_of(&self, targets: &Targets, range: Range<usize>) -> Result<(TargetChunk, usize)> {
        let mut chunk = targets.chunk(range)?;
        let with_gaps = if self.takes_gaps() { chunk.admit_gaps() } else { 0 };
        Ok((chunk, with_gaps))
    }

    /// The parts that predict amounts, each with its domain and its facet where the model has such.
    pub fn leaves(&self) -> impl Iterator<Item = ([Option<&str>; 2], &Part<'_>)> {
        self.parts.iter().enumerate().flat_map(move |(number, part)| {
            let domain = self.schema().domain_names().get(number).map(String::as_str);
            let has_facets = !self.schema().kind.is_ordered();
            part.leaves()
                .iter()
                .map(move |leaf| ([domain, has_facets.then_some(leaf.samples.schema().value.as_str())], leaf))
        })
    }

    /// Whether it predicts at a target that lacks some of its covariates.
    pub fn takes_gaps(&self) -> bool {
        self.leaves().all(|(_, Part { predictor, .. })| {
            matches!(predictor, Predictor::Constant(_))
                || predictor.fields().first().is_some_and(|own| own.mean.effects.is_some())
        })
    }
}
