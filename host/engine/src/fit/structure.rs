//! Choosing the form of a spatial covariance.

use sklar_core::covariance::families::{Exponential, Gaussian, Matern, Spherical};
use sklar_core::covariance::{Covariance, CovarianceFamily};

use super::covariance::{Estimate, Estimator};
use super::space::Start;
use crate::context::Catalog;
use crate::error::Result;
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};

/// Smoother families are tried in turn, for as long as each beats all before it. These Matérn ones have closed
/// forms, which keeps maps and loggers fast.
const SMOOTHER: [(&dyn CovarianceFamily, Option<f64>); 3] =
    [(&Matern, Some(1.5)), (&Matern, Some(2.5)), (&Gaussian, None)];

/// They are tried further only while the nugget is at most this share. With more, what seems smoother still is
/// mostly a few high values side by side.
const QUIET: f64 = 0.02;

/// Which families the first term may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Families {
    All,
    /// None of the [`SMOOTHER`].
    Rough,
    /// Only the [`simplest`] form.
    Simplest,
}

/// Whether `covariance` has one of the [`SMOOTHER`] families.
pub(crate) fn is_smooth(covariance: &Covariance<'_>) -> bool {
    let is_smoother = |name| SMOOTHER.iter().any(|(family, _)| family.name() == name);
    covariance.structures().iter().any(|structure| is_smoother(structure.family.name()))
}

pub(super) fn isotropic<'c>() -> CovarianceSpec<'c> {
    CovarianceSpec::nugget_and([TermSpec::free(&Exponential)])
}

/// A nugget and an exponential term, with anisotropy along all of so many axes but no tilt.
pub(crate) fn directed<'c>(dimensions: usize) -> CovarianceSpec<'c> {
    if dimensions == 1 {
        return isotropic();
    }
    let mut spec = CovarianceSpec { shares_anisotropy: true, ..isotropic() };
    let term = &mut spec.terms[0];
    (term.azimuth, term.ratio, term.vertical_ratio) = (None, None, (dimensions < 3).then_some(1.0));
    spec
}

/// The form that every search begins with.
pub(crate) fn simplest<'c>(estimator: &Estimator<'_>, dimensions: usize) -> CovarianceSpec<'c> {
    if estimator.scales.frame.is_none() { isotropic() } else { directed(dimensions) }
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
    families: Families,
    start: &Start<'c>,
) -> Result<Estimate<'c>> {
    let first = simplest(estimator, dimensions);
    let mut best = (first.clone(), estimator.estimate(&first, start)?);
    if families == Families::Simplest {
        return Ok(best.1);
    }
    let attempt = |best: &mut (CovarianceSpec<'c>, Estimate<'c>),
                   spec: CovarianceSpec<'c>,
                   start: &Start<'c>,
                   price: f64| {
        let charged = |estimate: &Estimate| estimate.cost + price * estimate.outcome.x.len() as f64;
        // A candidate that cannot be fitted just loses.
        let better =
            estimator.estimate(&spec, start).ok().filter(|estimate| charged(estimate) < charged(&best.1));
        better.map(|estimate| *best = (spec, estimate)).is_some()
    };

    let mut directed = directed(dimensions);
    if !first.shares_anisotropy && dimensions > 1 {
        let start = best.1.start.or(start);
        attempt(&mut best, directed.clone(), &start, 0.0);
    }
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
    let plugins = catalog.plugin_covariances().filter(|family| !family.is_space_time());
    for family in [&Spherical as &dyn CovarianceFamily].into_iter().chain(plugins) {
        attempt(&mut best, with_family(family, None), &start, 1.0);
    }
    let mut start = start;
    for (family, shape) in SMOOTHER {
        if families == Families::Rough || !attempt(&mut best, with_family(family, shape), &start, 1.0) {
            break;
        }
        let Estimate { covariance, start: reached, .. } = &best.1;
        if covariance.nugget > QUIET * covariance.variance() {
            break;
        }
        start = reached.clone();
    }

    let (mut nested, start) = (best.0.clone(), best.1.start.split());
    nested.terms.push(TermSpec::free(&Exponential));
    Ok(estimator.estimate(&nested, &start).unwrap_or(best.1))
}
