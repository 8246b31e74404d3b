//! Bivariate normal and Student distribution functions.
//!
//! Each has a simple derivative in the correlation (Plackett 1954). Integrating it upwards from a
//! correlation with a known answer adds only positive terms, so small probabilities keep their digits.

use core::f64::consts::PI;

use super::{exp, integrate, ln, ln_1p, normal_cdf, student_cdf};

/// Fisher's z for a correlation that is 1 to within rounding of the integral.
const PERFECT: f64 = 38.0;

/// P(X <= `x`, Y <= `y`) for standard normal variables with correlation `rho`.
pub fn bivariate_normal_cdf(x: f64, y: f64, rho: f64) -> f64 {
    let (low, high) = if x < y { (x, y) } else { (y, x) };
    if rho >= 1.0 || low == f64::NEG_INFINITY || high == f64::INFINITY {
        return normal_cdf(low);
    }
    let (start, known) = if rho >= 0.0 {
        (0.0, normal_cdf(x) * normal_cdf(y))
    } else {
        (-PERFECT, (normal_cdf(low) - normal_cdf(-high)).max(0.0))
    };
    known + gain(x, y, start, rho, |form| exp(-0.5 * form))
}

/// P(X <= `x`, Y <= `y`) for Student variables with correlation `rho`, at finite `x` and `y`.
pub(crate) fn bivariate_student_cdf(dof: f64, x: f64, y: f64, rho: f64) -> f64 {
    let opposed = (student_cdf(dof, x.min(y)) - student_cdf(dof, -x.max(y))).max(0.0);
    opposed + gain(x, y, -PERFECT, rho, |form| exp(-0.5 * dof * ln_1p(form / dof)))
}

/// The probability gained as the correlation rises from tanh(`start`) to `rho`. `beyond` is the probability
/// that the distribution's quadratic form exceeds its argument.
fn gain(x: f64, y: f64, start: f64, rho: f64, beyond: impl Fn(f64) -> f64) -> f64 {
    let slope = |z: f64| {
        let s = exp(z);
        let (sum, difference, stretch) = ((x + y) / s, x - y, 1.0 + s * s);
        beyond(0.25 * stretch * (sum * sum + difference * difference)) * s / stretch
    };
    let end = 0.5 * ln((1.0 + rho) / (1.0 - rho));
    if end <= start {
        return 0.0;
    }
    // The slope is often all near the end, where a rule spread over the whole range might see none of it.
    let middle = start.max(end - 4.0);
    (integrate(&slope, start, middle, 1e-11) + integrate(&slope, middle, end, 1e-11)) / PI
}
