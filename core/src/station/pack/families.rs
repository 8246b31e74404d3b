//! The copula families that a device computes itself: those of the default model.
//!
//! The other five would take 20 KiB of flash, so they travel as tables, like those of plugins.

use crate::copula::{CLAYTON, Copula, CopulaFamily, GUMBEL};
use crate::{IS_LEAN, Parameter, Parameters};

/// Forwards only what prediction needs.
///
/// A trait object links every method of its family, the vectorised batches and Spearman's rho included. These
/// calls are to known statics, so the compiler makes them direct and leaves the rest out.
#[derive(Clone, Copy)]
enum Native {
    Clayton,
    Gumbel,
}

macro_rules! forward {
    ($(fn $method:ident(&self $(, $argument:ident: $kind:ty)*) -> $result:ty $(where lean is $lean:expr)?;)*) => {$(
        #[inline(never)]
        fn $method(&self $(, $argument: $kind)*) -> $result {
            $(if IS_LEAN {
                return $lean;
            })?
            match self {
                Self::Clayton => CLAYTON.$method($($argument),*),
                Self::Gumbel => GUMBEL.$method($($argument),*),
            }
        }
    )*};
}

impl CopulaFamily for Native {
    forward! {
        fn name(&self) -> &str;
        fn parameters(&self) -> &[Parameter<'_>];
        // Only the published methods ask for these two.
        fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64 where lean is f64::NAN;
        fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64 where lean is f64::NAN;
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
    let is_named = |family: &&dyn CopulaFamily| family.name() == name;
    let limits =
        || [Copula::independence().family(), Copula::upper_bound().family()].into_iter().find(is_named);
    let mut families = [Native::Clayton, Native::Gumbel].iter().map(|family| family as _);
    families.find(is_named).or_else(|| if IS_LEAN { None } else { limits() })
}
