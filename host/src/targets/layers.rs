//! What is known at the targets besides their places: covariates, domains and the mask.

use super::{Skip, TargetChunk};
use crate::data::{MISSING, Schema, UNKNOWN};

/// The source of one variable. It gives a number or the index of a category, or else `MISSING` or `UNKNOWN`.
#[derive(Clone, Debug)]
pub(super) enum Layer {
    Absent,
    /// One code for each place.
    Column(Vec<f64>),
    /// The variable is this coordinate.
    Axis(usize),
    /// The variable is the time.
    Time,
}

impl Layer {
    fn code(&self, place: usize, coordinates: [f64; 3], t: f64) -> f64 {
        match self {
            Self::Absent => MISSING,
            Self::Column(codes) => codes[place],
            Self::Axis(axis) => coordinates[*axis],
            Self::Time => t,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Layers {
    /// One for each of the schema's covariates, and then one for its domain.
    pub variables: Vec<Layer>,
}

impl Layers {
    pub fn absent(schema: &Schema) -> Self {
        Self { variables: schema.variables().map(|_| Layer::Absent).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// Appends a target's covariates and domain to `chunk`, and says if it must be skipped.
    pub fn append(
        &self,
        schema: &Schema,
        place: usize,
        coordinates: [f64; 3],
        t: f64,
        chunk: &mut TargetChunk,
    ) -> Option<Skip> {
        let mut skip = None;
        let mut usable = |layer: &Layer, missing, unknown| match layer.code(place, coordinates, t) {
            code if code.is_finite() => code,
            code => {
                skip.get_or_insert(if code == UNKNOWN { unknown } else { missing });
                0.0
            }
        };
        let (covariates, domain) = self.variables.split_at(schema.covariates.len());
        for (variable, layer) in schema.covariates.iter().zip(covariates) {
            variable
                .expand(usable(layer, Skip::MissingCovariate, Skip::UnknownCategory), &mut chunk.covariates);
        }
        chunk.domains.extend(
            domain.iter().map(|layer| usable(layer, Skip::MissingDomain, Skip::UnknownDomain) as u32),
        );
        skip
    }
}
