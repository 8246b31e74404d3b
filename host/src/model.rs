//! A fitted model, what it is, and its bytes.
//!
//! ```
//! use sklar::{Context, FitOptions, Method};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let context = Context::new();
//! let options = FitOptions::default().method(Method::Kriging).covariance("spherical(range=4)")?;
//! let bytes = context.fit(&samples, &options)?.to_bytes();
//!
//! let model = context.model_from_bytes(&bytes)?;
//! let term = &model.description().parts[0].fields[0].covariance.terms[0];
//! assert_eq!((model.method(), term.family.as_str(), term.range), (Method::Kriging, "spherical", 4.0));
//! # Ok::<(), sklar::Error>(())
//! ```

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use sklar_engine::context::Catalog;
use sklar_engine::error::{Origin, Warnings};
use sklar_engine::model::Model as Borrowing;
use sklar_engine::model::stored::{StoredModel, stored_text};
pub use sklar_engine::model::{
    CopulaMember, CovarianceDescription, CovarianceTerm, DependenceLaw, Effect, EffectPoint,
    FieldDescription, KnotDescription, MemberDescription, ModelDescription, PartDescription,
    SecondaryDescription,
};
use sklar_engine::tasks::predict::predict_points;

use crate::fit::{FitRecord, twin};
use crate::report::{Summarise, Summary, SummaryTable, Tabulate};
use crate::{Context, FitOptions, Method, Point, Result, Samples, Statistics};

self_cell::self_cell! {
    /// A model with the plugins that it borrows its families from.
    struct Owning {
        owner: Catalog,
        #[covariant]
        dependent: Borrowing,
    }
}

/// A fitted model, with its samples and any plugins that it needs. A clone is cheap.
#[derive(Clone)]
pub struct Model(Arc<Parts>);

struct Parts {
    model: Owning,
    samples: Samples,
    description: ModelDescription,
    warnings: Vec<String>,
    provenance: Option<Provenance>,
}

/// What only a model that was fitted in this process knows.
pub(crate) struct Provenance {
    /// As they were before any cap.
    pub samples: Samples,
    /// Without any model that was kept, lest a chain of renewals hold on to all.
    pub options: FitOptions,
    pub is_kept: bool,
    record: FitRecord,
}

impl Context {
    /// Fits a model to `samples`, choosing whatever `options` leave open.
    pub fn fit(&self, samples: &Samples, options: &FitOptions) -> Result<Model> {
        self.run_with(options.catalog(self), |warnings| {
            let mut record = None;
            let model = Owning::try_new(options.catalog(self).clone(), |catalog| {
                let fitted = sklar_engine::fit::fit(
                    Arc::clone(&samples.inner),
                    &options.resolve(catalog, self)?,
                    warnings,
                );
                fitted.map(|(model, own)| {
                    record = Some(own);
                    model
                })
            })?;
            Ok(Model::new(
                model,
                record.map(|record| Provenance {
                    samples: samples.clone(),
                    options: FitOptions { model: None, ..options.clone() },
                    is_kept: options.model.is_some(),
                    record,
                }),
            ))
        })
    }

    /// Reads a model file of this or any earlier version.
    pub fn load_model(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.restore(&sklar_io::read_bytes(path.as_ref())?, &path.as_ref().into())
    }

    /// Reads the bytes of a model file of this or any earlier version.
    pub fn model_from_bytes(&self, bytes: &[u8]) -> Result<Model> {
        self.restore(bytes, &Origin::memory("the model"))
    }

    fn restore(&self, bytes: &[u8], origin: &Origin) -> Result<Model> {
        let restore = |_: &mut Warnings| {
            let (stored, mut catalog) = (StoredModel::parse(bytes)?, self.catalog.clone());
            for plugin in stored.plugins() {
                let (name, module) = plugin?;
                sklar_wasm::load(&mut catalog, &module, &format!("{origin} (plugin `{name}`)"))?;
            }
            catalog.in_use(|| {
                Ok(Model::new(Owning::try_new(catalog.clone(), |catalog| stored.restore(catalog))?, None))
            })
        };
        self.run(|warnings| restore(warnings).map_err(|error| error.in_file(origin)))
    }

    /// Does `work` on `model`, with its plugins.
    pub(crate) fn run_on<T: Send>(
        &self,
        model: &Model,
        work: impl FnOnce(&Borrowing<'_>, &mut Warnings) -> Result<T> + Send,
    ) -> Result<T> {
        self.run_with(model.inner().catalog, |warnings| work(model.inner(), warnings))
    }
}

impl Model {
    fn new(model: Owning, provenance: Option<Provenance>) -> Self {
        let inner = model.borrow_dependent();
        let (samples, description) = (Samples::new(Arc::clone(&inner.samples), &[]), inner.describe());
        let warnings = inner.warnings.iter().map(stored_text).collect();
        Self(Arc::new(Parts { model, samples, description, warnings, provenance }))
    }

    pub(crate) fn inner(&self) -> &Borrowing<'_> {
        self.0.model.borrow_dependent()
    }

    pub(crate) fn provenance(&self) -> Option<&Provenance> {
        self.0.provenance.as_ref()
    }

    /// [`Context::fit`] in the default context.
    pub fn fit(samples: &Samples, options: &FitOptions) -> Result<Self> {
        Context::new().fit(samples, options)
    }

    /// [`Context::load_model`] in the default context.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Context::new().load_model(path)
    }

    /// Writes the model file. If that fails, an older file at `path` stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        sklar_io::write_file(path.as_ref(), self.to_bytes())
    }

    /// The content of the model file, which holds all that prediction needs.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.inner().to_bytes()
    }

    /// For each of `points`, the numbers that [`Statistics::names`] lists, or `None` if it has too few neighbours.
    ///
    /// Points are in the samples' coordinates: for longitude and latitude, `x` and `y` are degrees.
    /// A model with covariates or domains needs those at its targets: use [`Context::predict`], which also has the
    /// context's threads, progress and cancellation.
    pub fn predict(&self, points: &[Point], statistics: &Statistics) -> Result<Vec<Option<Vec<f64>>>> {
        Context::new().run_on(self, |model, _| predict_points(model, points, statistics))
    }

    /// How it predicts.
    pub fn method(&self) -> Method {
        twin(self.inner().method)
    }

    /// The samples that it predicts from, after any cap.
    pub fn samples(&self) -> &Samples {
        &self.0.samples
    }

    /// Its margins, covariances and copulas with their parameters, and its warnings as values.
    pub fn description(&self) -> &ModelDescription {
        &self.0.description
    }

    /// What was tried in the fit, and how well it did. A model file does not keep this.
    pub fn record(&self) -> Option<&FitRecord> {
        self.provenance().map(|provenance| &provenance.record)
    }

    /// What was amiss in the fit, in the words of the model file.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

impl Summarise for Model {
    fn summarise(&self, summary: &mut Summary) {
        sklar_report::views::model(self.inner(), self.description(), self.record(), summary);
    }
}

/// What it is, in one row.
impl Tabulate for Model {
    fn table(&self) -> SummaryTable {
        sklar_report::views::brief(self.inner(), self.description())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("method", &self.method())
            .field("description", self.description())
            .finish_non_exhaustive()
    }
}
