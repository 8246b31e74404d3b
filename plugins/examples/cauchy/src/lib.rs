//! The generalised Cauchy covariance of Gneiting and Schlather (2004): (1 + x^α)^(-β/α).
//!
//! α sets the roughness at short distances and β, apart from it, the decay at long ones.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::covariance! {
    name: "cauchy",
    about: "Generalised Cauchy, (1 + x^alpha)^(-beta/alpha)",
    parameters: [
        alpha { lower: 0.1, upper: 2.0, start: 1.0 },
        beta { lower: 0.1, upper: 20.0, start: 2.0 },
    ],
    correlation: correlation,
}

#[inline(always)]
fn correlation(x: Real, [alpha, beta]: [Real; 2]) -> Real {
    (1.0 + x.powf(alpha)).powf(-beta / alpha)
}
