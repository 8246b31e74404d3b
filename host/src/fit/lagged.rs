//! The published methods as a part of a model.

use serde::{Deserialize, Serialize};
use sklar_core::margin::Margin;

use super::{FitOptions, Method};
use crate::catalog::Catalog;
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::summary::Summary;

#[derive(Clone, Default)]
pub(crate) struct LaggedOptions {}

#[derive(Clone)]
pub(crate) struct Lagged {
    pub margin: Margin,
}

/// How a model file holds it.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredLagged {
    margin: Margin,
}

/// The number of neighbours that `method` uses unless it is told.
pub(crate) fn default_neighbours(method: Method) -> usize {
    if method == Method::Lag { 5 } else { 4 }
}

impl Lagged {
    pub fn fit(
        _samples: &Samples,
        options: &FitOptions,
        _neighbours: usize,
        _summary: &mut Summary,
    ) -> Result<Self> {
        Err(Error::usage(format!("--method {} is not built yet", options.method.name())))
    }

    pub fn store(&self) -> StoredLagged {
        StoredLagged { margin: self.margin.clone() }
    }

    pub fn restore(
        stored: StoredLagged,
        _samples: &Samples,
        _neighbours: usize,
        _catalog: &Catalog,
    ) -> Result<Self> {
        Ok(Self { margin: stored.margin })
    }

    /// The names of its copula families, so that the model file can carry their plugins.
    pub fn family_names(&self) -> Vec<&'static str> {
        Vec::new()
    }
}
