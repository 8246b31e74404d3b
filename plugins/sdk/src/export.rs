//! Version 1 of the interface between sklar and a module: the macros, and what they expand to.

#![allow(unsafe_code, reason = "sklar passes arrays as addresses")]

use core::cell::UnsafeCell;
use core::slice;

pub use crate::evaluate::{constants, first_run, second_run};

/// Exports a copula family. The [crate's documentation](crate) has an example.
///
/// - `name`: lower-case letters, digits and `_`.
/// - `about`: one line, without `"` or `\`.
/// - `parameters`: up to eight, with closed bounds. The first sets the strength of the dependence.
/// - `cdf`: `fn(u: Real, v: Real, parameters: [Real; N]) -> Real`.
///
/// Two more may follow, in this order. They save the time that sklar takes to derive them.
///
/// - `h_inverse`: `fn(u: Real, p: Real, parameters: [Real; N]) -> Real`, the v at which dC/du is p.
/// - `tau`: `fn(parameters: [Real; N]) -> Real`, Kendall's tau.
#[macro_export]
macro_rules! copula {
    (
        name: $name:literal,
        about: $about:literal,
        parameters: $parameters:tt,
        cdf: $cdf:path
        $(, h_inverse: $h_inverse:path)?
        $(, tau: $tau:path)?
        $(,)?
    ) => {
        $crate::export_manifest!("copula", $name, $about, $parameters);
        $crate::export_derivatives!($cdf, $parameters, sklar_cdf: cdf, sklar_h: h, sklar_pdf: pdf);
        $($crate::export_function!(sklar_h_inverse, 1, $parameters, |u, p, row| {
            $h_inverse(u.into(), p.into(), $crate::export::constants(row)).value()
        });)?
        $($crate::export_function!(sklar_tau, 1, $parameters, |_, _, row| {
            $tau($crate::export::constants(row)).value()
        });)?
    };
}

