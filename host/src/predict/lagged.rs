//! Predictive distributions of the published methods.

use super::{Request, Run};
use crate::fit::Lagged;

/// Fills each row from the distribution at the run's query at that position.
pub(super) fn predict<'r>(
    _run: &Run<'_>,
    _model: &Lagged,
    _request: &Request<'_>,
    _rows: impl Iterator<Item = (usize, &'r mut [f64])>,
) {
}
