//! What a fitted model is, as values that own all that they hold.

#![deny(missing_docs)]

use std::fmt;

use sklar_core::Parameter;
use sklar_core::copula::Copula;
use sklar_core::covariance::{Anisotropy, Covariance, Structure};
use sklar_core::margin::{Margin, Shape};
use sklar_core::predict::Law;

use super::spec::{copula, covariance};
use super::{Effect, Field, FloorBasis, Member, Model, Part, Predictor, Sills};
use crate::data::Samples;
use crate::error::Warning;
use crate::geometry::search::Level;
use crate::words::rounded;

/// What a model is, whether it was fitted just now or loaded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelDescription {
    /// One for each domain, or just one. Classes and directions have one for each facet of each domain.
    pub parts: Vec<PartDescription>,
    /// What was amiss in the fit. Those of a loaded model are plain text.
    pub warnings: Vec<Warning>,
}

/// The model of one domain: a blend of members or, under a published method, copulas by distance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartDescription {
    /// The domain, if the model has any.
    pub domain: Option<String>,
    /// The class whose presence it predicts, or the component `along` or `across` the mean direction.
    pub facet: Option<String>,
    /// The value that it predicts everywhere, if its samples are all equal.
    pub constant: Option<f64>,
    /// The number of its samples.
    pub samples: usize,
    /// How many of them a prediction uses at most.
    pub neighbours: usize,
    /// At how many scales they are sought, if they fade in and out. Otherwise they are simply the nearest.
    pub scales: Option<usize>,
    /// How many more a target in a gap may take, at most.
    pub neighbours_in_gaps: Option<usize>,
    /// The predictions that are averaged, the best first.
    pub members: Vec<MemberDescription>,
    /// The latent fields of the members.
    pub fields: Vec<FieldDescription>,
    /// A published method's copulas, nearest first.
    pub knots: Vec<KnotDescription>,
    /// The margin of the best member, or of the published method.
    pub margin: Margin,
    /// Whether its floor at zero is there only because no sample is negative.
    pub is_floor_assumed: bool,
    /// What each covariate does in the best field, the most important first. Plain slopes have none.
    pub effects: Vec<Effect>,
    /// How many neighbours a prediction takes from each secondary variable, if there are any.
    pub secondary_neighbours: Option<usize>,
}

/// One of the predictions that a blend averages.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MemberDescription {
    /// The index of its latent field.
    pub field: usize,
    /// How it conditions on neighbours.
    pub law: DependenceLaw,
    /// Its share of the blend.
    pub weight: f64,
}

/// A Gaussian field, which a margin turns into values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FieldDescription {
    /// The margin, with its parameters.
    pub margin: Margin,
    /// The margin in short, such as `lognormal`.
    pub margin_name: String,
    /// The covariance, on the latent scale.
    pub covariance: CovarianceDescription,
    /// The latent mean where each covariate has its mean.
    pub level: f64,
    /// The latent mean's slope in each covariate. Of a curved effect, this is what goes on beyond the samples.
    pub slopes: Vec<(String, f64)>,
    /// The samples that are known only to lie beyond a bound.
    pub censored: usize,
    /// The secondary variables, unless it does without them.
    pub secondaries: Vec<SecondaryDescription>,
}

/// How a secondary variable goes with the value, on their latent scales.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SecondaryDescription {
    /// Its column.
    pub name: String,
    /// The number of its samples.
    pub samples: usize,
    /// Its margin in short.
    pub margin_name: String,
    /// Its correlation with the value at one place.
    pub correlation: f64,
}

/// The copula of two places at one distance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KnotDescription {
    /// The distance.
    pub distance: f64,
    /// The copula.
    pub copula: CopulaMember,
    /// Its Kendall's tau.
    pub tau: f64,
}

/// How a prediction depends on its neighbours' latent values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DependenceLaw {
    /// As in kriging.
    Gaussian,
    /// With a width that follows the local roughness.
    #[non_exhaustive]
    Student {
        /// The degrees of freedom.
        dof: f64,
        /// The nearest neighbours whose roughness counts.
        depth: usize,
    },
    /// As a C-vine.
    #[non_exhaustive]
    Vine {
        /// The family of its first tree, such as `survival(gumbel)`.
        family: String,
    },
}

