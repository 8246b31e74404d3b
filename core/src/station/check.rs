//! Judging a station's reading by its neighbours'.

use heapless::Vec;

use super::error::require;
use super::reading::Reading;
use super::scene::{Query, Scene};
use super::{Error, MAX_GRADED, Value};
use crate::predict::Distribution;
use crate::special::normal_quantile;

/// So many equal readings in a row raise the question whether a sensor is stuck.
const STUCK_RUN: usize = 4;
/// It is, if meanwhile the expected value has moved by this share of its interquartile range.
const STUCK_DRIFT: f64 = 0.2;
/// Before an alarm, so many of the best neighbours and as many of the most unusual are suspected of causing it.
const SUSPECTS: usize = 3;
/// Up to so many stations are then left out.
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
        let mut doubted = Vec::<usize, { MOST_DOUBTED + 1 }>::from_array([station]);
        let mut standing = self.standing(&reading, now, &doubted)?;
        // A faulty neighbour may not have been flagged yet. It is one if it raises an alarm without this station.
        while p(&standing) < level
            && !doubted.is_full()
            && let Some((suspect, without)) = self.most_misleading(&reading, &standing, now, &doubted)
            && self.standing(suspect, now, &doubted).is_ok_and(|own| p(&own) < level)
        {
            let _ = doubted.push(suspect.station());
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
    fn standing(&self, reading: &Reading, now: f64, doubted: &[usize]) -> Result<Standing, Error> {
        let (mut query, mut standing) = (Query::check(self.network, reading, now), Standing::default());
        query.doubted = doubted;
        let reading = &self.as_judged(reading);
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

    /// A model that has met no zero gives one no chance. It then stands for anything less than the model has met.
    fn as_judged(&self, reading: &Reading) -> Reading {
        match self.model.extent {
            Some([least, _]) if reading.number == 0.0 && least > 0.0 && !reading.is_above() => {
                Reading::new(reading.station(), reading.time, Value::Below(least))
            }
            _ => *reading,
        }
    }

    /// The neighbour without whose station `reading` stands best, and how, if that is better than `with` it.
    fn most_misleading(
        &self,
        reading: &Reading,
        with: &Standing,
        now: f64,
        doubted: &[usize],
    ) -> Option<(&Reading, Standing)> {
        let (mut least, mut best) = (with.score.abs(), None);
        for suspect in self.suspects(reading, now, doubted).into_iter().map(|index| self.reading(index)) {
            let mut doubted = Vec::<usize, { MOST_DOUBTED + 1 }>::from_slice(doubted).ok()?;
            doubted.push(suspect.station()).ok()?;
            match self.standing(reading, now, &doubted) {
                Ok(without) if without.score.abs() < least => {
                    (least, best) = (without.score.abs(), Some((suspect, without)));
                }
                _ => {}
            }
        }
        best
    }

    /// Neighbours of `reading`, each the most unusual of its station's: first the best ones, then the most unusual.
    #[inline(never)]
    fn suspects(&self, reading: &Reading, now: f64, doubted: &[usize]) -> Vec<u16, { 2 * SUSPECTS }> {
        let mut query = Query::check(self.network, reading, now);
        query.doubted = doubted;
        let near = self.neighbours(&self.model.search, &query).indices;
        let residual = |&index: &u16| {
            let mean = self.model.fields().first().map_or(0.0, |field| self.mean_at(field, index));
            self.model.margins().next().map_or(0.0, |own| self.model.score(own, self.reading(index))) - mean
        };
        let residuals: Vec<f64, MAX_GRADED> = near.iter().map(residual).collect();
        let usual = residuals.iter().sum::<f64>() / residuals.len() as f64;
        let (station, mut suspects) = (|index: u16| self.reading(index).station(), Vec::new());
        for turn in 0..suspects.capacity() {
            let is_new = |index: u16| suspects.iter().all(|&known| station(known) != station(index));
            let best = near.iter().copied().find(|&index| is_new(index)).filter(|_| turn < SUSPECTS);
            let mut found = (-1.0, None);
            for (&index, residual) in near.iter().zip(&residuals) {
                let is_open = best.map_or_else(|| is_new(index), |best| station(best) == station(index));
                if is_open && (residual - usual).abs() > found.0 {
                    found = ((residual - usual).abs(), Some(index));
                }
            }
            suspects.extend(found.1);
        }
        suspects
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
