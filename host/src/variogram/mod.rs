//! Empirical variograms, and what else is measured per lag.

mod dependence;
mod empirical;
mod lags;
pub(crate) mod sweep;

pub(crate) use self::dependence::dependence;
pub(crate) use self::empirical::{Estimator, Lag, estimate};
pub(crate) use self::lags::{Direction, Lags};
