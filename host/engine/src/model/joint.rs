//! The value and its secondary variables as one field: a linear model of coregionalisation.
//!
//! Each term of the covariance has a matrix of sills among the variables. The model is valid if none of those has a
//! negative eigenvalue (Goulard and Voltz 1992).

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::predict::triangle;

use super::{Field, Kernel, Variances};
use crate::geometry::Site;
use crate::linear::{Lower, packed, packed_entries};

/// The sills of one term among the variables: their lower triangle by rows, the value first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Sills(pub Vec<f64>);

impl Sills {
    pub(crate) fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(packed_entries(size).map(|(a, b)| entry(a, b)).collect())
    }

    pub fn at(&self, a: usize, b: usize) -> f64 {
        self.0[packed(a, b)]
    }

    /// The number of variables, if the entries fill a triangle.
    pub fn size(&self) -> Option<usize> {
        (1..=self.0.len()).find(|&size| triangle(size) == self.0.len())
    }

    /// Whether they can be covariances, but for rounding.
    pub(crate) fn is_valid(&self) -> bool {
        let entry = |a: usize, b: usize| match self.at(a, b) {
            own if a == b => {
                if own >= 0.0 {
                    1.0 + 1e-9
                } else {
                    f64::NAN
                }
            }
            0.0 => 0.0,
            own => own / (self.at(a, a).sqrt() * self.at(b, b).sqrt()),
        };
        self.size().is_some_and(|size| Lower::cholesky(size, entry).is_some())
    }
}

/// The correlation function of one term.
pub(crate) fn correlation<'c>(structure: &Structure<'c>) -> Covariance<'c> {
    let mut unit = *structure;
    unit.sill = 1.0;
    Covariance::new(0.0, 0.0, [unit]).expect("one term fits")
}

#[derive(Clone, Debug)]
pub struct Joint<'c> {
    /// The margin, mean and stand-ins of each secondary variable. Their own covariances play no part.
    pub secondaries: Vec<Field<'c>>,
    /// Those of the nugget, and then of each term.
    pub sills: Vec<Sills>,
    correlations: Vec<Covariance<'c>>,
    /// Sites this near share their nugget.
    pub(crate) tolerance: f64,
}

impl<'c> Joint<'c> {
    /// With the terms of `covariance`, whose own sills become those of the value.
    pub(crate) fn new(
        secondaries: Vec<Field<'c>>,
        sills: Vec<Sills>,
        covariance: &mut Covariance<'c>,
    ) -> Self {
        covariance.nugget = sills[0].at(0, 0);
        covariance
            .structures_mut()
            .iter_mut()
            .zip(&sills[1..])
            .for_each(|(own, sills)| own.sill = sills.at(0, 0));
        let mut joint = Self { secondaries, sills, correlations: Vec::new(), tolerance: 0.0 };
        joint.take_terms(covariance);
        joint
    }

    pub(super) fn take_terms(&mut self, covariance: &Covariance<'c>) {
        self.correlations = covariance.structures().iter().map(correlation).collect();
    }

    /// The covariance of two variables at one place.
    pub fn covariance(&self, a: usize, b: usize) -> f64 {
        self.sills.iter().map(|sills| sills.at(a, b)).sum()
    }

    fn fill(
        &self,
        lags: &[Point],
        pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>,
        tolerance: f64,
        out: &mut [f64],
    ) {
        let mut positions = Vec::with_capacity(lags.len());
        for ((out, lag), [a, b]) in out.iter_mut().zip(lags).zip(pairs) {
            let at = packed(a.variable as usize, b.variable as usize);
            let is_shared = a.variable != b.variable && lag.x.abs() <= tolerance && lag.length() <= tolerance;
            *out = if is_shared { self.sills[0].0[at] } else { 0.0 };
            positions.push(at);
        }
        let mut correlations = vec![0.0; lags.len()];
        for (term, sills) in self.correlations.iter().zip(&self.sills[1..]) {
            term.continuous(lags, &mut correlations);
            for ((out, correlation), &at) in out.iter_mut().zip(&correlations).zip(&positions) {
                *out += sills.0[at] * correlation;
            }
        }
    }
}

impl Kernel for Joint<'_> {
    fn between(&self, lags: &[Point], pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]) {
        self.fill(lags, pairs, self.tolerance, out);
    }

    fn with_nodes(&self, lags: &[Point], pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]) {
        self.fill(lags, pairs, f64::NEG_INFINITY, out);
    }

    fn variances(&self, site: Site<'_>) -> Variances {
        let own = site.variable as usize;
        Variances { field: self.covariance(own, own), nugget: self.sills[0].at(own, own), error: 0.0 }
    }
}
