//! The built-in `clayton` copula again, to compare a plugin's results and speed with. It gives only the
//! distribution function, C = (u^-θ + v^-θ - 1)^(-1/θ), and leaves everything else to be derived.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::copula! {
    name: "clayton_copy",
    about: "The built-in Clayton as a plugin",
    parameters: [theta { lower: 0.0, upper: 1000.0, start: 2.0 }],
    cdf: cdf,
}

/// With the smaller argument taken out of the bracket, no power exceeds 1.
#[inline(always)]
fn cdf(u: Real, v: Real, [theta]: [Real; 1]) -> Real {
    // At θ = 0, which is independence, the formula would divide zero by zero.
    let theta = theta.max(1e-100);
    let (low, high) = (u.min(v), u.max(v));
    let rest = (low / high).powf(theta) * -(theta * high.ln()).exp_m1();
    low * (-rest.ln_1p() / theta).exp()
}
