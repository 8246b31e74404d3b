//! Predictive distributions of the published methods.

use sklar_core::lagged::Prediction;

use super::{Request, Run};
use crate::model::Lagged;

/// Fills each row from the distribution at the run's query at that position.
pub(super) fn predict<'r>(
    run: &Run<'_>,
    Lagged { margin, model, uniforms }: &Lagged,
    request: &Request<'_>,
    rows: impl Iterator<Item = (usize, &'r mut [f64])>,
) {
    let (mut places, mut values) = (Vec::new(), Vec::new());
    for (position, row) in rows {
        let (query, neighbours) =
            (&run.queries[position], run.lists.of(position).iter().map(|&i| i as usize));
        places.clear();
        places.extend(neighbours.clone().map(|sample| run.samples.points()[sample]));
        values.clear();
        values.extend(neighbours.map(|sample| uniforms[sample]));
        let conditional = &model.condition(&places, &values, query.point);
        (request.read)(query.id, &Prediction { conditional, margin }, row);
    }
}
