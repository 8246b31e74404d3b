//! The built-in `exponential` covariance again, to compare a plugin's results and speed with.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::covariance! {
    name: "exponential_copy",
    about: "The built-in exponential as a plugin",
    parameters: [],
    correlation: correlation,
}

#[inline(always)]
fn correlation(x: Real, []: [Real; 0]) -> Real {
    (-x).exp()
}
