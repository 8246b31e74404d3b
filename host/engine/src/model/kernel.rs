//! The one seam for dependence: the covariance between two sites.
//!
//! Prediction and the full and Vecchia likelihoods know a covariance only as a [`Kernel`]. One that tells
//! variables apart, or that depends on covariates, is thus a further implementation and not a further pipeline.

use sklar_core::Point;
use sklar_core::covariance::Covariance;

use crate::geometry::{Site, Sites, Support};

/// What varies at one site.
#[derive(Clone, Copy, Debug)]
pub struct Variances {
    /// That of the field, with its nugget.
    pub field: f64,
    pub nugget: f64,
    /// That of a measurement's error.
    pub error: f64,
}

pub trait Kernel: Sync {
    /// Writes the covariance of each of `pairs` of distinct sites, whose `lags` go with them. The pairs are made only
    /// as they are read, so a kernel that needs just the lags pays nothing for them.
    fn between(&self, lags: &[Point], pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]);

    /// The same for pairs of a sample and a node of a block, which share no nugget even at one place.
    fn with_nodes(&self, lags: &[Point], pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]) {
        self.between(lags, pairs, out);
    }

    fn variances(&self, site: Site<'_>) -> Variances;

    /// The kernel as a function of the lag alone, if it is one. Work on tables of lags needs that.
    fn of_lags(&self) -> Option<&Covariance<'_>> {
        None
    }

    /// The variance of the field's average over `support` about `site`. The nugget averages out of a block.
    fn variance_over(&self, support: &Support, site: Site<'_>) -> f64 {
        if !support.is_block() {
            return self.variances(site).field;
        }
        let nodes = support.nodes();
        let pairs = || nodes.iter().flat_map(|a| nodes.iter().map(move |b| (a, b)));
        let lags: Vec<Point> = pairs().map(|(a, b)| a.0 - b.0).collect();
        let mut covariances = vec![0.0; lags.len()];
        self.between(&lags, &mut pairs().map(|(a, b)| [site.moved(a.0), site.moved(b.0)]), &mut covariances);
        pairs().zip(covariances).map(|((a, b), covariance)| a.1 * b.1 * covariance).sum()
    }
}

impl Kernel for Covariance<'_> {
    fn between(&self, lags: &[Point], _: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]) {
        self.continuous(lags, out);
    }

    fn variances(&self, _: Site<'_>) -> Variances {
        Variances { field: self.variance(), nugget: self.nugget, error: self.error }
    }

    fn of_lags(&self) -> Option<&Covariance<'_>> {
        Some(self)
    }
}

/// `quantity` by the index of a site. It is found only once if `kernel` treats all sites alike.
pub(crate) fn by_site(
    kernel: &dyn Kernel,
    sites: Sites<'_>,
    quantity: impl Fn(Site<'_>) -> f64 + Copy,
) -> impl Fn(usize) -> f64 + Copy {
    let common = kernel.of_lags().map(|_| quantity(Site::default()));
    move |index| common.unwrap_or_else(|| quantity(sites.at(index)))
}

/// The variance of the measurement at each of `sites`, with its own `noise` if they have any.
pub(crate) fn sample_variances(
    kernel: &dyn Kernel,
    sites: Sites<'_>,
    noise: &[f64],
) -> impl Fn(u32) -> f64 + Copy {
    let measured = by_site(kernel, sites, |site| {
        let Variances { field, error, .. } = kernel.variances(site);
        field + error
    });
    move |sample| measured(sample as usize) + noise.get(sample as usize).unwrap_or(&0.0)
}
