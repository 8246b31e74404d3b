//! The model file: versioned JSON that holds the samples and any plugins, so that prediction needs nothing else.
//!
//! These types are the format. A change to them needs a new version, a migration in [`load`], and a sample in
//! `fixtures/models`. Covariances and copulas are stored as the specifications that the command line takes.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use sklar_core::margin::{Margin, Transform};
use sklar_core::predict::{Law, MAX_MEMBERS, Student};

use super::{Drift, Field, Member, Model, Part, Predictor, StandIn, Trend};
use crate::catalog::Catalog;
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::{Baseline, Lagged, Method, StoredLagged};
use crate::output::write_file;
use crate::search::Search;
use crate::spec::covariance::CovarianceSpec;
use crate::spec::{copula, covariance};

const FORMAT: &str = "sklar-model";
const VERSION: u32 = 1;

/// What every version has in common.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u32>,
}

#[derive(Serialize, Deserialize)]
struct StoredModel<'a> {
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
    search: Search,
    predictor: StoredPredictor,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredPredictor {
    Blend { members: Vec<StoredMember>, fields: Vec<StoredField> },
    Lagged(Box<StoredLagged>),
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
    stand_ins: Vec<StandIn>,
}

pub(super) fn save(model: &Model, path: &Path) -> Result<()> {
    let embedded =
        |name: &str| Some((name.to_owned(), BASE64_STANDARD.encode(model.catalog.plugins.module(name)?)));
    let stored = StoredModel {
        format: FORMAT.to_owned(),
        version: VERSION,
        method: model.method,
        warnings: model.warnings.clone(),
        parts: model.parts.iter().map(StoredPart::new).collect(),
        samples: Cow::Borrowed(&model.samples),
        plugins: model
            .parts
            .iter()
            .flat_map(|part| family_names(&part.predictor))
            .filter_map(embedded)
            .collect(),
    };
    let mut text =
        serde_json::to_vec(&stored).map_err(|error| Error::new(error.to_string()).in_file(path))?;
    text.push(b'\n');
    write_file(path, &text)
}

fn family_names(predictor: &Predictor) -> Vec<&'static str> {
    match predictor {
        Predictor::Lagged(lagged) => lagged.family_names(),
        Predictor::Blend { fields, members } => {
            let covariances =
                fields.iter().flat_map(|field| field.covariance.structures()).map(|term| term.family.name());
            let copula = |member: &Member| {
                if let Law::Vine(copula) = member.law { Some(copula.family().name()) } else { None }
            };
            covariances.chain(members.iter().filter_map(copula)).collect()
        }
    }
}

pub(super) fn load(path: &Path, catalog: &mut Catalog) -> Result<Model> {
    let bytes = crate::input::read_bytes(path)?;
    // An editor may have added a byte-order mark.
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
    let foreign = || {
        Error::new("this is not a sklar model file")
            .in_file(path)
            .remedy("make one with `sklar fit DATA -o model.json`")
    };
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::new(format!("the model file is damaged: {cause}"))
            .in_file(path)
            .remedy("copy it anew, or fit it again")
    };
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(foreign());
    }
    match serde_json::from_slice(text).map_err(|error| damaged(&error))? {
        Header { format, .. } if format.as_deref() != Some(FORMAT) => return Err(foreign()),
        Header { version: Some(VERSION), .. } => {}
        Header { version: Some(version), .. } if version > VERSION => {
            let cause = format!(
                "the model file has version {version}, from a newer sklar; this one reads up to {VERSION}"
            );
            return Err(Error::new(cause).in_file(path).remedy("upgrade sklar"));
        }
        Header { .. } => return Err(damaged(&"it has no valid version")),
    }
    let stored: StoredModel = serde_json::from_slice(text).map_err(|error| damaged(&error))?;
    for (name, module) in &stored.plugins {
        let module = BASE64_STANDARD.decode(module).map_err(|error| damaged(&error))?;
        catalog.plugins.load(&module, &format!("{} (plugin `{name}`)", path.display()))?;
    }
    stored.restore(catalog).map_err(|error| damaged(&error.cause()))
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(otherwise)) }
}

impl StoredModel<'_> {
    fn restore(self, catalog: &Catalog) -> Result<Model> {
        let samples = Arc::new(self.samples.into_owned());
        let divided = super::divide(&samples);
        require(
            !divided.is_empty() && self.parts.len() == divided.len(),
            "its parts and its domains differ in number",
        )?;
        let parts = self
            .parts
            .into_iter()
            .zip(divided)
            .map(|(part, own)| part.restore(own, catalog))
            .collect::<Result<_>>()?;
        Ok(Model { method: self.method, samples, parts, catalog: catalog.clone(), warnings: self.warnings })
    }
}

impl StoredPart {
    fn new(part: &Part) -> Self {
        let predictor = match &part.predictor {
            Predictor::Lagged(lagged) => StoredPredictor::Lagged(Box::new(lagged.store())),
            Predictor::Blend { fields, members } => StoredPredictor::Blend {
                members: members.iter().map(StoredMember::new).collect(),
                fields: fields.iter().map(StoredField::new).collect(),
            },
        };
        Self { search: part.search.clone(), predictor }
    }

    fn restore(self, samples: Arc<Samples>, catalog: &Catalog) -> Result<Part> {
        let Self { search, predictor } = self;
        search.validate()?;
        require(!samples.is_empty(), "it has no samples")?;
        let predictor = match predictor {
            StoredPredictor::Lagged(stored) => {
                Predictor::Lagged(Box::new(Lagged::restore(*stored, &samples, search.neighbours, catalog)?))
            }
            StoredPredictor::Blend { members, fields } => {
                let total: f64 = members.iter().map(|member| member.weight).sum();
                require(
                    members.len() <= MAX_MEMBERS && (total - 1.0).abs() < 1e-9,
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
        Ok(Part { samples, search, predictor })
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

    fn restore(self, catalog: &Catalog) -> Result<Member> {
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
            trend: field.trend.clone(),
            drift: field.drift,
            baseline: field.baseline.clone(),
            stand_ins: field.stand_ins.clone(),
        }
    }

    fn restore(self, samples: &Samples, catalog: &Catalog) -> Result<Field> {
        let Self { covariance, margin, trend, drift, baseline, stand_ins } = self;
        let covariance = CovarianceSpec::parse(&covariance, catalog)?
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
        let mut field = Field {
            margin,
            covariance,
            trend,
            drift,
            baseline,
            stand_ins,
            residuals: Vec::new(),
            noise: Vec::new(),
        };
        field.observe(samples);
        require(
            field.residuals.iter().all(|residual| residual.is_finite()),
            "a sample lies outside its margin",
        )?;
        Ok(field)
    }
}
