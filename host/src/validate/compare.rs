//! Whether the differences between methods are more than chance.

use super::Validation;
use crate::data::Samples;
use crate::summary::{Summary, SummaryTable};

/// Adds further metrics to `scores`, a row per method, and tests of their differences to `summary`.
/// All `validations` hold the same samples.
pub(crate) fn compare(
    _validations: &[Validation],
    _samples: &Samples,
    _seed: u64,
    _scores: &mut SummaryTable,
    _summary: &mut Summary,
) {
}
