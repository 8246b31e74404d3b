//! Exponentials and logarithms in integers, good to 1e-14 of the result.
//!
//! A microcontroller emulates each operation on doubles in some fifty instructions, but multiplies integers in
//! one. These take a sixth of the instructions of [`elementary`](super::elementary) there.
//!
//! A *fraction* is a `u64` that counts in units of 2^-64, and a *mantissa* one from 1 to 2 in units of 2^-63.

const ONE: u64 = 1 << 63;
const LN_2: u64 = 0xB172_17F7_D1CF_79AC;
/// A mantissa.
const LOG2_E: u64 = 0xB8AA_3B29_5C17_F0BC;
const BIAS: i32 = 1023;

/// A table has a row for each value of so many leading bits, which leaves less than 1/32 to a series.
const LEADING: u32 = 5;
const ROWS: usize = 1 << LEADING;
const REST: u64 = u64::MAX >> LEADING;

/// 1 / n! from n = 2 on.
static EXP_SERIES: [u64; 6] = series(true);
/// 1 / n from n = 2 on.
static LN_SERIES: [u64; 9] = series(false);

const fn series<const N: usize>(is_factorial: bool) -> [u64; N] {
    let (mut terms, mut term) = ([u64::MAX / 2; N], 1);
    while term < N {
        terms[term] = if is_factorial { terms[term - 1] } else { u64::MAX } / (term as u64 + 2);
        term += 1;
    }
    terms
}

/// The mantissas 2^(row / 32).
static POWERS: [u64; ROWS] = {
    let (mut powers, mut row) = ([ONE; ROWS], 1);
    while row < ROWS {
        powers[row] = grown(powers[row - 1], LN_2 >> LEADING);
        row += 1;
    }
    powers
};

/// For each x = 1 + row / 32, 1 / x in the unit of a mantissa, and the fraction ln x.
static LOGARITHMS: [[u64; 2]; ROWS] = {
    let (mut table, mut row) = ([[ONE, 0]; ROWS], 1);
    while row < ROWS {
        let parts = (ROWS + row) as u64;
        let reciprocal = ((ONE as u128) << LEADING) / parts as u128;
        table[row] = [reciprocal as u64, table[row - 1][1] + ln_1p_of(u64::MAX / (parts - 1))];
        row += 1;
    }
    table
};

/// `a` times the fraction `b`, short by up to three units.
#[inline(always)]
const fn times(a: u64, b: u64) -> u64 {
    let (a_high, a_low, b_high, b_low) = (a >> 32, a as u32 as u64, b >> 32, b as u32 as u64);
    a_high * b_high + ((a_high * b_low) >> 32) + ((a_low * b_high) >> 32)
}

/// x (c0 ± x (c1 ± x (c2 ...))), all in fractions.
const fn horner(x: u64, alternates: bool, mut terms: &[u64]) -> u64 {
    // Flipping all bits negates to within a unit, without a branch.
    let (flip, mut sum) = (if alternates { u64::MAX } else { 0 }, 0);
    while let [earlier @ .., term] = terms {
        (sum, terms) = (times(term.wrapping_add(sum ^ flip), x), earlier);
    }
    sum
}

/// `mantissa` times e to a small fraction.
const fn grown(mantissa: u64, x: u64) -> u64 {
    mantissa.saturating_add(times(mantissa, x + times(x, horner(x, false, &EXP_SERIES))))
}

const fn ln_1p_of(x: u64) -> u64 {
    x - times(x, horner(x, true, &LN_SERIES))
}

/// The mantissa and the power of two of the size of a normal number. Lesser ones come out as 2^-1023 or so.
fn split(x: f64) -> (u64, i32) {
    (x.to_bits() << 11 | ONE, (x.to_bits() >> 52 & 0x7FF) as i32 - BIAS)
}

/// The double nearest to `digits`, which is not zero, times two to the `power`. It has to be a normal one.
fn join(digits: u64, power: i32) -> f64 {
    let idle = digits.leading_zeros();
    // The leading bit, and any carry from rounding, add to the exponent.
    let exponent = (power + 63 - idle as i32 + BIAS - 1) as u64;
    f64::from_bits((exponent << 52) + (((digits << idle >> 10) + 1) >> 1))
}

/// The fraction that is the size of `x`, if that is below 1/32.
fn small(x: f64) -> Option<u64> {
    let (mantissa, power) = split(x);
    (power < -(LEADING as i32)).then(|| mantissa.checked_shr((-1 - power) as u32).unwrap_or(0))
}

/// x (1 ± c0 |x| + c1 x² ± ...), which keeps the digits of a tiny `x`.
fn near_zero(x: f64, size: u64, alternates: bool, terms: &[u64]) -> f64 {
    let bend = horner(size, alternates, terms) >> 1;
    x * join(if alternates { ONE - bend } else { ONE + bend }, -63)
}

