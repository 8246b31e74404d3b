//! How a family's own parameters are searched.

use sklar_core::covariance::families::SpaceTime;
use sklar_core::{Parameter, Parameters};

use super::Scales;
use crate::model::spec::covariance::TermSpec;

/// Whether a shape parameter spans so many orders of magnitude that its logarithm is searched.
pub(super) fn is_logarithmic(parameter: &Parameter<'_>) -> bool {
    parameter.lower > 0.0 && parameter.upper > 100.0 * parameter.lower
}

/// How far the logarithm of a rate may go from its start.
pub(super) const RATE_REACH: f64 = 20.0;

/// Whether a parameter is in the data's own units, to judge by its bounds, so that its start means nothing.
pub(super) fn is_rate(term: &TermSpec, parameter: &Parameter<'_>) -> bool {
    term.family.is_space_time() && parameter.lower > 0.0 && parameter.upper >= 1e6 * parameter.lower
}

/// The term's parameters, with each free rate at the power of ten that brings the correlations at a typical
/// distance and at a typical time lag nearest to a half. Elsewhere the likelihood tends to be flat.
pub(super) fn telling_rates(term: &TermSpec, scales: Scales) -> Parameters {
    let mut values = term.template().parameters;
    let miss = |values: &Parameters| {
        let mut correlations = [0.15 * scales.extent, 0.0];
        term.family.correlate(values, &mut correlations, &[0.0, scales.time_lag]);
        correlations.iter().map(|correlation| (correlation - 0.5).powi(2)).sum::<f64>()
    };
    let free = term
        .family
        .parameters()
        .iter()
        .enumerate()
        .filter(|&(at, own)| is_rate(term, own) && term.parameters[at].is_none());
    for (position, parameter) in free.clone().chain(free) {
        let mut best = (miss(&values), values[position]);
        for value in
            (-60..=60).map(|power| libm::exp10(power.into())).filter(|&value| parameter.admits(value))
        {
            values[position] = value;
            best = std::cmp::min_by(best, (miss(&values), value), |a, b| a.0.total_cmp(&b.0));
        }
        values[position] = best.1;
    }
    values
}

/// A built-in space-time family whose two rates are both free. They are searched as scales.
pub(super) fn with_free_rates(term: &TermSpec) -> Option<SpaceTime> {
    use sklar_core::covariance::CovarianceFamily;
    let family = SpaceTime::ALL.into_iter().find(|family| family.name() == term.family.name());
    let is_free =
        |(setting, own): (&Option<f64>, &Parameter<'_>)| setting.is_none() && term.limits(own.name).is_none();
    family.filter(|_| term.parameters.iter().zip(term.family.parameters()).take(2).all(is_free))
}
