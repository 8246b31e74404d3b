//! A space-time covariance for sklar. Put in your own formula and parameters, and then:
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
    about: "The separable exponential, to be replaced",
    // The bounds are closed, and wide because the rates are in the data's units. sklar adds the sill.
    parameters: [
        a { lower: 1e-12, upper: 1e12, start: 1.0 },
        b { lower: 1e-12, upper: 1e12, start: 1.0 },
    ],
    space_time_correlation: correlation,
}

/// The correlation at the distance h and the absolute time lag u. It must be 1 at h = u = 0.
#[inline(always)]
fn correlation(h: Real, u: Real, [a, b]: [Real; 2]) -> Real {
    (-a * h - b * u).exp()
}
