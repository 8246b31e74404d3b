//! Special functions, a root finder and a quadrature.
//!
//! The elementary functions and those of the normal distribution have no branches, so a loop over them
//! vectorises (see [`crate::simd`]). All pass a NaN on. They are inlined everywhere but on a
//! microcontroller, which has no room for copies, and which takes its exponentials and logarithms in integers.

#[macro_use]
pub(crate) mod polynomial;

mod beta;
mod bivariate;
#[cfg_attr(target_os = "none", expect(dead_code, reason = "`integer` takes the place of most"))]
mod elementary;
mod gamma;
#[cfg(any(test, target_os = "none"))]
mod integer;
mod normal;
mod quadrature;
mod root;
#[cfg(any(test, target_os = "none"))]
mod sine;
mod staged;
mod tail;

pub use beta::{beta_cdf, ln_beta, student_cdf, student_quantile};
pub use bivariate::bivariate_normal_cdf;
pub(crate) use bivariate::bivariate_student_cdf;
pub(crate) use elementary::{at_least, at_most};
#[cfg(not(target_os = "none"))]
pub use elementary::{exp, exp_m1, ln, ln_1p, pow};
#[cfg(not(target_os = "none"))]
pub(crate) use elementary::{ln_1p_regular, ln_regular};
pub use gamma::{digamma, gamma_cdf, gamma_quantile, gamma_survival, gamma_upper_quantile, ln_gamma};
#[cfg(target_os = "none")]
pub use integer::{exp, exp_m1, ln, ln_1p, pow};
#[cfg(target_os = "none")]
pub(crate) use integer::{ln as ln_regular, ln_1p as ln_1p_regular};
#[cfg(not(target_os = "none"))]
pub(crate) use libm::sincos as sin_cos;
pub use normal::{normal_cdf, normal_cdf_each, normal_pdf, normal_quantile, normal_quantile_each};
pub(crate) use polynomial::polynomial;
pub use quadrature::integrate;
pub(crate) use quadrature::{UNIT_NODES, unit_rule};
pub use root::find_root;
#[cfg(target_os = "none")]
pub(crate) use sine::sin_cos;
pub(crate) use staged::map_with_exp;

/// A uniform random number strictly between 0 and 1.
#[inline]
pub fn uniform(rng: &mut (impl rand_core::Rng + ?Sized)) -> f64 {
    ((rng.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
}

#[cfg(test)]
mod tests;
