//! Exponentials of many values.
//!
//! Each is one long chain of dependent steps, of which a processor overlaps few. Three short loops keep it busier
//! than one long one, and give the same bits.

use super::elementary::{UNDERFLOWS, reduce, scale, small_exp_m1};
use super::exp;
use crate::simd::widest;

const STAGED: usize = 64;

/// Replaces each x of `values` by `finish(x, exp(exponent(x)))`.
#[inline(always)]
pub(crate) fn map_with_exp(
    values: &mut [f64],
    exponent: impl Fn(f64) -> f64,
    finish: impl Fn(f64, f64) -> f64,
) {
    widest(
        #[inline(always)]
        move || {
            let (groups, left) =
                if cfg!(feature = "simd") { values.as_chunks_mut::<STAGED>() } else { (&mut [][..], values) };
            if !groups.is_empty() {
                let (mut powers, mut rests) = ([0; STAGED], [0.0; STAGED]);
                for group in groups {
                    for i in 0..STAGED {
                        (powers[i], rests[i]) = reduce(exponent(group[i]), UNDERFLOWS);
                    }
                    for rest in &mut rests {
                        *rest = small_exp_m1(*rest);
                    }
                    for i in 0..STAGED {
                        group[i] = finish(group[i], scale(1.0 + rests[i], powers[i]));
                    }
                }
            }
            for x in left {
                *x = finish(*x, exp(exponent(*x)));
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn stages_change_no_bit() {
        let edges = [0.0, -0.0, 1e-300, 709.9, 745.1, f64::MAX, f64::INFINITY, f64::NEG_INFINITY];
        let given: Vec<f64> = edges.into_iter().chain((-800..800).map(|step| 0.97 * step as f64)).collect();
        let mut found = given.clone();
        map_with_exp(&mut found, |x| -x, |x, power| if x > 750.0 { x } else { power });
        for (x, found) in given.into_iter().zip(found) {
            assert_eq!(found.to_bits(), if x > 750.0 { x } else { exp(-x) }.to_bits(), "{x}");
        }
    }
}
