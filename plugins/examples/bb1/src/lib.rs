//! The BB1 copula of Joe and Hu (1996), with dependence in both tails:
//! C = (1 + ((u^-θ - 1)^δ + (v^-θ - 1)^δ)^(1/δ))^(-1/θ).
//!
//! It is Clayton's at δ = 1 and tends to Gumbel's as θ goes to 0.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::copula! {
    name: "bb1",
    about: "Clayton-Gumbel, with dependence in both tails",
    parameters: [
        theta { lower: 1e-6, upper: 7.0, start: 0.5 },
        delta { lower: 1.0, upper: 7.0, start: 1.05 },
    ],
    cdf: cdf,
    tau: tau,
}

/// In logarithms, since (u^-θ)^δ overflows near the corners.
#[inline(always)]
fn cdf(u: Real, v: Real, [theta, delta]: [Real; 2]) -> Real {
    let ln_sum = ln_generator(u, theta, delta).ln_add_exp(ln_generator(v, theta, delta));
    (-(ln_sum / delta).ln_1p_exp() / theta).exp()
}

#[inline(always)]
fn ln_generator(u: Real, theta: Real, delta: Real) -> Real {
    delta * (-theta * u.ln()).exp_m1().ln()
}

fn tau([theta, delta]: [Real; 2]) -> Real {
    1.0 - 2.0 / (delta * (theta + 2.0))
}
