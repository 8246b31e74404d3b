//! Special functions, a root finder and a quadrature.
//!
//! The elementary functions and those of the normal distribution have no branches, so a loop over them
//! vectorises (see [`crate::simd`]). All pass a NaN on. They are inlined everywhere but on a
//! microcontroller, which has no room for copies.

#[macro_use]
pub(crate) mod polynomial;

mod beta;
mod bivariate;
mod elementary;
mod gamma;
mod normal;
mod quadrature;
mod root;
mod tail;

pub use beta::{beta_cdf, ln_beta, student_cdf, student_quantile};
pub use bivariate::bivariate_normal_cdf;
pub(crate) use bivariate::bivariate_student_cdf;
pub(crate) use elementary::{at_least, at_most, ln_1p_regular, ln_regular};
pub use elementary::{exp, exp_m1, ln, ln_1p, pow};
pub use gamma::{digamma, gamma_cdf, gamma_quantile, gamma_survival, gamma_upper_quantile, ln_gamma};
pub use normal::{normal_cdf, normal_cdf_each, normal_pdf, normal_quantile, normal_quantile_each};
pub(crate) use polynomial::polynomial;
pub use quadrature::integrate;
pub(crate) use quadrature::{UNIT_NODES, unit_rule};
pub use root::find_root;

/// A uniform random number strictly between 0 and 1.
#[inline]
pub fn uniform(rng: &mut (impl rand_core::Rng + ?Sized)) -> f64 {
    ((rng.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
}

#[cfg(test)]
mod tests;
