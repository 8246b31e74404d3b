//! Student: the copula of two t variables with correlation rho and `dof` degrees of freedom.
//!
//! Never independent. Equal tails in opposite corners. tau = 2 asin(rho) / pi, as for the Gaussian.

use core::f64::consts::TAU;

use super::formulas::{Family, Formulas, in_blocks};
use super::gaussian::{Gaussian, unexplained};
use super::lanes::{Lanes, WIDTH};
use super::{CopulaFamily, Rotation};
use crate::simd::sqrt;
use crate::special::{bivariate_student_cdf, ln, ln_1p, ln_beta, normal_cdf, student_cdf, student_quantile};
use crate::{Parameter, Parameters};

pub(super) struct Student;

/// Given the first variable `x`, the second is rho x plus this times a t variable with `dof` + 1.
fn spread(rho: f64, dof: f64, x: f64) -> f64 {
    sqrt(unexplained(rho) * (dof + x * x) / (dof + 1.0))
}

fn ln_constant(rho: f64, dof: f64) -> f64 {
    2.0 * ln_beta(0.5, 0.5 * dof) + ln(dof / (TAU * sqrt(unexplained(rho))))
}

/// The rest of the log density. `x` and `y` are quantiles over the root of `dof`, and `margins` is
/// ln(1 + x^2) + ln(1 + y^2).
#[inline(always)]
fn ln_kernel<const N: usize>(rho: f64, dof: f64, [x, y]: [Lanes<N>; 2], margins: Lanes<N>) -> Lanes<N> {
    let residual = y - rho * x;
    let form = x * x + residual * residual * (1.0 / unexplained(rho));
    0.5 * ((dof + 1.0) * margins - (dof + 2.0) * form.ln_1p())
}

const TERMS: usize = 32;
/// The series covers normal scores up to this size.
const REACH: f64 = 5.0;

/// Chebyshev's series in z^2 for ln(1 + t^2 / dof) / z^2, where t has the normal score z. It is nearly constant.
struct QuantileSeries([f64; TERMS]);

impl QuantileSeries {
    fn new(dof: f64) -> Self {
        let mut coefficients = [0.0; TERMS];
        for node in 0..TERMS {
            let cosine = libm::cos(0.5 * TAU * (node as f64 + 0.5) / TERMS as f64);
            let z = REACH * sqrt(0.5 * (1.0 + cosine));
            let t = student_quantile(dof, normal_cdf(-z));
            let share = 2.0 * ln_1p(t * t / dof) / (z * z * TERMS as f64);
            let (mut basis, mut next) = (1.0, cosine);
            for coefficient in &mut coefficients {
                *coefficient += share * basis;
                (basis, next) = (next, 2.0 * cosine * next - basis);
            }
        }
        Self(coefficients)
    }

    /// The quantile of `p` over the root of dof, and the logarithm of 1 plus its square.
    #[inline(always)]
    fn at(&self, p: Lanes<WIDTH>) -> (Lanes<WIDTH>, Lanes<WIDTH>) {
        let z = p.normal_quantile();
        let twice = z * z * (4.0 / (REACH * REACH)) - 2.0;
        let (mut sum, mut last) = (Lanes::splat(0.0), Lanes::splat(0.0));
        for &coefficient in self.0[1..].iter().rev() {
            (sum, last) = (twice * sum + (coefficient - last), sum);
        }
        let logarithm = z * z * (0.5 * (twice * sum + self.0[0]) - last);
        let size = logarithm.exp_m1().sqrt();
        (z.by_sign(-size, size), logarithm)
    }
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
        let [x, y] = [u, v].map(|p| Lanes([student_quantile(dof, p) / sqrt(dof)]));
        let margins = (x * x).ln_1p() + (y * y).ln_1p();
        ln_constant(rho, dof) + ln_kernel(rho, dof, [x, y], margins).0[0]
    }

    /// Nearly all the cost is in the quantiles, so a long array takes them from a series fitted on the spot.
    /// Its results are within 1e-10 of those of single calls.
    fn ln_pdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        let (rho, dof, is_long) = (theta[0], theta[1], out.len() > 8 * TERMS);
        if is_long {
            let (series, constant) = (QuantileSeries::new(dof), ln_constant(rho, dof));
            in_blocks(
                out,
                #[inline(always)]
                |at, _| {
                    let (x, ln_x) = series.at(Lanes::load(&u[at..]));
                    let (y, ln_y) = series.at(Lanes::load(&v[at..]));
                    constant + ln_kernel(rho, dof, [x, y], ln_x + ln_y)
                },
            );
        }
        let reach = normal_cdf(-REACH)..normal_cdf(REACH);
        for ((out, u), v) in out.iter_mut().zip(u).zip(v) {
            if !(is_long && reach.contains(u) && reach.contains(v)) {
                *out = self.ln_pdf(theta, *u, *v);
            }
        }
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
