//! Empirical variograms, what else is measured per lag, and models fitted to them.

mod dependence;
mod empirical;
mod lags;
pub(crate) mod least_squares;
mod space_time;
pub(crate) mod survey;
pub(crate) mod sweep;
mod tiles;

pub(crate) use self::dependence::centred_ranks;
pub(crate) use self::empirical::{Estimator, Lag, estimate};
pub(crate) use self::lags::{Direction, Lags};
pub(crate) use self::space_time::{TimeLags, estimate_in_time};
