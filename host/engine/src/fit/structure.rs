//! Choosing the form of a spatial covariance.

use sklar_core::covariance::CovarianceFamily;
use sklar_core::covariance::families::{Exponential, Matern, Spherical};

use super::covariance::{Estimate, Estimator};
use super::space::Start;
use crate::context::Catalog;
use crate::error::Result;
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};

/// The form that every search begins with.
pub(crate) fn simplest<'c>() -> CovarianceSpec<'c> {
    CovarianceSpec::nugget_and([TermSpec::free(&Exponential)])
}

/// Tries anisotropy, then other families, and keeps each step that earns its parameters. The prior already
/// charges for horizontal anisotropy, by shrinking it.
///
/// A second term is always added. The likelihood is ruled by the closest pairs and rarely asks for one, but
/// with it the long range no longer has to follow from the short one, and predictions are better.
pub(crate) fn choose<'c>(
    estimator: &Estimator<'_>,
    dimensions: usize,
    catalog: &'c Catalog,
    start: &Start<'c>,
) -> Result<Estimate<'c>> {
    let mut best = (simplest(), estimator.estimate(&simplest(), start)?);
    let attempt = |best: &mut (CovarianceSpec<'c>, Estimate<'c>),
                   spec: CovarianceSpec<'c>,
                   start: &Start<'c>,
                   price: f64| {
        let charged = |estimate: &Estimate| estimate.cost + price * estimate.outcome.x.len() as f64;
        // A candidate that cannot be fitted just loses.
        if let Some(estimate) =
            estimator.estimate(&spec, start).ok().filter(|estimate| charged(estimate) < charged(&best.1))
        {
            *best = (spec, estimate);
        }
    };

    let (mut directed, start) = (simplest(), best.1.start.clone());
    let term = &mut directed.terms[0];
    (term.azimuth, term.ratio, directed.shares_anisotropy) = (None, None, true);
    if dimensions == 3 {
        term.vertical_ratio = None;
    }
    attempt(&mut best, directed.clone(), &start, 0.0);
    if dimensions == 3 {
        (directed.terms[0].dip, directed.terms[0].rake) = (None, None);
        let start = best.1.start.clone();
        attempt(&mut best, directed, &start, 1.0);
    }

    let (single, start) = (best.0.clone(), best.1.start.clone());
    let with_family = |family: &'c dyn CovarianceFamily, shape: Option<f64>| {
        let TermSpec { family, reach, parameters, .. } = TermSpec::free(family);
        let term =
            TermSpec { family, reach, parameters: vec![shape; parameters.len()], ..single.terms[0].clone() };
        CovarianceSpec { terms: vec![term], ..single.clone() }
    };
    // A Matern of smoothness 3/2 has a closed form, which keeps maps and loggers fast.
    let built_in = [with_family(&Matern, Some(1.5)), with_family(&Spherical, None)];
    let plugins = catalog.plugin_covariances().filter(|family| !family.is_space_time());
    for spec in built_in.into_iter().chain(plugins.map(|family| with_family(family, None))) {
        attempt(&mut best, spec, &start, 1.0);
    }

    let (mut nested, start) = (best.0.clone(), best.1.start.split());
    nested.terms.push(TermSpec::free(&Exponential));
    Ok(estimator.estimate(&nested, &start).unwrap_or(best.1))
}
