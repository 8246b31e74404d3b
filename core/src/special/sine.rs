//! Sines and cosines of everyday angles. The library's take 5 KiB of flash, to be right for those of 1e300 too.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// What [`FRAC_PI_2`] lacks.
const QUARTER_TURN_LOW: f64 = 6.123_233_995_736_766e-17;

/// The sine and the cosine of an angle of a few turns, to 1e-15 for each turn.
pub fn sin_cos(angle: f64) -> (f64, f64) {
    let quarters = (angle * FRAC_2_PI + 0.5_f64.copysign(angle)) as i32;
    let rest = angle - f64::from(quarters) * FRAC_PI_2 - f64::from(quarters) * QUARTER_TURN_LOW;
    let square = rest * rest;
    let ratio = polynomial!(square;
        1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5_040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0,
        1.0 / 6_227_020_800.0, -1.0 / 1_307_674_368_000.0,
    );
    let cos = polynomial!(square;
        1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0, -1.0 / 3_628_800.0,
        1.0 / 479_001_600.0, -1.0 / 87_178_291_200.0, 1.0 / 20_922_789_888_000.0,
    );
    let sin = rest * ratio;
    match quarters & 3 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_library() {
        for angle in (-7200..=7200).map(|tenths| (0.1 * f64::from(tenths)).to_radians()) {
            let (sin, cos) = super::sin_cos(angle);
            assert!((sin - angle.sin()).abs().max((cos - angle.cos()).abs()) < 2e-15, "{angle}");
        }
    }
}
