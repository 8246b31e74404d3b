//! Judging a station's reading by its neighbours'.

use super::error::require;
use super::estimate::Scene;
use super::readings::Reading;
use super::{Error, Value};
use crate::predict::Distribution;

/// So many equal readings in a row raise the question whether a sensor is stuck.
const STUCK_RUN: usize = 4;
/// It is, if meanwhile the expected value has moved by this share of its interquartile range.
const STUCK_DRIFT: f64 = 0.2;

/// What a [`Check`] makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing speaks against it.
    Plausible,
    /// It is improbably low.
    Low,
    /// It is improbably high.
    High,
    /// It has not changed, though the neighbours say that it should have.
    Stuck,
}

impl Verdict {
    /// The word for it in the line protocol.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plausible => "plausible",
            Self::Low => "low",
            Self::High => "high",
            Self::Stuck => "stuck",
        }
    }
}

/// A reading beside what the other stations predict for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The conclusion.
    pub verdict: Verdict,
    /// The reading, or its detection limit.
    pub value: f64,
    /// The median of the prediction.
    pub median: f64,
    /// Twice the chance of a value at least as far out on the reading's side, up to 1.
    pub p: f64,
    /// The number of readings that the prediction rests on.
    pub neighbours: usize,
}

/// The lesser tail at a reading, and its side. Either tail includes any mass on the reading itself.
fn tail(distribution: &dyn Distribution, reading: &Reading) -> (f64, Verdict) {
    let at_most = 1.0 - distribution.exceedance(reading.number);
    if at_most <= 0.5 || reading.is_limit {
        (at_most, Verdict::Low)
    } else {
        (distribution.exceedance(reading.number.next_down()), Verdict::High)
    }
}

impl Scene<'_> {
    pub(super) fn check(&self, station: usize, value: Option<Value>, level: f64) -> Result<Check, Error> {
        self.network.require(station)?;
        require(level > 0.0 && level < 1.0, Error::Usage("a level between 0 and 1"))?;
        let now = self.now()?;
        let is_own = |reading: &&Reading| reading.station() == station && reading.time <= now;
        let own = || self.readings.all().iter().rev().filter(is_own);
        let latest =
            || own().next().copied().filter(|reading| reading.time >= now - self.network.clock.max_age);
        let reading = value.map(|value| Reading::new(station, now, value)).or_else(latest);
        let reading = reading.filter(|reading| reading.number.is_finite()).ok_or(Error::NoReading)?;

        let (mut quartiles, mut outside, mut neighbours) = ([0.0; 3], (0.0, Verdict::Low), 0);
        self.estimate(&self.check_query(station, reading.time, now), &mut |estimate| {
            quartiles = [0.25, 0.5, 0.75].map(|p| estimate.distribution.quantile(p));
            (outside, neighbours) = (tail(estimate.distribution, &reading), estimate.neighbours);
        })?;
        let ([lower, median, upper], (chance, side)) = (quartiles, outside);
        require((median + chance).is_finite(), Error::NotFinite)?;

        let run = || own().filter(|earlier| earlier.time < reading.time).take(STUCK_RUN - 1);
        let repeats = run().filter(|earlier| earlier.value() == reading.value()).count();
        let has_moved = |earlier: &Reading| {
            let mut then = median;
            let query = self.check_query(station, earlier.time, earlier.time);
            let outcome = self.estimate(&query, &mut |estimate| then = estimate.distribution.quantile(0.5));
            outcome.is_ok() && (then - median).abs() > STUCK_DRIFT * (upper - lower)
        };
        let verdict = if repeats == STUCK_RUN - 1 && !self.may_repeat(&reading) && run().any(has_moved) {
            Verdict::Stuck
        } else if 2.0 * chance < level {
            side
        } else {
            Verdict::Plausible
        };
        Ok(Check { verdict, value: reading.number, median, p: (2.0 * chance).min(1.0), neighbours })
    }

    /// Whether the model gives this very value a probability, as it does zero at a rain gauge.
    fn may_repeat(&self, reading: &Reading) -> bool {
        let number = reading.number;
        reading.is_limit
            || number == 0.0
            || self.model.margins().any(|margin| margin.is_presence() || margin.floor() == Some(number))
    }
}
