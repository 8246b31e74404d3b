//! The built-in `clayton` copula again, to compare a plugin's results and speed with:
//! C = (u^-θ + v^-θ - 1)^(-1/θ). Like the built-in, it has the inverse of h and tau in closed form.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::copula! {
    name: "clayton_copy",
    about: "The built-in Clayton as a plugin",
    parameters: [theta { lower: 0.0, upper: 1000.0, start: 2.0 }],
    cdf: cdf,
    h_inverse: h_inverse,
    tau: tau,
}

/// Stands in for θ = 0, which is independence, and where the formulas divide zero by zero.
const WEAKEST: f64 = 1e-100;

#[inline(always)]
fn cdf(u: Real, v: Real, [theta]: [Real; 1]) -> Real {
    let theta = theta.max(WEAKEST);
    let sum = (-theta * u.ln()).exp_m1() + (-theta * v.ln()).exp_m1();
    (sum.ln_1p() * (-1.0 / theta)).exp()
}

/// v^-θ = 1 + (p^(-θ/(1 + θ)) - 1) u^-θ, in logarithms since the last power can overflow.
#[inline(always)]
fn h_inverse(u: Real, p: Real, [theta]: [Real; 1]) -> Real {
    let theta = theta.max(WEAKEST);
    let ln_excess = (-theta / (1.0 + theta) * p.ln()).exp_m1().ln() - theta * u.ln();
    (ln_excess.ln_1p_exp() * (-1.0 / theta)).exp()
}

fn tau([theta]: [Real; 1]) -> Real {
    theta / (theta + 2.0)
}
