//! Doubles to and from decimal text.
//!
//! The standard library's conversions take 30 KiB of flash, nearly a quarter of the logger's. These scale by
//! one power of ten at a time, in 120 bits: slower, a twentieth of the size, and ample for correct rounding.

use core::fmt::{self, Write};

/// `mantissa` times two to the `exponent`.
#[derive(Clone, Copy)]
struct Wide {
    mantissa: u128,
    exponent: i32,
}

/// The quotient and the remainder by ten, in steps that a 32-bit processor has an instruction for.
fn divide(number: u128) -> (u128, u8) {
    let (mut bytes, mut remainder) = (number.to_be_bytes(), 0_u32);
    for byte in &mut bytes {
        let part = remainder << 8 | u32::from(*byte);
        (*byte, remainder) = ((part / 10) as u8, part % 10);
    }
    (u128::from_be_bytes(bytes), remainder as u8)
}

impl Wide {
    /// Moves the top bit of a mantissa that is not zero to where there is just room for a factor of ten.
    #[inline(never)]
    fn normalise(&mut self) {
        let shift = self.mantissa.leading_zeros();
        self.mantissa = self.mantissa << shift >> 4;
        self.exponent += 4 - shift as i32;
    }

    #[inline(never)]
    fn times_ten_to(mut self, power: i32) -> Self {
        self.normalise();
        for _ in 0..power.abs() {
            self.mantissa = if power > 0 { 10 * self.mantissa } else { divide(self.mantissa).0 };
            self.normalise();
        }
        self
    }
}

/// The double nearest to `digits` times ten to the `power`.
fn compose(digits: u128, power: i32) -> f64 {
    if digits == 0 {
        return 0.0;
    }
    let Wide { mantissa, exponent } =
        Wide { mantissa: digits, exponent: 0 }.times_ten_to(power.clamp(-400, 400));
    // The conversion rounds once. The lowest bit tells it whether anything was cut off.
    let top = (mantissa >> 64) as u64 | u64::from(mantissa as u64 != 0);
    libm::scalbn(top as f64, exponent + 64)
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// A whole number without a sign.
pub(super) fn count(text: &[u8]) -> Option<usize> {
    let add =
        |sum: usize, &byte: &u8| sum.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)? as usize);
    text.iter().try_fold(0, add).filter(|_| !text.is_empty())
}

/// A number such as `-12`, `.5` or `1.5e-3`, if it is below 1e100 in size.
pub(super) fn parse(text: &str) -> Option<f64> {
    let (is_negative, text) = split_sign(text.as_bytes());
    let end = text.iter().position(|byte| matches!(byte, b'e' | b'E')).unwrap_or(text.len());
    let (is_small, size) = split_sign(text.get(end + 1..).unwrap_or(b"0"));
    let size = count(size)?.min(9999) as i32;
    let (mut digits, mut power, mut has_point) = (None, if is_small { -size } else { size }, false);
    for &byte in &text[..end] {
        match (byte, digits.unwrap_or(0_u128)) {
            (b'.', _) if !has_point => has_point = true,
            (b'0'..=b'9', sum) if sum >> 120 == 0 => {
                digits = Some(10 * sum + u128::from(byte - b'0'));
                power -= i32::from(has_point);
            }
            (b'0'..=b'9', _) => power += i32::from(!has_point),
            _ => return None,
        }
    }
    let size = compose(digits?, power);
    (size < 1e100).then_some(if is_negative { -size } else { size })
}

/// Displays a finite number with the fewest digits, from 15 to 17, that give it back, less trailing zeros.
pub(super) struct Decimal(pub f64);

/// The digits of a positive normal `number`, and the power of ten that they are multiplied by.
fn decompose(number: f64) -> (u128, i32) {
    const FRACTION: u32 = f64::MANTISSA_DIGITS - 1;
    let exponent = (number.to_bits() >> FRACTION) as i32 - 1023;
    let mantissa = u128::from(number.to_bits() & ((1 << FRACTION) - 1) | 1 << FRACTION);
    let exact = Wide { mantissa, exponent: exponent - FRACTION as i32 };
    // 1233 / 4096 is log10(2), so that the first try has 14 to 16 digits.
    let mut power = ((exponent * 1233) >> 12) - 14;
    loop {
        let Wide { mantissa, exponent } = exact.times_ten_to(-power);
        let digits = ((mantissa >> (-exponent - 1)) + 1) >> 1;
        if compose(digits, power) == number {
            return (digits, power);
        }
        power -= 1;
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.0.is_normal() {
            return f.write_char('0');
        }
        let (mut rest, mut power) = decompose(self.0.abs());
        let (mut digits, mut length) = ([0; 20], 0);
        while rest > 0 {
            (rest, digits[length]) = divide(rest);
            if length == 0 && digits[0] == 0 { power += 1 } else { length += 1 }
        }
        let leading = power + length as i32 - 1;
        let exponent = if (-5..16).contains(&leading) { 0 } else { leading };
        f.write_str(if self.0 < 0.0 { "-" } else { "" })?;
        for place in ((power - exponent).min(0)..=(leading - exponent).max(0)).rev() {
            let digit = usize::try_from(place + exponent - power).ok().and_then(|at| digits.get(at));
            f.write_str(if place == -1 { "." } else { "" })?;
            f.write_char(char::from(b'0' + digit.unwrap_or(&0)))?;
        }
        if exponent == 0 { Ok(()) } else { write!(f, "e{exponent}") }
    }
}

#[cfg(test)]
mod tests {
    use std::format;
    use std::string::ToString;

    use rand_core::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn both_ways_agree_with_the_standard_library() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let any = f64::from_bits(rng.next_u64());
            if any.is_normal() {
                assert_eq!(Decimal(any).to_string().parse(), Ok(any));
            }
            let text = format!(
                "{}.{}e{}",
                rng.next_u32() as i32,
                rng.next_u64() >> (rng.next_u32() % 64),
                rng.next_u32() as i8 / 2
            );
            assert_eq!(parse(&text), text.parse().ok(), "{text}");
        }
    }

    #[test]
    fn numbers_look_as_people_write_them() {
        for text in
            ["0", "1", "-1200", "27.167", "0.001", "-0.00001", "1.5e-6", "1e16", "0.30000000000000004"]
        {
            assert_eq!(Decimal(parse(text).unwrap()).to_string(), text);
        }
        for text in [
            ".5",
            "5.",
            "+1E+2",
            "9007199254740993",
            "1e-999",
            &"7".repeat(60),
            "0.000000000000000000000000000000000000000001",
        ] {
            assert_eq!(parse(text), text.parse().ok(), "{text}");
        }
        for text in ["", "-", ".", "e5", "1e", "1.2.3", "1,5", "nan", "inf", "1e100", "--1", "1e1e1", "0x10"]
        {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
