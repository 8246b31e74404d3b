//! Exponentials and logarithms without branches or tables, good to about two units in the last place.
//!
//! `tests/peers/special_coefficients.py` fits the polynomials.

use core::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// ln 2 in two parts. The first is short enough for its product with any exponent to be exact.
const LN_2_HIGH: f64 = 0.6931471803691238;
const LN_2_LOW: f64 = 1.9082149292705877e-10;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: u64 = 1023;
/// 2^52. From here up, the last bits of a number are those of an integer.
const INTEGERS: f64 = (1u64 << FRACTION_BITS) as f64;
/// Powers of e that are 0 and infinite in double precision.
pub(super) const UNDERFLOWS: f64 = -746.0;
const OVERFLOWS: f64 = 710.0;

/// The larger of the two in one instruction. Unlike [`f64::max`] it keeps a NaN in `x`.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn at_least(x: f64, floor: f64) -> f64 {
    if x < floor { floor } else { x }
}

/// The smaller of the two in one instruction. Unlike [`f64::min`] it keeps a NaN in `x`.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn at_most(x: f64, ceiling: f64) -> f64 {
    if x > ceiling { ceiling } else { x }
}

/// Writes `x`, or `floor` if that is more, as k ln 2 + r. The integer k is in the low bits of the first result.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn reduce(x: f64, floor: f64) -> (u64, f64) {
    let x = at_most(at_least(x, floor), OVERFLOWS);
    let shifted = x * LOG2_E + 1.5 * INTEGERS;
    let k = shifted - 1.5 * INTEGERS;
    (shifted.to_bits(), x - k * LN_2_HIGH - k * LN_2_LOW)
}

/// e^r - 1 for an `r` that [`reduce`] left.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn small_exp_m1(r: f64) -> f64 {
    let curve = polynomial!(r;
        0.5000000000000001, 0.1666666666666664, 0.041666666666624386, 0.008333333333360084,
        0.0013888888917104204, 0.00019841269772982644, 2.4801521445661873e-05, 2.7557368517088595e-06,
        2.7620024539571695e-07, 2.5063341564076658e-08,
    );
    r + r * r * curve
}

/// `x` times 2^`k`, for a `k` from [`reduce`].
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn scale(x: f64, k: u64) -> f64 {
    // Two factors of about 2^(k/2) reach the subnormal numbers and infinity, which one cannot.
    let both = k.wrapping_add(2 * EXPONENT_BIAS);
    let half = both >> 1;
    x * f64::from_bits(half << FRACTION_BITS) * f64::from_bits(both.wrapping_sub(half) << FRACTION_BITS)
}

/// e to the power `x`.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn exp(x: f64) -> f64 {
    let (k, r) = reduce(x, UNDERFLOWS);
    scale(1.0 + small_exp_m1(r), k)
}

/// e^x - 1, also where `x` is near 0.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn exp_m1(x: f64) -> f64 {
    let (k, r) = reduce(x, -40.0);
    let half_scale = f64::from_bits(k.wrapping_add(EXPONENT_BIAS - 1) << FRACTION_BITS);
    2.0 * (half_scale * small_exp_m1(r) + (half_scale - 0.5))
}

/// The logarithm of a positive normal number, divided by 2^`shift`.
#[cfg_attr(not(target_os = "none"), inline(always))]
fn ln_shifted(x: f64, shift: f64) -> f64 {
    // x = 2^k (1 + f), with 1 + f between the roots of 1/2 and 2.
    let moved = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(moved >> FRACTION_BITS | INTEGERS.to_bits())
        - (INTEGERS + EXPONENT_BIAS as f64 + shift);
    let f = f64::from_bits((moved & ((1 << FRACTION_BITS) - 1)).wrapping_add(FRAC_1_SQRT_2.to_bits())) - 1.0;
    // ln(1 + f) = 2 atanh(s), and 2 s = f - s f.
    let s = f / (2.0 + f);
    let z = s * s;
    let series = polynomial!(z;
        0.666666666666667, 0.3999999999989967, 0.285714286259088, 0.22222211144476184, 0.18182888490204502,
        0.15331740796215299, 0.14616232142260233,
    );
    k * LN_2_HIGH + ((f + k * LN_2_LOW) - s * (f - z * series))
}

/// `regular` where `x` is positive and finite, and otherwise the logarithm of `x`.
#[cfg_attr(not(target_os = "none"), inline(always))]
fn ln_or_limit(x: f64, regular: f64) -> f64 {
    let at_infinity = if x < f64::INFINITY { regular } else { x };
    let not_positive = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    if x > 0.0 { at_infinity } else { not_positive }
}

/// The natural logarithm.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn ln(x: f64) -> f64 {
    let is_subnormal = x < f64::MIN_POSITIVE;
    let scale = if is_subnormal { INTEGERS } else { 1.0 };
    let shift = if is_subnormal { FRACTION_BITS as f64 } else { 0.0 };
    ln_or_limit(x, ln_shifted(x * scale, shift))
}

/// ln(1 + x), also where `x` is near 0.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn ln_1p(x: f64) -> f64 {
    ln_or_limit(1.0 + x, ln_1p_regular(x))
}

/// [`ln`] for an `x` that is known to be positive, finite and not subnormal.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn ln_regular(x: f64) -> f64 {
    ln_shifted(x, 0.0)
}

/// [`ln_1p`] for an `x` that is known to be finite and above -1.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn ln_1p_regular(x: f64) -> f64 {
    let sum = 1.0 + x;
    let lost = x - (sum - 1.0);
    ln_regular(sum) + lost / sum
}

/// `x` to the power `y`, for `x` >= 0. Every power of 0 is 0.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn pow(x: f64, y: f64) -> f64 {
    let power = exp(y * ln(x));
    if x == 0.0 { 0.0 } else { power }
}
