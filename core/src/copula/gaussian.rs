//! Gaussian: the copula of two normal variables with correlation rho.
//!
//! Independence at rho = 0, negative dependence below. No tails. tau = 2 asin(rho) / pi.

use core::f64::consts::FRAC_PI_2;

use super::formulas::Formulas;
use super::lanes::Lanes;
use crate::Parameter;
use crate::simd::sqrt;
use crate::special::{bivariate_normal_cdf, ln, normal_quantile};

pub(super) struct Gaussian;

/// 1 - rho^2, also where rho is near 1 or -1.
#[inline(always)]
pub(super) fn unexplained(rho: f64) -> f64 {
    (1.0 - rho) * (1.0 + rho)
}

impl Formulas for Gaussian {
    const NAME: &str = "gaussian";
    const PARAMETER: Parameter<'static> = Parameter::new("rho", -0.999_999_9, 0.999_999_9, 0.5);

    #[inline(always)]
    fn cdf<const N: usize>(rho: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let (x, y) = (u.normal_quantile().0, v.normal_quantile().0);
        Lanes(core::array::from_fn(|i| bivariate_normal_cdf(x[i], y[i], rho)))
    }

    #[inline(always)]
    fn ln_pdf<const N: usize>(rho: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        let y = v.normal_quantile();
        let residual = y - rho * u.normal_quantile();
        0.5 * (y * y - residual * residual * (1.0 / unexplained(rho)) - ln(unexplained(rho)))
    }

    #[inline(always)]
    fn h<const N: usize>(rho: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N> {
        ((v.normal_quantile() - rho * u.normal_quantile()) / Lanes(rho.0.map(unexplained)).sqrt())
            .normal_cdf()
    }

    #[inline(always)]
    fn h_inverse<const N: usize>(rho: f64, u: f64, p: Lanes<N>) -> Lanes<N> {
        (rho * normal_quantile(u) + sqrt(unexplained(rho)) * p.normal_quantile()).normal_cdf()
    }

    fn tau(rho: f64) -> f64 {
        libm::asin(rho) / FRAC_PI_2
    }

    fn theta(tau: f64) -> f64 {
        libm::sin(FRAC_PI_2 * tau)
    }
}
