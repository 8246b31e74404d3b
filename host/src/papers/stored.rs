//! A lagged model as a model file holds it.

use serde::{Deserialize, Serialize};
use sklar_core::copula::{Copula, Rotation};
use sklar_core::lagged::{Kind, Knot, LaggedModel, UpperTrees};

use crate::catalog::Catalog;
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stored {
    kind: Kind,
    range: f64,
    knots: Vec<StoredKnot>,
    upper_trees: UpperTrees,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
    pub fn restore(&self, catalog: &Catalog) -> Result<LaggedModel<'static>> {
        let damaged = |fault: &dyn std::fmt::Display| {
            Error::new(format!("the {} model is damaged: {fault}", self.kind.name())).remedy("fit it again")
        };
        let knot = |knot: &StoredKnot| {
            let family = catalog.copula(&knot.family).map_err(|unknown| Error::new(unknown.to_string()))?;
            let copula = Copula::new(family, &knot.parameters).map_err(|fault| damaged(&fault))?;
            Ok(Knot { distance: knot.distance, copula: copula.rotated(knot.rotation) })
        };
        let knots = self.knots.iter().map(knot).collect::<Result<Vec<_>>>()?;
        LaggedModel::new(self.kind, &knots, self.range, self.upper_trees).map_err(|fault| damaged(&fault))
    }
}
