//! A model as bytes: versioned JSON that holds the samples and any plugins, so that prediction needs nothing else.
//!
//! These types are the format. A change to them needs a new version, a migration in [`StoredModel::parse`],
//! and a sample in `fixtures/models`. Covariances and copulas are stored as their specifications.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use sklar_core::covariance::Covariance;
use sklar_core::margin::{Margin, Transform};
use sklar_core::predict::{Law, Student};

use super::lagged::StoredLagged;
use super::mean::{Baseline, Drift, Effects, Mean, Trend, UncertainSlope};
use super::spec::{copula, covariance};
use super::{
    Estimated, Facets, Field, FloorBasis, Joint, Lagged, Member, Method, Model, Part, Predictor, Sills,
    StandIn, most_members,
};
use crate::context::Catalog;
use crate::data::Samples;
use crate::error::{Error, Mention, Phrase, Result, Warning};
use crate::geometry::search::SearchRules;
use crate::model::spec::covariance::CovarianceSpec;
use crate::phrase;

const FORMAT: &str = "sklar-model";
/// Later versions only add fields and forms, whose absence means what version 1 did.
const VERSION: u32 = 6;

/// What every version has in common.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u32>,
}

/// A model that does not have its families yet.
#[derive(Serialize, Deserialize)]
pub struct StoredModel<'a> {
    format: String,
    version: u32,
    method: Method,
    warnings: Vec<String>,
    parts: Vec<StoredPart>,
    samples: Cow<'a, Samples>,
    /// Modules in base 64, by the name of their family.
    plugins: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
struct StoredPart {
    search: SearchRules,
    predictor: StoredPredictor,
    #[serde(default)]
    floor_basis: FloorBasis,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredPredictor {
    Blend { members: Vec<StoredMember>, fields: Vec<StoredField> },
    Lagged(Box<StoredLagged>),
    Constant(f64),
    Facets { parts: Vec<StoredPart>, reference: f64, sharpness: f64 },
}

#[derive(Serialize, Deserialize)]
struct StoredMember {
    field: usize,
    law: StoredLaw,
    weight: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredLaw {
    Gaussian,
    Student { dof: f64, depth: usize },
    Vine(String),
}

#[derive(Serialize, Deserialize)]
struct StoredField {
    covariance: String,
    margin: Margin,
    trend: Trend,
    drift: Drift,
    baseline: Option<Baseline>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    uncertain_slopes: Vec<UncertainSlope>,
    stand_ins: Vec<StandIn>,
    /// Absent before version 5.
    estimated: Option<Estimated>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    effects: Option<Effects>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    joint: Option<StoredJoint>,
}

#[derive(Serialize, Deserialize)]
struct StoredJoint {
    secondaries: Vec<StoredField>,
    sills: Vec<Sills>,
}

/// A warning as a stored model has it. That writes an option as `--name value`.
pub fn stored_text(warning: &Warning) -> String {
    warning.message().spelt(|Mention { option, value }| {
        format!(
            "--{}{}",
            option.replace('_', "-"),
            value.as_ref().map(|value| format!(" {value}")).unwrap_or_default()
        )
    })
}

impl Model<'_> {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut text =
            serde_json::to_vec(&self.store()).expect("every key is a string, and memory takes any text");
        text.push(b'\n');
        text
    }

    /// The same model with the families of `catalog`, which has its plugins.
    pub fn in_catalog<'c>(&self, catalog: &'c Catalog) -> Result<Model<'c>> {
        self.store().restore(catalog)
    }

    fn store(&self) -> StoredModel<'_> {
        let embedded =
            |name: &str| Some((name.to_owned(), BASE64_STANDARD.encode(self.catalog.plugin(name)?.module())));
        StoredModel {
            format: FORMAT.to_owned(),
            version: VERSION,
            method: self.method,
            warnings: self.warnings.iter().map(stored_text).collect(),
            parts: self.parts.iter().map(StoredPart::new).collect(),
            samples: Cow::Borrowed(&self.samples),
            plugins: self
                .leaves()
                .flat_map(|(_, part)| family_names(&part.predictor))
                .filter_map(embedded)
                .collect(),
        }
    }
}

fn family_names<'c>(predictor: &Predictor<'c>) -> Vec<&'c str> {
    match predictor {
        Predictor::Constant(_) | Predictor::Facets(_) => Vec::new(),
        Predictor::Lagged(lagged) => {
            lagged.model.knots().iter().map(|knot| knot.copula.family().name()).collect()
        }
        Predictor::Blend { fields, members } => {
            let covariances =
                fields.iter().flat_map(|field| field.covariance.structures()).map(|term| term.family.name());
            let copula = |member: &Member<'c>| {
                if let Law::Vine(copula) = member.law { Some(copula.family().name()) } else { None }
            };
            covariances.chain(members.iter().filter_map(copula)).collect()
        }
    }
}

