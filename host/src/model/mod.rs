//! A fitted model: all that prediction needs.

mod describe;
mod field;
mod file;

use std::path::Path;
use std::sync::Arc;

use sklar_core::Point;
use sklar_core::predict::Law;

pub(crate) use self::describe::{law_label, margin_label};
pub(crate) use self::field::{Drift, Field, StandIn, Trend, latents};
use crate::catalog::Catalog;
use crate::data::{Samples, Schema};
use crate::error::{Error, Result};
use crate::fit::{self, FitOptions, Lagged, Method};
use crate::predict::{Prediction, Statistics, Support};
use crate::search::{Index, Search};
use crate::summary::Summary;
use crate::targets::TargetChunk;

/// A fitted model, with its samples.
#[derive(Clone)]
pub struct Model {
    pub(crate) method: Method,
    pub(crate) samples: Arc<Samples>,
    /// One for each domain, in the order of their names, or just one. Never empty.
    pub(crate) parts: Vec<Part>,
    /// Holds the plugins that the parts use.
    pub(crate) catalog: Catalog,
    pub(crate) warnings: Vec<String>,
}

/// The model of one domain.
#[derive(Clone)]
pub(crate) struct Part {
    pub samples: Arc<Samples>,
    pub search: Search,
    pub predictor: Predictor,
}

#[derive(Clone)]
pub(crate) enum Predictor {
    /// Kriging and the methods of `auto`. The best member comes first, and so does its field.
    Blend { fields: Vec<Field>, members: Vec<Member> },
    /// The published methods, whose copulas depend on distance alone.
    Lagged(Box<Lagged>),
}

/// One of the predictions that a blend averages.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub field: usize,
    pub law: Law<'static>,
    pub weight: f64,
}

impl Predictor {
    pub fn fields(&self) -> &[Field] {
        if let Self::Blend { fields, .. } = self { fields } else { &[] }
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

impl Part {
    pub fn index(&self) -> Index<'_> {
        index(&self.samples, &self.search, self.predictor.fields().first())
    }
}

/// The samples of each part: those of each domain, or else all of them.
pub(crate) fn divide(samples: &Arc<Samples>) -> Vec<Arc<Samples>> {
    let Some(domains) = samples.domains() else { return vec![Arc::clone(samples)] };
    let own = |domain: usize| {
        (0..samples.len()).filter(|&sample| domains[sample] as usize == domain).collect::<Vec<_>>()
    };
    (0..samples.schema().domain_names().len()).map(|domain| Arc::new(samples.select(&own(domain)))).collect()
}

/// The index of `samples`. In space and time it ranks neighbours by the covariance of `field`.
pub(crate) fn index<'a>(samples: &'a Samples, search: &'a Search, field: Option<&'a Field>) -> Index<'a> {
    let ranking = field.filter(|_| samples.schema().time.is_some()).map(|field| &field.covariance);
    Index::new(search, samples.points(), samples.groups(), ranking)
}

impl Model {
    /// Fits a model to `samples`, choosing whatever `options` leave open.
    pub fn fit(samples: &Samples, options: &FitOptions) -> Result<Self> {
        fit::fit(Arc::new(samples.clone()), options, &mut Summary::default())
    }

    /// What was amiss in the fit, in plain words.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// For each of `points`, the numbers that [`Statistics::names`] lists, or `None` if it has too few neighbours.
    ///
    /// Points are in the samples' coordinates: for longitude and latitude, `x` and `y` are degrees.
    /// A model with covariates or domains needs those at its targets, and is refused here.
    pub fn predict(&self, points: &[Point], statistics: &Statistics) -> Result<Vec<Option<Vec<f64>>>> {
        let schema = self.schema();
        if !schema.covariate_names().is_empty() || schema.domain.is_some() {
            return Err(Error::usage("the model has covariates or domains")
                .remedy("predict with `sklar predict --at FILE`"));
        }
        if let Some(row) = points.iter().position(|point| !(point.length() + point.t).is_finite()) {
            return Err(Error::new(format!("point {row} is not finite")));
        }
        let chunk = TargetChunk {
            first: 0,
            points: points
                .iter()
                .map(|point| schema.frame.place([point.x, point.y, point.z], point.t))
                .collect(),
            covariates: Vec::new(),
            domains: Vec::new(),
            skipped: vec![None; points.len()],
        };
        let table = Prediction::new(self, statistics, &Support::point())?.chunk(&chunk)?;
        Ok(table.chunks(statistics.width()).map(|row| (!row[0].is_nan()).then(|| row.to_vec())).collect())
    }

    /// Writes the model file. If that fails, an older file at `path` stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::save(self, path.as_ref())
    }

    /// Reads a model file of this or any earlier version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path.as_ref(), &mut Catalog::default())
    }

    /// Reads a model file, and adds its plugins to `catalog`.
    pub(crate) fn load_with(path: &Path, catalog: &mut Catalog) -> Result<Self> {
        file::load(path, catalog)
    }

    pub(crate) fn schema(&self) -> &Schema {
        self.samples.schema()
    }
}
