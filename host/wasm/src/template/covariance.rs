//! A covariance for sklar. Put in your own formula and parameters, and then:
//!
//! ```text
//! cargo build --release
//! sklar plugin check target/wasm32-unknown-unknown/release/FAMILY_NAME.wasm
//! ```
//!
//! `Real` mixes with `f64` and has its usual functions; sdk/src/functions.rs has them all.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::covariance! {
    name: "FAMILY_NAME",
    about: "The powered exponential, to be replaced",
    // The bounds are closed. sklar adds the sill, the scale and the anisotropy.
    parameters: [alpha { lower: 0.1, upper: 2.0, start: 1.0 }],
    correlation: correlation,
}

/// The correlation at the distance x, in units of the scale. It must be 1 at x = 0.
#[inline(always)]
fn correlation(x: Real, [alpha]: [Real; 1]) -> Real {
    (-x.powf(alpha)).exp()
}