fn damaged(cause: impl Into<Phrase>) -> Error {
    Error::new(phrase!("the model file is damaged: ", { cause.into() }))
        .remedy("copy it anew, or fit it again")
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(otherwise)) }
}

impl StoredModel<'_> {
    /// Reads the bytes of this or any earlier version.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        // An editor may have added a byte-order mark.
        let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        let foreign =
            || Error::new("this is not a sklar model file").remedy("give a file that `sklar fit` has saved");
        let unreadable = |error: serde_json::Error| damaged(error.to_string());
        if !text.trim_ascii_start().starts_with(b"{") {
            return Err(foreign());
        }
        match serde_json::from_slice(text).map_err(unreadable)? {
            Header { format, .. } if format.as_deref() != Some(FORMAT) => Err(foreign()),
            Header { version: Some(1..=VERSION), .. } => serde_json::from_slice(text).map_err(unreadable),
            Header { version: Some(version), .. } if version > VERSION => {
                let cause = format!(
                    "the model file has version {version}, from a newer sklar; this one reads up to {VERSION}"
                );
                Err(Error::new(cause).remedy("upgrade sklar"))
            }
            Header { .. } => Err(damaged("it has no valid version")),
        }
    }

    /// The name and module of each plugin that the catalogue must have for [`restore`](Self::restore).
    pub fn plugins(&self) -> impl Iterator<Item = Result<(&str, Vec<u8>)>> {
        self.plugins.iter().map(|(name, module)| {
            Ok((name.as_str(), BASE64_STANDARD.decode(module).map_err(|error| damaged(error.to_string()))?))
        })
    }

    pub fn restore(self, catalog: &Catalog) -> Result<Model<'_>> {
        let samples = Arc::new(self.samples.into_owned());
        let divided = samples.by_domain();
        if self.parts.len() != divided.len() {
            return Err(damaged("its parts and its domains differ in number"));
        }
        let parts = self.parts.into_iter().zip(divided).map(|(part, (_, own))| part.restore(own, catalog));
        let parts = parts.collect::<Result<_>>().map_err(|error| damaged(error.cause().clone()))?;
        let warnings = self.warnings.into_iter().map(Warning::new).collect();
        Ok(Model { method: self.method, samples, parts, catalog, warnings })
    }
}

impl StoredPart {
    fn new(part: &Part) -> Self {
        let predictor = match &part.predictor {
            Predictor::Constant(value) => StoredPredictor::Constant(*value),
            &Predictor::Facets(Facets { ref parts, reference, sharpness }) => {
                StoredPredictor::Facets { parts: parts.iter().map(Self::new).collect(), reference, sharpness }
            }
            Predictor::Lagged(lagged) => StoredPredictor::Lagged(Box::new(lagged.store())),
            Predictor::Blend { fields, members } => StoredPredictor::Blend {
                members: members.iter().map(StoredMember::new).collect(),
                fields: fields.iter().map(StoredField::new).collect(),
            },
        };
        Self { search: part.search.clone(), predictor, floor_basis: part.floor_basis }
    }

    fn restore(self, samples: Arc<Samples>, catalog: &Catalog) -> Result<Part<'_>> {
        let Self { search, predictor, floor_basis } = self;
        search.validate()?;
        require(!samples.is_empty(), "it has no samples")?;
        require(
            search.secondary_neighbours.is_some() != samples.secondaries().is_empty(),
            "its search does not match its secondaries",
        )?;
        require(
            search.grading.as_ref().is_none_or(|grading| grading.suits(samples.len())),
            "its search does not match its samples",
        )?;
        require(
            matches!(predictor, StoredPredictor::Facets { .. }) != samples.schema().kind.is_ordered(),
            "its predictor does not match the kind of its values",
        )?;
        let predictor = match predictor {
            StoredPredictor::Constant(value) => Predictor::Constant(value),
            StoredPredictor::Facets { parts, reference, sharpness } => {
                let facets = samples.facets(reference);
                require(
                    parts.len() == facets.len()
                        && (0.01..=100.0).contains(&sharpness)
                        && reference.abs() <= 360.0,
                    "its facets do not match its samples",
                )?;
                let parts = parts.into_iter().zip(facets).map(|(part, own)| part.restore(own, catalog));
                Predictor::Facets(Facets { parts: parts.collect::<Result<_>>()?, reference, sharpness })
            }
            StoredPredictor::Lagged(stored) => {
                Predictor::Lagged(Box::new(Lagged::restore(*stored, &samples, search.neighbours, catalog)?))
            }
            StoredPredictor::Blend { members, fields } => {
                let total: f64 = members.iter().map(|member| member.weight).sum();
                require(
                    members.len() <= most_members(&samples) && (total - 1.0).abs() < 1e-9,
                    "the blend's weights do not add up to 1",
                )?;
                require(members.iter().all(|member| member.weight > 0.0), "a weight is not positive")?;
                require(
                    fields.len() <= members.len() && members.iter().all(|member| member.field < fields.len()),
                    "its members and its fields do not match",
                )?;
                Predictor::Blend {
                    fields: fields
                        .into_iter()
                        .map(|field| field.restore(&samples, catalog))
                        .collect::<Result<_>>()?,
                    members: members
                        .into_iter()
                        .map(|member| member.restore(catalog))
                        .collect::<Result<_>>()?,
                }
            }
        };
        Ok(Part { samples, search, predictor, floor_basis })
    }
}

