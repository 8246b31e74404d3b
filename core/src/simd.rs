//! Vector instructions without a second copy of any formula.
//!
//! A kernel is a plain loop over branch-free, `#[inline(always)]` scalar functions. [`widest`] compiles it
//! once per instruction set and picks one at run time. No kernel uses a fused multiply-add or reorders a
//! sum, so every desktop processor computes the same bits.

/// Runs `kernel` with the widest vector instructions that the processor has.
///
/// Only code that is inlined into the closure benefits: mark the closure `#[inline(always)]` too.
#[inline(always)]
pub fn widest<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(feature = "simd")]
    return pulp::Arch::new().dispatch(kernel);
    #[cfg(not(feature = "simd"))]
    kernel()
}

/// Whether [`widest`] has registers of 512 bits.
pub fn is_wide() -> bool {
    #[cfg(all(feature = "simd", target_arch = "x86_64"))]
    return matches!(pulp::Arch::new(), pulp::Arch::V4(_));
    #[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
    false
}

/// Marks a loop whose body is a whole vector already. The compiler might otherwise take one lane from each of several
/// iterations, with gathers that are many times slower.
#[inline(always)]
pub fn one_iteration_at_a_time() {
    #[cfg(feature = "simd")]
    core::hint::black_box(());
}

/// Replaces each of `values` by its image under `function`, several at a time where that is possible.
///
/// A `function` with a condition should `move` what it captures: a load in one arm keeps the loop scalar under AVX2.
#[inline(always)]
pub fn map_in_place(values: &mut [f64], function: impl Fn(f64) -> f64) {
    widest(
        #[inline(always)]
        move || {
            for value in values {
                *value = function(*value);
            }
        },
    );
}

/// The correctly rounded square root, in a form that the compiler can vectorise.
#[inline(always)]
pub fn sqrt(x: f64) -> f64 {
    #[cfg(feature = "simd")]
    return x.sqrt();
    #[cfg(not(feature = "simd"))]
    libm::sqrt(x)
}
