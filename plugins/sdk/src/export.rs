//! Version 1 of the interface between sklar and a module: the macros, and what they expand to.

#![allow(unsafe_code, reason = "sklar passes arrays as addresses")]

use core::cell::UnsafeCell;

use crate::Real;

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
        $crate::export_function!(sklar_cdf, own_rows, $parameters, |u, v, row| {
            $cdf(u.into(), v.into(), $crate::export::constants(row)).value()
        });
        $crate::export_function!(sklar_h, own_rows, $parameters, |u, v, row| $crate::h($cdf, u, v, row));
        $crate::export_function!(sklar_pdf, own_rows, $parameters, |u, v, row| $crate::pdf($cdf, u, v, row));
        $($crate::export_function!(sklar_h_inverse, own_rows, $parameters, |u, p, row| {
            $h_inverse(u.into(), p.into(), $crate::export::constants(row)).value()
        });)?
        $($crate::export_function!(sklar_tau, own_rows, $parameters, |_, _, row| {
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
        $crate::export_function!(sklar_correlation, shared_row, $parameters, |x, _, row| {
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
        $crate::export_function!(sklar_correlation, shared_row, $parameters, |h, u, row| {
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
macro_rules! export_function {
    ($export:ident, $rows:ident, [$($name:ident $bounds:tt),* $(,)?], |$first:pat_param, $second:pat_param, $row:ident| $formula:expr) => {
        const _: () = {
            const SKLAR_PARAMETERS: usize = <[&str]>::len(&[$(stringify!($name)),*]);

            #[inline(always)]
            fn sklar_formula($first: f64, $second: f64, $row: [f64; SKLAR_PARAMETERS]) -> f64 {
                $formula
            }

            #[unsafe(no_mangle)]
            #[cfg_attr(target_arch = "wasm32", target_feature(enable = "simd128"))]
            unsafe extern "C" fn $export(
                count: usize,
                parameters: *const [f64; SKLAR_PARAMETERS],
                first: *const f64,
                second: *const f64,
                out: *mut f64,
            ) {
                // SAFETY: sklar passes aligned arrays of these lengths, which do not overlap.
                unsafe { $crate::export::$rows(count, parameters, first, second, out, sklar_formula) }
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

#[inline(always)]
pub fn constants<const N: usize>(values: [f64; N]) -> [Real; N] {
    let mut constants = [Real::from(0.0); N];
    for index in 0..N {
        constants[index] = values[index].into();
    }
    constants
}

/// Evaluates `formula` at points that each have a row of parameters.
///
/// # Safety
///
/// Each pointer leads to `count` valid items, and `out` overlaps no other.
#[inline(always)]
pub unsafe fn own_rows<const N: usize>(
    count: usize,
    rows: *const [f64; N],
    first: *const f64,
    second: *const f64,
    out: *mut f64,
    formula: fn(f64, f64, [f64; N]) -> f64,
) {
    for i in 0..count {
        // SAFETY: the caller's promise.
        unsafe { *out.add(i) = formula(*first.add(i), *second.add(i), *rows.add(i)) };
    }
}

/// Evaluates `formula` at points that share one row of parameters.
///
/// # Safety
///
/// `row` leads to one valid item and the other pointers to `count`, and `out` overlaps no other.
#[inline(always)]
pub unsafe fn shared_row<const N: usize>(
    count: usize,
    row: *const [f64; N],
    first: *const f64,
    second: *const f64,
    out: *mut f64,
    formula: fn(f64, f64, [f64; N]) -> f64,
) {
    // SAFETY: the caller's promise.
    let row = unsafe { *row };
    for i in 0..count {
        // SAFETY: the caller's promise.
        unsafe { *out.add(i) = formula(*first.add(i), *second.add(i), row) };
    }
}
