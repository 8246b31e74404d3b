//! A model of the published methods, whose copulas depend on distance alone, and its stored form.

use serde::{Deserialize, Serialize};
use sklar_core::copula::{Copula, Rotation};
use sklar_core::lagged::{Kind, Knot, LaggedModel, MAX_NEIGHBOURS, UpperTrees, uniform_of};
use sklar_core::margin::{Margin, Transform};

use crate::context::Catalog;
use crate::data::{Censoring, Samples};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Lagged<'c> {
    pub margin: Margin,
    pub model: LaggedModel<'c>,
    /// Each sample's value through the margin.
    pub uniforms: Vec<f64>,
}

impl<'c> Lagged<'c> {
    pub(crate) fn uniforms(margin: &Margin, samples: &Samples) -> Vec<f64> {
        let uniform = |sample: usize| match samples.censoring(sample) {
            Censoring::Above => {
                uniform_of(margin, margin.value(super::score(samples, margin, sample)), false)
            }
            censoring => uniform_of(margin, samples.values()[sample], censoring == Censoring::Below),
        };
        (0..samples.len()).map(uniform).collect()
    }

    pub(super) fn store(&self) -> StoredLagged {
        StoredLagged { margin: self.margin.clone(), model: (&self.model).into() }
    }

    pub(super) fn restore(
        stored: StoredLagged,
        samples: &Samples,
        neighbours: usize,
        catalog: &'c Catalog,
    ) -> Result<Self> {
        let StoredLagged { margin, model } = stored;
        if !margin.is_valid() || neighbours.min(samples.len()) > MAX_NEIGHBOURS {
            return Err(Error::new("its margin or its number of neighbours is out of bounds"));
        }
        Ok(Self { model: model.restore(catalog)?, uniforms: Self::uniforms(&margin, samples), margin })
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredLagged {
    margin: Margin,
    model: Stored,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    kind: Kind,
    range: f64,
    knots: Vec<StoredKnot>,
    upper_trees: UpperTrees,
}

#[derive(Serialize, Deserialize)]
struct StoredKnot {
    distance: f64,
    family: String,
    parameters: Vec<f64>,
    rotation: Rotation,
}

impl From<&LaggedModel<'_>> for Stored {
    fn from(model: &LaggedModel<'_>) -> Self {
        let knot = |&Knot { distance, copula }: &Knot| StoredKnot {
            distance,
            family: copula.family().name().to_owned(),
            parameters: copula.parameters().to_vec(),
            rotation: copula.rotation(),
        };
        let knots = model.knots().iter().map(knot).collect();
        Self { kind: model.kind(), range: model.range(), knots, upper_trees: model.upper_trees() }
    }
}

impl Stored {
    fn restore<'c>(&self, catalog: &'c Catalog) -> Result<LaggedModel<'c>> {
        let damaged = |fault: &dyn std::fmt::Display| {
            Error::new(format!("its {} copulas are not valid: {fault}", self.kind.name()))
        };
        let knot = |knot: &StoredKnot| {
            let family = catalog.copula(&knot.family)?;
            let copula = Copula::new(family, &knot.parameters).map_err(|fault| damaged(&fault))?;
            Ok(Knot { distance: knot.distance, copula: copula.rotated(knot.rotation) })
        };
        let knots = self.knots.iter().map(knot).collect::<Result<Vec<_>>>()?;
        LaggedModel::new(self.kind, &knots, self.range, self.upper_trees).map_err(|fault| damaged(&fault))
    }
}
