//! A copula's formula at a point: fast in the range of `f64`, and again without that limit if it was broken.

use crate::Real;
use crate::jet::Jet;

/// A copula and its derivatives at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// C(u, v).
    pub cdf: f64,
    /// dC/du.
    pub h: f64,
    /// The density, d²C/du dv.
    pub pdf: f64,
}

// A pointer and not a closure: the compiler sees through a constant one, and then obeys `#[inline(always)]`.
type Cdf<const N: usize> = fn(Real, Real, [Real; N]) -> Real;

/// What sklar gets from the distribution function `cdf`, for a plugin's own tests.
pub fn evaluate<const N: usize>(cdf: Cdf<N>, u: f64, v: f64, parameters: [f64; N]) -> Evaluation {
    let first = first_run(cdf, u, v, parameters);
    if first.pdf.is_finite() { first } else { second_run(cdf, u, v, parameters) }
}

/// The results are not finite if a number left the range of `f64` in a way that matters.
#[inline(always)]
pub fn first_run<const N: usize>(cdf: Cdf<N>, u: f64, v: f64, parameters: [f64; N]) -> Evaluation {
    let jet = run(cdf, u, v, parameters, None);
    let [du, dv, du_dv] = jet.slopes();
    // A value can come back from infinity and look sound, but its slopes cannot.
    let taint = 0.0 * (jet.value + du + dv);
    Evaluation { cdf: jet.value + taint, h: du + taint, pdf: du_dv + taint }
}

/// Several times slower, and never out of range on the way.
#[inline(always)]
pub fn second_run<const N: usize>(cdf: Cdf<N>, u: f64, v: f64, parameters: [f64; N]) -> Evaluation {
    let jet = run(cdf, u, v, parameters, Some(0.0));
    let [h, _, pdf] = jet.slopes();
    Evaluation { cdf: jet.value, h, pdf }
}

#[inline(always)]
fn run<const N: usize>(cdf: Cdf<N>, u: f64, v: f64, parameters: [f64; N], shift: Option<f64>) -> Jet {
    let (u, v) = Jet::variables(u, v);
    let mut parameters = constants(parameters);
    for parameter in &mut parameters {
        parameter.shift = shift;
    }
    cdf(Real { jet: u, shift }, Real { jet: v, shift }, parameters).unshifted()
}

/// Parameters as a formula takes them.
#[inline(always)]
pub fn constants<const N: usize>(values: [f64; N]) -> [Real; N] {
    let mut constants = [Real::from(0.0); N];
    for (constant, value) in constants.iter_mut().zip(&values) {
        *constant = Real::from(*value);
    }
    constants
}