/// Exports a covariance family, as its correlation function. sklar adds the sill.
///
/// `name`, `about` and `parameters` are as in [`copula!`]. The last entry is one of:
///
/// - `correlation`: `fn(x: Real, parameters: [Real; N]) -> Real`, of the distance in units of the scale.
///   sklar adds the scale and the anisotropy.
/// - `space_time_correlation`: `fn(h: Real, u: Real, parameters: [Real; N]) -> Real`, of the distance and the
///   absolute time lag in the data's own units.
///
/// ```
/// use sklar_plugin::Real;
///
/// sklar_plugin::covariance! {
///     name: "stable",
///     about: "Powered exponential",
///     parameters: [alpha { lower: 0.1, upper: 2.0, start: 1.0 }],
///     correlation: correlation,
/// }
///
/// #[inline(always)]
/// fn correlation(x: Real, [alpha]: [Real; 1]) -> Real {
///     (-x.powf(alpha)).exp()
/// }
///
/// assert_eq!(correlation(0.0.into(), [1.5.into()]), 1.0);
/// ```
#[macro_export]
macro_rules! covariance {
    (name: $name:literal, about: $about:literal, parameters: $parameters:tt, correlation: $formula:path $(,)?) => {
        $crate::export_manifest!("covariance", $name, $about, $parameters);
        $crate::export_function!(sklar_correlation, 0, $parameters, |x, _, row| {
            $formula(x.into(), $crate::export::constants(row)).value()
        });
    };
    (
        name: $name:literal,
        about: $about:literal,
        parameters: $parameters:tt,
        space_time_correlation: $formula:path $(,)?
    ) => {
        $crate::export_manifest!("space-time", $name, $about, $parameters);
        $crate::export_function!(sklar_correlation, 0, $parameters, |h, u, row| {
            $formula(h.into(), u.into(), $crate::export::constants(row)).value()
        });
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_manifest {
    ($kind:literal, $name:literal, $about:literal, [$($first:ident $bounds:tt $(, $rest:ident $more:tt)* $(,)?)?]) => {
        const _: () = {
            static MANIFEST: &str = concat!(
                r#"{"name":""#, $name, r#"","kind":""#, $kind, r#"","about":""#, $about, r#"","parameters":["#,
                $($crate::parameter_json!($first $bounds), $(",", $crate::parameter_json!($rest $more),)*)?
                "]}",
            );
            static BUFFER: $crate::export::Buffer = $crate::export::Buffer::zeroed();

            #[unsafe(no_mangle)]
            extern "C" fn sklar_version() -> u32 {
                1
            }

            #[unsafe(no_mangle)]
            extern "C" fn sklar_manifest() -> *const u8 {
                MANIFEST.as_ptr()
            }

            #[unsafe(no_mangle)]
            extern "C" fn sklar_manifest_length() -> usize {
                MANIFEST.len()
            }

            #[unsafe(no_mangle)]
            extern "C" fn sklar_buffer() -> *mut f64 {
                BUFFER.address()
            }
        };
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! parameter_json {
    ($name:ident { lower: $lower:literal, upper: $upper:literal, start: $start:literal $(,)? }) => {
        concat!(
            r#"{"name":""#,
            stringify!($name),
            r#"","lower":"#,
            $lower,
            r#","upper":"#,
            $upper,
            r#","start":"#,
            $start,
            "}",
        )
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! parameter_count {
    ([$($name:ident $bounds:tt),* $(,)?]) => { <[&str]>::len(&[$(stringify!($name)),*]) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_derivatives {
    ($cdf:path, $parameters:tt, $($export:ident: $field:ident),*) => {
        const _: () = {
            #[inline(never)]
            fn sklar_again(u: f64, v: f64, row: [f64; $crate::parameter_count!($parameters)]) -> $crate::Evaluation {
                $crate::export::second_run($cdf, u, v, row)
            }

            $($crate::export_function!(
                $export, 1, $parameters,
                |u, v, row| $crate::export::first_run($cdf, u, v, row).$field,
                |u, v, row| sklar_again(u, v, row).$field
            );)*
        };
    };
}

/// `$stride` is 1 if each point has a row of parameters, and 0 if all share one.
#[doc(hidden)]
#[macro_export]
macro_rules! export_function {
    (
        $export:ident, $stride:literal, $parameters:tt,
        |$first:pat_param, $second:pat_param, $row:ident| $formula:expr $(, $again:expr)?
    ) => {
        const _: () = {
            type SklarRow = [f64; $crate::parameter_count!($parameters)];

            #[inline(always)]
            fn sklar_formula($first: f64, $second: f64, $row: SklarRow) -> f64 {
                $formula
            }

            #[unsafe(no_mangle)]
            #[cfg_attr(target_arch = "wasm32", target_feature(enable = "simd128"))]
            unsafe extern "C" fn $export(
                count: usize,
                rows: *const SklarRow,
                first: *const f64,
                second: *const f64,
                out: *mut f64,
            ) {
                // SAFETY: this is what sklar promises.
                let mut call = unsafe { $crate::export::Call::new(count, rows, $stride, first, second, out) };
                call.fill(sklar_formula);
                $(call.mend($again);)?
            }
        };
    };
}

/// Where sklar puts its arguments. The module itself touches it only through the addresses that it is given.
pub struct Buffer(UnsafeCell<[f64; 8192]>);

// SAFETY: a module has one thread.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub const fn zeroed() -> Self {
        Self(UnsafeCell::new([0.0; _]))
    }

    pub fn address(&self) -> *mut f64 {
        self.0.get().cast()
    }
}

/// The arrays of one call.
pub struct Call<'a, const N: usize> {
    rows: &'a [[f64; N]],
    stride: usize,
    first: &'a [f64],
    second: &'a [f64],
    out: &'a mut [f64],
}

impl<const N: usize> Call<'_, N> {
    /// # Safety
    ///
    /// Each pointer leads to `count` valid items, or `rows` to one if `stride` is 0, and `out` overlaps no other.
    #[inline(always)]
    pub unsafe fn new(
        count: usize,
        rows: *const [f64; N],
        stride: usize,
        first: *const f64,
        second: *const f64,
        out: *mut f64,
    ) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                rows: slice::from_raw_parts(rows, if stride == 0 { 1 } else { count }),
                stride,
                first: slice::from_raw_parts(first, count),
                second: slice::from_raw_parts(second, count),
                out: slice::from_raw_parts_mut(out, count),
            }
        }
    }

    /// A loop without branches of its own, for the compiler to vectorise.
    #[inline(always)]
    pub fn fill(&mut self, formula: fn(f64, f64, [f64; N]) -> f64) {
        for i in 0..self.out.len() {
            self.out[i] = formula(self.first[i], self.second[i], self.rows[i * self.stride]);
        }
    }

    /// Computes again the results that are not finite.
    #[inline(always)]
    pub fn mend(&mut self, formula: fn(f64, f64, [f64; N]) -> f64) {
        for (i, out) in self.out.iter_mut().enumerate().filter(|(_, out)| !out.is_finite()) {
            *out = formula(self.first[i], self.second[i], self.rows[i * self.stride]);
        }
    }
}
