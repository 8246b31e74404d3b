//! Judging a station's reading by its neighbours'.

use heapless::Vec;

use super::error::require;
use super::reading::Reading;
use super::scene::{Query, Scene};
use super::{Error, Value};
use crate::predict::Distribution;
use crate::special::normal_quantile;

/// So many equal readings in a row raise the question whether a sensor is stuck.
const STUCK_RUN: usize = 4;
/// It is, if meanwhile the expected value has moved by this share of its interquartile range.
const STUCK_DRIFT: f64 = 0.2;
/// Before an alarm so many of the best neighbours are themselves judged, and up to so many are left out.
const SUSPECTS: usize = 6;
const MOST_DOUBTED: usize = 2;
/// Further out a tail has too few digits, and a score goes on along the quantiles' last slope.
const LAST_SCORE: f64 = 7.0;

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
    /// The share of sound readings that lie at least as far out: by the record, if the pack was calibrated on one,
    /// and otherwise twice the model's tail on the reading's side, up to 1.
    pub p: f64,
    /// The number of readings that the prediction rests on.
    pub neighbours: usize,
}

/// Where a reading lies in the prediction for it.
#[derive(Default)]
struct Standing {
    quartiles: [f64; 3],
    /// The normal score of its lesser tail, which includes any mass on the reading itself.
    score: f64,
    neighbours: usize,
}

fn score(distribution: &dyn Distribution, reading: &Reading) -> f64 {
    let at_most = if reading.is_above() { 1.0 } else { 1.0 - distribution.exceedance(reading.number) };
    let (tail, side) = if at_most <= 0.5 || reading.is_below() {
        (at_most, -1.0)
    } else {
        (distribution.exceedance(reading.number.next_down()), 1.0)
    };
    let size = -normal_quantile(if tail > 0.5 { 0.5 } else { tail });
    if size <= LAST_SCORE {
        return side * size;
    }
    let mut quantiles = [side * (LAST_SCORE - 1.0), side * LAST_SCORE];
    distribution.quantiles_at_scores(&mut quantiles);
    side * (LAST_SCORE + ((reading.number - quantiles[1]) / (quantiles[1] - quantiles[0])).abs().max(0.0))
}

impl Scene<'_> {
    /// The index of the latest reading of `station`, unless that is stale or missing.
    pub(super) fn latest(&self, station: usize) -> Result<usize, Error> {
        self.network.require(station)?;
        let (now, all) = (self.now()?, self.memory.all());
        let latest = all.iter().rposition(|reading| reading.station() == station && reading.time <= now);
        let is_fresh = |&index: &usize| all[index].time >= now - self.network.clock.max_age;
        latest.filter(is_fresh).filter(|&index| !all[index].is_missing()).ok_or(Error::NoReading)
    }

    pub(super) fn check(&self, station: usize, value: Option<Value>, level: f64) -> Result<Check, Error> {
        self.network.require(station)?;
        require(level > 0.0 && level < 1.0, Error::Usage("a level between 0 and 1"))?;
        let now = self.now()?;
        let reading = match value {
            Some(value) => Reading::new(station, now, value),
            None => self.memory.all()[self.latest(station)?],
        };
        require(reading.number.is_finite(), Error::NoReading)?;

        let p = |standing: &Standing| self.model.alarms.rate(standing.score.abs());
        let mut doubted = Vec::<u16, MOST_DOUBTED>::new();
        let mut standing = self.standing(&reading, now, &doubted)?;
        // A faulty neighbour may not have been flagged yet. It would then lie even further out than this reading.
        while p(&standing) < level
            && let Some(culprit) = self.culprit(&reading, standing.score, now, &doubted)
            && doubted.push(culprit).is_ok()
            && let Ok(without) = self.standing(&reading, now, &doubted)
        {
            standing = without;
        }
        let verdict = match p(&standing) < level {
            _ if self.is_stuck(&reading, standing.quartiles) => Verdict::Stuck,
            true if standing.score < 0.0 => Verdict::Low,
            true => Verdict::High,
            false => Verdict::Plausible,
        };
        let Standing { quartiles: [_, median, _], neighbours, .. } = standing;
        Ok(Check { verdict, value: reading.number, median, p: p(&standing), neighbours })
    }

    #[inline(never)]
    fn standing(&self, reading: &Reading, now: f64, doubted: &[u16]) -> Result<Standing, Error> {
        let (mut query, mut standing) = (Query::check(self.network, reading, now), Standing::default());
        query.doubted = doubted;
        self.estimate(&query, &mut |estimate| {
            standing = Standing {
                quartiles: [0.25, 0.5, 0.75].map(|p| estimate.distribution.quantile(p)),
                score: score(estimate.distribution, reading),
                neighbours: estimate.neighbours,
            };
        })?;
        require(standing.quartiles[1].is_finite() && !standing.score.is_nan(), Error::NotFinite)?;
        Ok(standing)
    }

    /// The neighbour that lies furthest out, if that is further than `reading` with its `score`.
    fn culprit(&self, reading: &Reading, score: f64, now: f64, doubted: &[u16]) -> Option<u16> {
        let mut worst = (score.abs(), None);
        for index in self.suspects(reading, now, doubted) {
            match self.standing(self.reading(index), now, doubted) {
                Ok(Standing { score, .. }) if score.abs() > worst.0 => worst = (score.abs(), Some(index)),
                _ => {}
            }
        }
        worst.1
    }

    #[inline(never)]
    fn suspects(&self, reading: &Reading, now: f64, doubted: &[u16]) -> Vec<u16, SUSPECTS> {
        let mut query = Query::check(self.network, reading, now);
        query.doubted = doubted;
        self.neighbours(&self.model.search, &query).indices.iter().copied().take(SUSPECTS).collect()
    }

    fn is_stuck(&self, reading: &Reading, [lower, median, upper]: [f64; 3]) -> bool {
        let is_before = |other: &&Reading| other.station() == reading.station() && other.time < reading.time;
        let run = || self.memory.all().iter().rev().filter(is_before).take(STUCK_RUN - 1);
        let has_moved = |earlier: &Reading| {
            self.standing(earlier, earlier.time, &[])
                .is_ok_and(|then| (then.quartiles[1] - median).abs() > STUCK_DRIFT * (upper - lower))
        };
        run().filter(|earlier| earlier.has_value_of(reading)).count() == STUCK_RUN - 1
            && !self.may_repeat(reading)
            && run().any(has_moved)
    }

    /// Whether the model gives this very value a probability, as it does zero at a rain gauge.
    fn may_repeat(&self, reading: &Reading) -> bool {
        let number = reading.number;
        reading.is_limit()
            || number == 0.0
            || self.model.margins().any(|margin| {
                margin.is_presence() || [margin.floor(), margin.ceiling()].contains(&Some(number))
            })
    }
}
