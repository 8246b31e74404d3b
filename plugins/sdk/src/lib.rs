//! Write a copula or a covariance for sklar as one formula, and build it as a WebAssembly plugin.
//!
//! A formula is a function of [`Real`] numbers, which carry their own derivatives. [`copula!`] or
//! [`covariance!`] names it and exports it. `sklar plugin new` writes a project to start from.
//!
//! ```
//! use sklar_plugin::Real;
//!
//! sklar_plugin::copula! {
//!     name: "fgm",
//!     about: "Farlie-Gumbel-Morgenstern",
//!     parameters: [theta { lower: -1.0, upper: 1.0, start: 0.5 }],
//!     cdf: cdf,
//! }
//!
//! #[inline(always)]
//! fn cdf(u: Real, v: Real, [theta]: [Real; 1]) -> Real {
//!     u * v * (1.0 + theta * (1.0 - u) * (1.0 - v))
//! }
//!
//! assert_eq!(sklar_plugin::evaluate(cdf, 0.25, 0.25, [1.0]).pdf, 1.25);
//! ```
//!
//! `#[inline(always)]` lets the compiler drop the derivatives that a caller does not need, and work on two
//! points at once.

#![no_std]

#[cfg(any(feature = "std", not(target_arch = "wasm32")))]
extern crate std;

// These two are sklar's own files, so a plugin's exponentials have the same bits as a built-in family's.
#[macro_use]
#[allow(unused_imports, reason = "it also exports its macro by path")]
mod polynomial;
#[allow(dead_code, reason = "sklar uses more of it")]
mod elementary;

mod evaluate;
#[doc(hidden)]
pub mod export;
mod functions;
mod jet;
mod real;

pub use evaluate::{Evaluation, evaluate};
pub use real::Real;

/// A plugin has nowhere to print to. sklar reports the trap.
#[cfg(all(target_arch = "wasm32", not(feature = "std")))]
#[panic_handler]
fn trap(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}
