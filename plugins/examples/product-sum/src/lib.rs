//! The product-sum space-time covariance of De Iaco, Myers and Posa (2001), with exponential parts.
//!
//! With S = exp(-a h) and T = exp(-b u), the share `joint` of the variance has the correlation S T. Of the
//! rest, the share `spatial` has S, a pattern that lasts, and the remainder T, which all places have in common.

#![no_std]

use sklar_plugin::Real;

sklar_plugin::covariance! {
    name: "product_sum",
    about: "Product-sum of exp(-a h) and exp(-b u)",
    parameters: [
        a { lower: 1e-12, upper: 1e12, start: 1.0 },
        b { lower: 1e-12, upper: 1e12, start: 1.0 },
        joint { lower: 0.001, upper: 1.0, start: 0.6 },
        spatial { lower: 0.0, upper: 1.0, start: 0.5 },
    ],
    space_time_correlation: correlation,
}

#[inline(always)]
fn correlation(h: Real, u: Real, [a, b, joint, spatial]: [Real; 4]) -> Real {
    let (space, time) = ((-a * h).exp(), (-b * u).exp());
    joint * space * time + (1.0 - joint) * (spatial * space + (1.0 - spatial) * time)
}
