//! The terms of a linear trend in place and time.

use std::collections::BTreeSet;

use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::{Coefficient, MeanRecord};
use crate::geometry::sweep::extent;
use crate::model::mean::{Axis, Drift, Mean, Regressor, Term, UncertainSlope};
use crate::phrase;

fn slope(samples: &Samples, axis: Axis) -> Option<Term> {
    let [low, high] = extent(samples.points().iter().map(|&point| axis.of(point)));
    let varies = low < high && (axis != Axis::Z || samples.schema().dimensions() == 3);
    varies.then_some(Term::Slope { axis, centre: 0.5 * low + 0.5 * high })
}

/// A slope along each of `axes` in which the samples differ.
pub(crate) fn possible(samples: &Samples, axes: &[Axis]) -> Vec<Term> {
    axes.iter().filter_map(|&axis| slope(samples, axis)).collect()
}

/// A slope along each of `axes`.
pub(crate) fn demanded(samples: &Samples, axes: &[Axis]) -> Result<Vec<Term>> {
    let demand = |&axis: &Axis| {
        slope(samples, axis).ok_or_else(|| {
            Error::new(format!("a trend in {axis} needs samples that differ in it"))
                .in_file(samples.source())
                .remedy(phrase!("leave it out of ", [trend]))
        })
    };
    axes.iter().collect::<BTreeSet<_>>().into_iter().map(demand).collect()
}

/// The slopes of `mean` that no neighbourhood estimates anew, with their errors from its `record`.
pub(crate) fn uncertain(
    samples: &Samples,
    mean: &Mean,
    record: &MeanRecord,
    drift: Drift,
) -> Vec<UncertainSlope> {
    let terms =
        mean.baseline.iter().flat_map(|baseline| &baseline.terms).map(|own| Regressor::Term(own.term));
    let regressors = (0..mean.trend.slopes.len()).map(Regressor::Covariate).chain(terms);
    let slope = |(regressor, coefficient): (Regressor, &Coefficient)| {
        let [low, high] = extent((0..samples.len()).map(|sample| regressor.at(samples.sites().at(sample))));
        UncertainSlope { regressor, error: coefficient.standard_error, low, high }
    };
    let is_global = |own: &UncertainSlope| {
        (drift != Drift::Full && mean.effects.is_none()) || matches!(own.regressor, Regressor::Term(_))
    };
    // The first coefficient is the intercept.
    regressors
        .zip(&record.coefficients[1..])
        .map(slope)
        .filter(|own| own.error.is_finite() && is_global(own))
        .collect()
}