/// e to the power `x`.
pub fn exp(x: f64) -> f64 {
    let (mantissa, power) = split(x);
    if power >= 10 {
        return if x < 0.0 { 0.0 } else { x * f64::INFINITY };
    }
    // |x| / ln 2 is this many units of 2^(power - 62).
    let (doublings, shift) = (times(mantissa, LOG2_E), power + 2);
    let (whole, fraction) = match shift {
        1.. => ((doublings >> (64 - shift)) as i32, doublings << shift),
        _ => (0, doublings.checked_shr(-shift as u32).unwrap_or(0)),
    };
    let (whole, fraction) = if x.is_sign_negative() {
        (-whole - i32::from(fraction > 0), fraction.wrapping_neg())
    } else {
        (whole, fraction)
    };
    let mantissa = grown(POWERS[(fraction >> (64 - LEADING)) as usize], times(fraction & REST, LN_2));
    if whole.abs() < BIAS {
        return join(mantissa, whole - 63);
    }
    // Two factors reach the subnormal numbers and infinity, which one cannot.
    join(mantissa, whole / 2 - 63) * join(1, whole - whole / 2)
}

/// e^x - 1, also where `x` is near 0.
pub fn exp_m1(x: f64) -> f64 {
    small(x).map_or_else(|| exp(x) - 1.0, |size| near_zero(x, size, x.is_sign_negative(), &EXP_SERIES))
}

/// The natural logarithm.
pub fn ln(x: f64) -> f64 {
    const NEAR_ONE: core::ops::Range<u64> = 0.97_f64.to_bits()..1.03_f64.to_bits();
    const NORMAL: core::ops::Range<u64> = f64::MIN_POSITIVE.to_bits()..f64::INFINITY.to_bits();
    let (mantissa, power) = match x.to_bits() {
        bits if NEAR_ONE.contains(&bits) => return ln_1p(x - 1.0),
        bits if NORMAL.contains(&bits) => split(x),
        bits @ 1.. if bits < NORMAL.start => {
            (bits << bits.leading_zeros(), -1011 - bits.leading_zeros() as i32)
        }
        _ if x == 0.0 => return f64::NEG_INFINITY,
        _ => return if x > 0.0 { x } else { f64::NAN },
    };
    let [reciprocal, of_row] = LOGARITHMS[(mantissa << 1 >> (64 - LEADING)) as usize];
    let fraction = of_row + ln_1p_of(times(mantissa, reciprocal).saturating_sub(ONE >> 1) << 2);
    // As many places as leave room for the whole part.
    let dropped = if power.abs() < 2 { 2 } else { 11 };
    let sum = i64::from(power) * (LN_2 >> dropped) as i64 + (fraction >> dropped) as i64;
    let size = join(sum.unsigned_abs(), dropped - 64);
    if sum < 0 { -size } else { size }
}

/// ln(1 + x), also where `x` is near 0.
pub fn ln_1p(x: f64) -> f64 {
    small(x).map_or_else(|| ln(1.0 + x), |size| near_zero(x, size, x.is_sign_positive(), &LN_SERIES))
}

/// `x` to the power `y`, for `x` >= 0. Every power of 0 is 0.
pub fn pow(x: f64, y: f64) -> f64 {
    // Lags of 0 and 1 are the usual ones in time.
    if x.to_bits() << 1 == 0 {
        0.0
    } else if x.to_bits() == 1_f64.to_bits() {
        x
    } else {
        exp(y * ln(x))
    }
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::special::uniform;

    #[test]
    fn each_agrees_with_the_standard_library() {
        type Function = fn(f64) -> f64;
        let pairs: [(Function, Function); 4] =
            [(exp, f64::exp), (exp_m1, f64::exp_m1), (ln, f64::ln), (ln_1p, f64::ln_1p)];
        let edges =
            [0.0, 1.0, 2.0, 0.5, 0.97, 1.03, 0.03125, 709.78, 709.79, 745.0, 1024.0, 5e-324, f64::MAX];
        let edges = edges.into_iter().flat_map(|x: f64| [x.next_down(), x, x.next_up()]).chain([f64::NAN]);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let drawn = (0..50_000).flat_map(|_| {
            let size = libm::exp2(40.0 * uniform(&mut rng) - 30.0);
            [size, 1.0 + size, 1.0 - size, f64::from_bits(rng.next_u64())]
        });
        for x in edges.chain(drawn).flat_map(|x| [x, -x]) {
            for (number, (own, standard)) in pairs.into_iter().enumerate() {
                let (own, standard) = (own(x), standard(x));
                let is_close = (own - standard).abs() <= 1e-14 * standard.abs() + 5e-324;
                let is_right = own == standard || (is_close && standard.is_finite());
                assert!(
                    is_right || (own.is_nan() && standard.is_nan()),
                    "{number}({x:e}): {own:e} {standard:e}"
                );
            }
        }
        assert_eq!([exp(0.0), exp(-0.0), ln(1.0), pow(0.0, 0.0), pow(1.0, 3.0)], [1.0, 1.0, 0.0, 0.0, 1.0]);
    }
}
