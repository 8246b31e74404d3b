//! Student: the copula of two t variables with correlation rho and `dof` degrees of freedom.
//!
//! Never independent. Equal tails in opposite corners. tau = 2 asin(rho) / pi, as for the Gaussian.

use super::formulas::{Family, Formulas};
use super::gaussian::{Gaussian, unexplained};
use super::{CopulaFamily, Rotation};
use crate::simd::sqrt;
use crate::special::{bivariate_student_cdf, ln, ln_1p, ln_beta, student_cdf, student_quantile};
use crate::{Parameter, Parameters};

pub(super) struct Student;

/// Given the first variable `x`, the second is rho x plus this times a t variable with `dof` + 1.
fn spread(rho: f64, dof: f64, x: f64) -> f64 {
    sqrt(unexplained(rho) * (dof + x * x) / (dof + 1.0))
}

impl CopulaFamily for Student {
    fn name(&self) -> &str {
        "student"
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        const { &[Gaussian::PARAMETER, Parameter::new("dof", 1.0, 1000.0, 4.0)] }
    }

    fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        let (rho, dof) = (theta[0], theta[1]);
        bivariate_student_cdf(dof, student_quantile(dof, u), student_quantile(dof, v), rho)
    }

    fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        let (rho, dof) = (theta[0], theta[1]);
        let (x, y) = (student_quantile(dof, u), student_quantile(dof, v));
        let form = x * x + (y - rho * x) * (y - rho * x) / unexplained(rho);
        let constant =
            2.0 * ln_beta(0.5, 0.5 * dof) + ln(dof / (core::f64::consts::TAU * sqrt(unexplained(rho))));
        let margins = ln_1p(x * x / dof) + ln_1p(y * y / dof);
        constant + 0.5 * ((dof + 1.0) * margins - (dof + 2.0) * ln_1p(form / dof))
    }

    fn h(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        let (rho, dof) = (theta[0], theta[1]);
        let x = student_quantile(dof, u);
        student_cdf(dof + 1.0, (student_quantile(dof, v) - rho * x) / spread(rho, dof, x))
    }

    fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64 {
        let (rho, dof) = (theta[0], theta[1]);
        let x = student_quantile(dof, u);
        student_cdf(dof, rho * x + spread(rho, dof, x) * student_quantile(dof + 1.0, p))
    }

    fn tau(&self, theta: &[f64]) -> f64 {
        Gaussian::tau(theta[0])
    }

    fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters {
        Family(Gaussian).with_tau(template, tau)
    }

    fn tail_dependence(&self, theta: &[f64], corner: Rotation) -> f64 {
        let (rho, dof) = (corner.sign() * theta[0], theta[1]);
        2.0 * student_cdf(dof + 1.0, -sqrt((dof + 1.0) * (1.0 - rho) / (1.0 + rho)))
    }

    fn is_exchangeable(&self) -> bool {
        true
    }
}