impl StoredMember {
    fn new(member: &Member) -> Self {
        let law = match &member.law {
            Law::Student(student) => StoredLaw::Student { dof: student.dof(), depth: student.depth() },
            Law::Vine(family) => StoredLaw::Vine(copula::format(family)),
            _ => StoredLaw::Gaussian,
        };
        Self { field: member.field, law, weight: member.weight }
    }

    fn restore(self, catalog: &Catalog) -> Result<Member<'_>> {
        let law = match self.law {
            StoredLaw::Gaussian => Law::Gaussian,
            StoredLaw::Student { dof, depth } => Law::Student(
                Student::new(dof, depth).ok_or_else(|| Error::new("a Student law is out of bounds"))?,
            ),
            StoredLaw::Vine(family) => Law::Vine(copula::parse_family(&family, catalog)?),
        };
        Ok(Member { field: self.field, law, weight: self.weight })
    }
}

impl StoredField {
    fn new(field: &Field) -> Self {
        Self {
            covariance: covariance::format(&field.covariance),
            margin: field.margin.clone(),
            trend: field.mean.trend.clone(),
            drift: field.drift,
            baseline: field.mean.baseline.clone(),
            uncertain_slopes: field.mean.uncertain_slopes.clone(),
            stand_ins: field.stand_ins.clone(),
            estimated: Some(field.estimated),
            effects: field.mean.effects.as_deref().cloned(),
            joint: field.joint.as_ref().map(|joint| StoredJoint {
                secondaries: joint.secondaries.iter().map(Self::new).collect(),
                sills: joint.sills.clone(),
            }),
        }
    }

    fn restore<'c>(self, samples: &Samples, catalog: &'c Catalog) -> Result<Field<'c>> {
        let Self {
            covariance,
            margin,
            trend,
            drift,
            baseline,
            uncertain_slopes,
            stand_ins,
            estimated,
            effects,
            joint,
        } = self;
        let mut covariance = CovarianceSpec::parse(&covariance, catalog)?
            .held()
            .ok_or_else(|| Error::new("a covariance lacks a parameter"))?;
        let covariates = samples.schema().covariate_names().len();
        require(margin.is_valid(), "a margin is out of bounds")?;
        require(
            trend.slopes.len() == covariates && trend.centres.len() == covariates,
            "a trend does not match the covariates",
        )?;
        require(baseline.as_ref().is_none_or(Baseline::is_valid), "a baseline is out of bounds")?;
        require(
            stand_ins.iter().all(|stand_in| stand_in.sample < samples.len() && stand_in.noise >= 0.0),
            "a censored sample is out of bounds",
        )?;
        require(
            effects.as_ref().is_none_or(|own| own.suit(samples)),
            "the effects do not match the covariates",
        )?;
        let joint = joint.map(|joint| joint.restore(samples, &mut covariance, catalog)).transpose()?;
        let mean = Mean { trend, effects: effects.map(Arc::new), baseline, uncertain_slopes };
        // Where a file does not say, only a field of plain kriging is likely to have been given.
        let guess = if margin.is_identity() { Estimated::default() } else { Estimated::ALL };
        let mut field = Field {
            joint,
            estimated: estimated.unwrap_or(guess),
            ..Field::unobserved(margin, covariance, (mean, drift), stand_ins)
        };
        field.observe(samples);
        require(
            field.residuals.iter().all(|residual| residual.is_finite()),
            "a sample lies outside its margin",
        )?;
        Ok(field)
    }
}

impl StoredJoint {
    fn restore<'c>(
        self,
        samples: &Samples,
        covariance: &mut Covariance<'c>,
        catalog: &'c Catalog,
    ) -> Result<Joint<'c>> {
        let (Self { secondaries, sills }, count) = (self, samples.secondaries().len());
        require(
            count > 0 && secondaries.len() == count && sills.len() == 1 + covariance.structures().len(),
            "a field does not match the secondaries",
        )?;
        require(
            sills.iter().all(|own| own.size() == Some(1 + count) && own.is_valid()),
            "a matrix of sills is not valid",
        )?;
        let secondaries = secondaries
            .into_iter()
            .zip(samples.secondaries())
            .map(|(own, samples)| own.restore(samples, catalog));
        Ok(Joint::new(secondaries.collect::<Result<_>>()?, sills, covariance))
    }
}
