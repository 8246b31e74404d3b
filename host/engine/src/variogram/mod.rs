//! Empirical variograms, and what else is measured of pairs of samples.

pub(crate) mod classes;
pub(crate) mod cross;
pub(crate) mod dependence;
mod empirical;
mod lags;
pub(crate) mod residuals;
mod space_time;
mod tiles;

pub use self::dependence::centred_ranks;
pub use self::empirical::{Estimator, Lag, estimate};
pub use self::lags::{Direction, Lags};
pub use self::space_time::{TimeLags, estimate_in_time};
