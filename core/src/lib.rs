//! The mathematics of one neighbourhood: copulas, margins, covariances, optimisers and prediction.
//!
//! The crate needs neither the standard library nor an allocator, so the desktop program and the field
//! logger run the same code. Where an operation needs working memory, the caller supplies it.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(any(test, feature = "simd"))]
extern crate std;

pub mod copula;
pub mod covariance;
pub mod lagged;
pub mod margin;
pub mod optimize;
mod parameter;
mod point;
pub mod predict;
pub mod simd;
pub mod special;
pub mod station;

/// Whether all that the default method does not need is left out.
const IS_LEAN: bool = cfg!(feature = "lean");

pub use parameter::{MAX_PARAMETERS, Parameter, Parameters};
pub use point::{Frame, Point};