/// A covariance. It is displayed as its specification, with rounded numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CovarianceDescription {
    /// The variance over distances too short to see.
    pub nugget: f64,
    /// The variance of the measurements' errors.
    pub error: f64,
    /// The continuous terms.
    pub terms: Vec<CovarianceTerm>,
    /// The specification that gives it back exactly. With secondaries it has their sills too; the rest is the value's.
    pub spec: String,
    pub(crate) rounded: String,
}

/// One continuous term of a covariance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CovarianceTerm {
    /// The family's name.
    pub family: String,
    /// The variance that it contributes.
    pub sill: f64,
    /// The unit of distance along the major axis. A space-time family has none.
    pub scale: Option<f64>,
    /// The distance along that axis at which the correlation has fallen to 0.05.
    pub range: f64,
    /// The family's own parameters.
    pub parameters: Vec<(String, f64)>,
    /// How the range depends on direction.
    pub anisotropy: Anisotropy,
}

/// A member of a copula family. It is displayed as its specification, with rounded numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CopulaMember {
    /// The family with its rotation, such as `survival(gumbel)`.
    pub family: String,
    /// The family's parameters.
    pub parameters: Vec<(String, f64)>,
    /// The specification that gives it back exactly.
    pub spec: String,
    pub(crate) rounded: String,
}

pub(crate) fn named(parameters: &[Parameter<'_>], values: &[f64]) -> Vec<(String, f64)> {
    parameters.iter().zip(values).map(|(parameter, &value)| (parameter.name.to_owned(), value)).collect()
}

impl CopulaMember {
    pub(crate) fn new(member: &Copula<'_>) -> Self {
        Self {
            family: copula::label(member),
            parameters: named(member.family().parameters(), member.parameters()),
            spec: copula::format(member),
            rounded: copula::rounded(member),
        }
    }
}

impl CovarianceDescription {
    pub(crate) fn new(own: &Covariance<'_>) -> Self {
        Self::with_sills(own, &[])
    }

    fn with_sills(own: &Covariance<'_>, sills: &[Sills]) -> Self {
        let term = |term: &Structure<'_>| CovarianceTerm {
            family: term.family.name().to_owned(),
            sill: term.sill,
            scale: (!term.family.is_space_time()).then_some(term.scale),
            range: term.practical_range(),
            parameters: named(term.family.parameters(), &term.parameters),
            anisotropy: term.anisotropy(),
        };
        Self {
            nugget: own.nugget,
            error: own.error,
            terms: own.structures().iter().map(term).collect(),
            spec: covariance::format_with(own, sills, |number| format!("{number:?}")),
            rounded: covariance::format_with(own, sills, rounded),
        }
    }
}

impl DependenceLaw {
    pub(crate) fn new(law: &Law<'_>) -> Self {
        match law {
            Law::Student(student) => Self::Student { dof: student.dof(), depth: student.depth() },
            Law::Vine(family) => Self::Vine { family: copula::label(family) },
            _ => Self::Gaussian,
        }
    }
}

impl fmt::Display for CopulaMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rounded)
    }
}

impl fmt::Display for CovarianceDescription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rounded)
    }
}

impl fmt::Display for DependenceLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gaussian => f.write_str("gaussian"),
            Self::Student { dof, depth } => write!(f, "student(dof={dof},depth={depth})"),
            Self::Vine { family } => write!(f, "vine({family})"),
        }
    }
}

/// A margin in short, such as `boxcox(0.25)`.
pub fn margin_label(margin: &Margin) -> String {
    match margin.shape() {
        Shape::Normal(_) => "normal".to_owned(),
        Shape::BoxCox(transform) if transform.power == 0.0 => "lognormal".to_owned(),
        Shape::BoxCox(transform) if transform.power == 0.5 => "sqrt".to_owned(),
        Shape::BoxCox(transform) => format!("boxcox({})", rounded(transform.power)),
        Shape::Gamma(gamma) => {
            format!("gamma(shape={},scale={})", rounded(gamma.shape), rounded(gamma.scale))
        }
        Shape::Presence(_) => "presence".to_owned(),
        _ => "empirical".to_owned(),
    }
}

