//! The two copulas without parameters: independence, C = u v, and the upper bound, C = min(u, v).

use super::{CopulaFamily, Rotation};
use crate::{Parameter, Parameters};

pub(super) enum Limit {
    Independence,
    UpperBound,
}

impl Limit {
    fn pick<T>(&self, independent: T, equal: T) -> T {
        match self {
            Self::Independence => independent,
            Self::UpperBound => equal,
        }
    }
}

impl CopulaFamily for Limit {
    fn name(&self) -> &str {
        self.pick("independence", "upper")
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        &[]
    }

    fn cdf(&self, _: &[f64], u: f64, v: f64) -> f64 {
        self.pick(u * v, u.min(v))
    }

    /// The upper bound has all its mass on the diagonal, and no density beside it.
    fn ln_pdf(&self, _: &[f64], _: f64, _: f64) -> f64 {
        self.pick(0.0, f64::NEG_INFINITY)
    }

    fn h(&self, _: &[f64], u: f64, v: f64) -> f64 {
        self.pick(v, f64::from(v >= u))
    }

    fn h_inverse(&self, _: &[f64], u: f64, p: f64) -> f64 {
        self.pick(p, u)
    }

    fn atom(&self, _: &[f64], _: f64) -> f64 {
        self.pick(0.0, 1.0)
    }

    fn tau(&self, _: &[f64]) -> f64 {
        self.pick(0.0, 1.0)
    }

    fn with_tau(&self, template: &Parameters, _: f64) -> Parameters {
        *template
    }

    fn rho(&self, theta: &[f64]) -> f64 {
        self.tau(theta)
    }

    fn tail_dependence(&self, _: &[f64], corner: Rotation) -> f64 {
        self.pick(0.0, corner.sign().max(0.0))
    }

    fn is_exchangeable(&self) -> bool {
        true
    }
}
