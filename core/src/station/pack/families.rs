//! The copula families that a device computes itself: those of the default model.
//!
//! The other five would take 20 KiB of flash, so they travel as tables, like those of plugins.

use crate::copula::{CLAYTON, Copula, CopulaFamily, GUMBEL};
use crate::{Parameter, Parameters};

/// Forwards only what prediction needs.
///
/// A trait object links every method of its family, the vectorised batches and Spearman's rho included. These
/// calls are to known statics, so the compiler makes them direct and leaves the rest out.
#[derive(Clone, Copy)]
enum Lean {
    Clayton,
    Gumbel,
}

macro_rules! forward {
    ($(fn $method:ident(&self $(, $argument:ident: $kind:ty)*) -> $result:ty;)*) => {$(
        #[inline(never)]
        fn $method(&self $(, $argument: $kind)*) -> $result {
            match self {
                Self::Clayton => CLAYTON.$method($($argument),*),
                Self::Gumbel => GUMBEL.$method($($argument),*),
            }
        }
    )*};
}

impl CopulaFamily for Lean {
    forward! {
        fn name(&self) -> &str;
        fn parameters(&self) -> &[Parameter<'_>];
        fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64;
        fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64;
        fn h(&self, theta: &[f64], u: f64, v: f64) -> f64;
        fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64;
        fn tau(&self, theta: &[f64]) -> f64;
        fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters;
        fn is_exchangeable(&self) -> bool;
    }

    /// Prediction never asks.
    fn rho(&self, _: &[f64]) -> f64 {
        f64::NAN
    }
}

/// The family of this name, if a device has it.
pub fn native_copula(name: &str) -> Option<&'static dyn CopulaFamily> {
    let limits = [Copula::independence().family(), Copula::upper_bound().family()];
    let families = [Lean::Clayton, Lean::Gumbel].iter().map(|family| family as _);
    families.chain(limits).find(|family| family.name() == name)
}