impl Model<'_> {
    /// Says what the model is.
    pub fn describe(&self) -> ModelDescription {
        ModelDescription {
            parts: self.leaves().map(|(names, part)| part.describe(names)).collect(),
            warnings: self.warnings.clone(),
        }
    }
}

impl Part<'_> {
    fn describe(&self, [domain, facet]: [Option<&str>; 2]) -> PartDescription {
        let field = |field: &Field<'_>| FieldDescription {
            margin: field.margin.clone(),
            margin_name: margin_label(&field.margin),
            covariance: CovarianceDescription::with_sills(
                &field.covariance,
                field.joint.as_ref().map_or(&[], |joint| &joint.sills),
            ),
            secondaries: secondaries(field, &self.samples),
            level: field.mean.trend.level,
            slopes: self
                .samples
                .schema()
                .covariate_names()
                .into_iter()
                .zip(field.mean.trend.slopes.iter().copied())
                .collect(),
            censored: if field.margin.is_presence() { 0 } else { field.censored() },
        };
        let (members, knots) = match &self.predictor {
            Predictor::Blend { members, .. } => {
                (members.iter().map(MemberDescription::new).collect(), Vec::new())
            }
            Predictor::Constant(_) | Predictor::Facets(_) => Default::default(),
            Predictor::Lagged(lagged) => {
                (Vec::new(), lagged.model.knots().iter().map(KnotDescription::new).collect())
            }
        };
        let (in_gaps, everywhere): (Vec<&Level>, _) =
            self.search.levels().iter().partition(|level| level.gap_reach.is_some());
        let at_most = |levels: &[&Level], others: usize| {
            (others + levels.iter().map(|level| level.neighbours).sum::<usize>()).min(self.samples.len())
        };
        PartDescription {
            domain: domain.map(str::to_owned),
            facet: facet.map(str::to_owned),
            constant: if let Predictor::Constant(value) = self.predictor { Some(value) } else { None },
            samples: self.samples.len(),
            neighbours: at_most(&everywhere, self.search.neighbours),
            scales: self.search.grading.as_ref().map(|_| 1 + everywhere.len()),
            neighbours_in_gaps: (!in_gaps.is_empty()).then(|| at_most(&in_gaps, 0)),
            members,
            fields: self.predictor.fields().iter().map(field).collect(),
            knots,
            margin: self.predictor.margin().clone(),
            is_floor_assumed: self.floor_basis == FloorBasis::Assumed,
            effects: self.effects(),
            secondary_neighbours: self.search.secondary_neighbours,
        }
    }
}

fn secondaries(field: &Field<'_>, samples: &Samples) -> Vec<SecondaryDescription> {
    let Some(joint) = &field.joint else { return Vec::new() };
    let describe = |(variable, (field, samples)): (usize, (&Field<'_>, &Samples))| SecondaryDescription {
        name: samples.schema().value.clone(),
        samples: samples.len(),
        margin_name: margin_label(&field.margin),
        correlation: joint.covariance(0, variable)
            / (joint.covariance(0, 0).sqrt() * joint.covariance(variable, variable).sqrt()),
    };
    (1..)
        .zip(joint.secondaries.iter().zip(samples.variables().skip(1)))
        .map(describe)
        .filter(|own| own.samples > 0)
        .collect()
}

impl MemberDescription {
    pub(crate) fn new(member: &Member<'_>) -> Self {
        Self { field: member.field, law: DependenceLaw::new(&member.law), weight: member.weight }
    }
}

impl KnotDescription {
    fn new(knot: &sklar_core::lagged::Knot<'_>) -> Self {
        Self { distance: knot.distance, copula: CopulaMember::new(&knot.copula), tau: knot.copula.tau() }
    }
}
