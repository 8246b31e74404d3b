//! The published methods as a part of a model.

use serde::{Deserialize, Serialize};
use sklar_core::lagged::{Kind, LaggedModel, MAX_NEIGHBOURS, uniform_of};
use sklar_core::margin::{Margin, Transform};

use super::margin::Marginal;
use super::{Declustering, FitOptions, MarginKind, Method, decluster};
use crate::catalog::Catalog;
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::model::margin_label;
use crate::papers;
pub(crate) use crate::papers::PaperOptions as LaggedOptions;
use crate::summary::Summary;

#[derive(Clone)]
pub(crate) struct Lagged {
    pub margin: Margin,
    pub model: LaggedModel<'static>,
    /// Each sample's value through the margin.
    pub uniforms: Vec<f64>,
}

/// How a model file holds it.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredLagged {
    margin: Margin,
    model: papers::Stored,
}

fn kind(method: Method) -> Kind {
    match method {
        Method::Maxid => Kind::MaxId,
        Method::Convex => Kind::Convex,
        _ => Kind::Lag,
    }
}

/// The number of neighbours that `method` uses unless it is told.
pub(crate) fn default_neighbours(method: Method) -> usize {
    kind(method).default_neighbours()
}

impl Lagged {
    pub fn fit(
        samples: &Samples,
        options: &FitOptions,
        neighbours: usize,
        summary: &mut Summary,
    ) -> Result<Self> {
        if neighbours.min(samples.len()) > MAX_NEIGHBOURS {
            let cause =
                format!("the method `{}` takes at most {MAX_NEIGHBOURS} neighbours", options.method.name());
            return Err(Error::usage(cause).remedy("lower --neighbours"));
        }
        let margin = margin(samples, options, summary)?;
        summary.fact("margin", margin_label(&margin));
        let uniforms = uniforms(&margin, samples);
        let data = papers::Data { points: samples.points(), values: samples.values(), uniforms: &uniforms };
        let model = papers::fit(kind(options.method), data, options, summary);
        Ok(Self { margin, model: model.map_err(|error| error.in_file(samples.source()))?, uniforms })
    }

    pub fn store(&self) -> StoredLagged {
        StoredLagged { margin: self.margin.clone(), model: (&self.model).into() }
    }

    pub fn restore(
        stored: StoredLagged,
        samples: &Samples,
        neighbours: usize,
        catalog: &Catalog,
    ) -> Result<Self> {
        let StoredLagged { margin, model } = stored;
        if !margin.is_valid() || neighbours.min(samples.len()) > MAX_NEIGHBOURS {
            return Err(Error::new(
                "the model is damaged: its margin or its number of neighbours is out of bounds",
            )
            .remedy("fit it again"));
        }
        Ok(Self { model: model.restore(catalog)?, uniforms: uniforms(&margin, samples), margin })
    }

    /// The names of its copula families, so that the model file can carry their plugins.
    pub fn family_names(&self) -> Vec<&'static str> {
        self.model.knots().iter().map(|knot| knot.copula.family().name()).collect()
    }
}

fn uniforms(margin: &Margin, samples: &Samples) -> Vec<f64> {
    let measurements = samples.values().iter().zip(samples.below_limit());
    measurements.map(|(&value, &below_limit)| uniform_of(margin, value, below_limit)).collect()
}

/// The user's margin, or else the paper's: empirical for `lag`, and otherwise the better of gamma and lognormal.
fn margin(samples: &Samples, options: &FitOptions, summary: &mut Summary) -> Result<Margin> {
    let weights = (options.declustering == Declustering::On).then(|| decluster::weights(samples.points()));
    let marginal = Marginal::new(samples, weights.as_deref());
    match options.margin {
        Some(kind) => marginal.fit(kind),
        None if marginal.is_binary() => marginal.fit(MarginKind::Presence),
        None if options.method == Method::Lag || samples.values().iter().any(|&value| value <= 0.0) => {
            marginal.fit_non_negative(MarginKind::Empirical)
        }
        None => {
            let margins = [MarginKind::Gamma, MarginKind::Lognormal].map(|kind| marginal.fit(kind));
            let margins = super::survivors(margins.into())?;
            Ok(papers::margins::choose(margins, samples, summary))
        }
    }
}
