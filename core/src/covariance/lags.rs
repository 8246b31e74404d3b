//! The two ways in which a list of lags can lie in memory.

use core::ops::Range;

use crate::Point;
use crate::simd::one_iteration_at_a_time;

pub(super) trait Lags: Copy {
    fn part(self, range: Range<usize>) -> Self;

    /// Writes the `function` of each, in a loop that the compiler turns into vector instructions.
    fn write_each(self, out: &mut [f64], function: impl Fn(Point) -> f64);
}

impl Lags for &[Point] {
    fn part(self, range: Range<usize>) -> Self {
        &self[range]
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn write_each(self, out: &mut [f64], function: impl Fn(Point) -> f64) {
        if cfg!(target_os = "none") {
            return out.iter_mut().zip(self).for_each(|(out, &lag)| *out = function(lag));
        }
        let ((groups, rest), (out, out_rest)) = (self.as_chunks::<4>(), out.as_chunks_mut::<4>());
        for (out, &[a, b, c, d]) in out.iter_mut().zip(groups) {
            *out = [function(a), function(b), function(c), function(d)];
            one_iteration_at_a_time();
        }
        for (out, &lag) in out_rest.iter_mut().zip(rest) {
            *out = function(lag);
        }
    }
}

/// A list for each of x, y, z and t.
impl Lags for [&[f64]; 4] {
    fn part(self, range: Range<usize>) -> Self {
        self.map(|axis| &axis[range.clone()])
    }

    #[inline(always)]
    fn write_each(self, out: &mut [f64], function: impl Fn(Point) -> f64) {
        let [x, y, z, t] = self;
        for ((((out, &x), &y), &z), &t) in out.iter_mut().zip(x).zip(y).zip(z).zip(t) {
            *out = function(Point { x, y, z, t });
        }
    }
}
