//! A copula family for sklar. Put in your own formula and parameters, and then:
//!
//! ```text
//! cargo build --release
//! sklar plugin check target/wasm32-unknown-unknown/release/FAMILY_NAME.wasm
//! ```
//!
//! `Real` mixes with `f64` and has its usual functions; sdk/src/functions.rs has them all.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::copula! {
    name: "FAMILY_NAME",
    about: "Clayton's copula, to be replaced",
    // The bounds are closed. The first parameter sets the strength of the dependence.
    parameters: [theta { lower: 0.001, upper: 100.0, start: 1.0 }],
    cdf: cdf,
}

/// The distribution function C(u, v), for u and v strictly between 0 and 1. All else is derived from it.
#[inline(always)]
fn cdf(u: Real, v: Real, [theta]: [Real; 1]) -> Real {
    (u.powf(-theta) + v.powf(-theta) - 1.0).powf(-1.0 / theta)
}
