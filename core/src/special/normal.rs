//! The standard normal distribution. One ratio of polynomials covers each function's whole range.
//!
//! `tests/peers/special_coefficients.py` fits them.

use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2};

use super::{at_most, exp, ln};
use crate::simd::{sqrt, widest};

/// The standard normal density.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn normal_pdf(x: f64) -> f64 {
    0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI * exp(-0.5 * x * x)
}

/// The standard normal distribution function. It keeps its relative accuracy in the lower tail.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn normal_cdf(x: f64) -> f64 {
    let distance = at_most(x.abs(), 39.0);
    let top = polynomial!(distance;
        0.5, 0.7749021902809771, 0.5940849397060272, 0.28935875067901423, 0.0977103656451366,
        0.023625552662357992, 0.004089919779028561, 0.0004904950654951864, 3.726009101232194e-05,
        1.3858971541065904e-06,
    );
    let bottom = polynomial!(distance;
        1.0, 2.3476889413648094, 2.5613546392949744, 1.7144998723735536, 0.7821113092949483,
        0.2549886677430886, 0.0604430196723661, 0.010345305745611908, 0.001232962728927289,
        9.339719764469396e-05, 3.4739289922244252e-06,
    );
    let tail = exp(-0.5 * distance * distance) * (top / bottom);
    if x > 0.0 { 1.0 - tail } else { tail }
}

/// The inverse of [`normal_cdf`]. It is infinite at 0 and 1.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn normal_quantile(p: f64) -> f64 {
    let ln_both_tails = ln(2.0 * at_most(p, 1.0 - p));
    let s = sqrt(LN_2 - ln_both_tails) - 0.75;
    let top = polynomial!(s;
        1.3457717180488817, 6.077365766463746, 11.184860975905963, 10.968484294255331, 6.338018634148827,
        2.258984826981057, 0.49760005725211715, 0.06494407939174818, 0.004658392006817905,
        0.00016555521853389637, 2.482171980658838e-06, 1.1092010926644753e-08,
    );
    let bottom = polynomial!(s;
        1.0, 5.409210631814242, 12.34734659658397, 15.602033572849365, 12.061227756950764, 5.961826570972602,
        1.910250390239687, 0.39088725003071517, 0.048602135384313516, 0.0033857977681136077,
        0.00011840571893511558, 1.7610524390244057e-06, 7.843227086921549e-09,
    );
    (if s == f64::INFINITY { s } else { ln_both_tails * top / bottom }).copysign(p - 0.5)
}

/// Replaces each of `values` by its [`normal_cdf`].
pub fn normal_cdf_each(values: &mut [f64]) {
    widest(
        #[inline(always)]
        || {
            for value in values {
                *value = normal_cdf(*value);
            }
        },
    );
}

/// Replaces each of `values` by its [`normal_quantile`].
pub fn normal_quantile_each(values: &mut [f64]) {
    widest(
        #[inline(always)]
        || {
            for value in values {
                *value = normal_quantile(*value);
            }
        },
    );
}
