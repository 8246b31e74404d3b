//! The empirical variogram by distance and time lag.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use sklar_core::Point;

use super::classes::{Cutoffs, Pairs, no_pairs};
use super::empirical::Sums;
use super::{Estimator, Lag, Lags};
use crate::context::Cancellation;
use crate::error::Result;
use crate::geometry::record::Record;

/// Equal time lags up to a cut-off, after one for pairs at the same time.
#[derive(Clone, Copy, Debug)]
pub struct TimeLags {
    pub cutoff: f64,
    pub count: usize,
}

impl TimeLags {
    /// Unless told otherwise, six lags, each as long as the usual step of `record`.
    pub fn new(cutoff: Option<f64>, count: Option<usize>, record: &Record) -> Self {
        let steps = cutoff.map_or(6, |cutoff| ((cutoff / record.usual_step).round() as usize).clamp(1, 50));
        let count = count.unwrap_or(steps);
        Self { cutoff: cutoff.unwrap_or(count as f64 * record.usual_step), count }
    }
}

/// The lags that have pairs, by time lag and then by distance. Pairs at one station have lag number 0.
pub fn estimate_in_time(
    points: &[Point],
    record: &Record,
    values: &[f64],
    (lags, time_lags): (&Lags, TimeLags),
    estimator: Estimator,
    cancellation: &Cancellation,
) -> Result<Vec<Lag>> {
    let cutoffs = Cutoffs { space: lags.cutoff, time: time_lags.cutoff };
    let counts = lags.direction.map(|direction| direction.test());
    let mut table: BTreeMap<[usize; 2], (Sums, f64)> = BTreeMap::new();
    let _ = Pairs { points, record, values, cutoffs, estimator }.try_for_each(|lag, pairs, contrast| {
        let distance = lag.length();
        if counts.is_none_or(|counts| counts(lag, distance)) {
            // The margin keeps a whole number of steps in its own lag, however it rounds.
            let when = (lag.t / time_lags.cutoff * time_lags.count as f64 - 1e-9).ceil() as usize;
            let number = if distance > 0.0 { lags.number(distance) as usize } else { 0 };
            let (sums, time) = table.entry([when, number]).or_default();
            *sums += Sums { distance: pairs * distance, contrast, pairs: pairs as u64 };
            *time += pairs * lag.t;
        }
        if cancellation.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    cancellation.check()?;
    let lag = |([_, number], (sums, time)): ([usize; 2], (Sums, f64))| {
        Some(Lag { time_lag: time / sums.pairs as f64, ..estimator.lag(number, sums)? })
    };
    let found: Vec<Lag> = table.into_iter().filter_map(lag).collect();
    if found.is_empty() { Err(no_pairs(record)) } else { Ok(found) }
}
