//! Predictive distributions of the published methods.

use sklar_core::Point;
use sklar_core::lagged::Prediction;
use sklar_core::predict::Distribution;

use super::Run;
use crate::data::Samples;
use crate::model::Lagged;

/// A target, and the samples that it is predicted from.
pub(super) struct Neighbours(Point, Box<[u32]>);

impl Neighbours {
    /// Those of each query.
    pub fn of(run: &Run<'_>) -> Vec<Self> {
        let queries = run.queries.iter().enumerate();
        queries.map(|(position, query)| Self(query.point, run.lists.of(position).into())).collect()
    }

    /// The bytes that they take.
    pub fn size(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.1)
    }
}

/// Shows `read` the distribution at a target.
pub(super) fn with_prediction(
    Lagged { margin, model, uniforms }: &Lagged,
    samples: &Samples,
    Neighbours(target, neighbours): &Neighbours,
    read: impl FnOnce(&dyn Distribution),
) {
    let known = neighbours.iter().map(|&own| (samples.points()[own as usize], uniforms[own as usize]));
    let (places, values): (Vec<Point>, Vec<f64>) = known.unzip();
    read(&Prediction { conditional: &model.condition(&places, &values, *target), margin });
}
