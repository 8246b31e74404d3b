//! Fourier transforms of an array, one axis at a time.

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};

/// Lines that are gathered together, since they share cache lines.
const BUNDLE: usize = 8;

/// The transform along one axis.
pub(super) struct Fourier(Arc<dyn Fft<f64>>);

/// The least length from `least` on that has only small prime factors.
pub(super) fn quick_length(least: usize) -> usize {
    let odd_parts = [1_usize, 3, 5, 9, 15, 25, 27, 45];
    odd_parts
        .map(|odd| odd * least.div_ceil(odd).next_power_of_two())
        .into_iter()
        .fold(usize::MAX, usize::min)
}

impl Fourier {
    pub fn new(length: usize) -> Self {
        // The vector planners fuse multiplications and additions, and so round by processor.
        Self(FftPlannerScalar::new().plan_fft_forward(length))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Transforms `lines` lines, and returns the first `kept` entries of each through `keep`. `fill` is given
    /// the number of a line, and zeroed room for that line and some that follow.
    pub fn lines<T: Clone + Default + Send + Sync>(
        &self,
        lines: usize,
        kept: usize,
        fill: impl Fn(usize, &mut [Complex64]) + Sync,
        keep: impl Fn(Complex64) -> T + Sync,
    ) -> Vec<T> {
        let mut out = Vec::new();
        out.par_extend(rayon::iter::repeat_n(T::default(), lines * kept).with_min_len(1 << 16));
        let zeros = |count: usize| vec![Complex64::ZERO; count];
        let memory = || (Vec::new(), zeros(self.len()), zeros(self.0.get_outofplace_scratch_len()));
        let bundles = out.par_chunks_mut(BUNDLE * kept).enumerate();
        bundles.for_each_init(memory, |(room, image, scratch), (bundle, out)| {
            room.clear();
            room.resize(out.len() / kept * self.len(), Complex64::ZERO);
            fill(bundle * BUNDLE, room);
            for (out, line) in out.chunks_mut(kept).zip(room.chunks_mut(self.len())) {
                self.0.process_outofplace_with_scratch(line, image, scratch);
                out.iter_mut().zip(&*image).for_each(|(out, &entry)| *out = keep(entry));
            }
        });
        out
    }

    /// Transforms along the slowest axis of `array`, which has `given` entries and is padded with zeros.
    /// In the result that axis is the fastest.
    pub fn rotate<T: Clone + Default + Send + Sync>(
        &self,
        array: &[Complex64],
        given: usize,
        kept: usize,
        keep: impl Fn(Complex64) -> T + Sync,
    ) -> Vec<T> {
        let (lines, length) = (array.len() / given, self.len());
        let gather = |first: usize, room: &mut [Complex64]| {
            let bundle = room.len() / length;
            for (along, slab) in array.chunks_exact(lines).enumerate() {
                for (line, &entry) in slab[first..first + bundle].iter().enumerate() {
                    room[line * length + along] = entry;
                }
            }
        };
        self.lines(lines, kept, gather, keep)
    }
}
