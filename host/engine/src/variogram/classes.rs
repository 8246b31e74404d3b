//! All pairs of samples, gathered by their lag in space and time.
//!
//! Stations and calendars repeat their lags: the 28 million pairs of a 10 x 10 grid at 75 times have 3,824.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use sklar_core::Point;
use sklar_core::simd::widest;

use super::Estimator;
use crate::error::Error;
use crate::geometry::record::{Calendar, Record};
use crate::geometry::sweep::{Sweep, diagonal, smallest_distance};
use crate::phrase;
use crate::words::rounded;

/// With more distinct lags than this, nearly equal ones are merged.
const MOST_EXACT_LAGS: usize = 1 << 20;

/// What a covariance needs to know of a lag in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LagKind {
    /// Its length, since the covariance is isotropic.
    Distance,
    /// Its direction too, though not its sign.
    Vector,
}

impl LagKind {
    /// The one spatial lag that stands for all that the covariance cannot tell from `lag`.
    pub fn reduce(self, lag: Point) -> Point {
        match self {
            Self::Distance => Point::planar(lag.length(), 0.0),
            Self::Vector => {
                let sign = if [lag.x, lag.y, lag.z] < [0.0; 3] { -1.0 } else { 1.0 };
                Point { x: sign * lag.x + 0.0, y: sign * lag.y + 0.0, z: sign * lag.z + 0.0, t: 0.0 }
            }
        }
    }
}

/// How far apart a pair may be, in space and in time. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cutoffs {
    pub space: f64,
    pub time: f64,
}

impl Cutoffs {
    pub const NONE: Self = Self { space: f64::INFINITY, time: f64::INFINITY };
}

/// Parallel lists with an entry per class of pairs.
#[derive(Default)]
pub(crate) struct Classes {
    pub lags: Vec<Point>,
    pub pairs: Vec<f64>,
    /// The sum of the pairs' contrasts: of their squared differences, for Matheron's estimator.
    pub contrasts: Vec<f64>,
    /// Whether a class holds nearly equal lags, with their mean, rather than equal ones.
    pub is_merged: bool,
}

/// The pairs of `values` at `points` that lie within `cutoffs`.
pub(crate) struct Pairs<'a> {
    pub points: &'a [Point],
    pub record: &'a Record,
    pub values: &'a [f64],
    pub cutoffs: Cutoffs,
    pub estimator: Estimator,
}

impl Pairs<'_> {
    pub fn classes(&self, kind: LagKind) -> Classes {
        let gather = |is_merged: bool| {
            let (mut classes, mut known) =
                (Classes { is_merged, ..Classes::default() }, FxHashMap::default());
            self.try_for_each(|lag, pairs, contrast| {
                let lag = Point { t: lag.t, ..kind.reduce(lag) };
                let key = if is_merged { coarse(lag, kind) } else { lag };
                let next = known.len();
                let class = *known.entry([key.x, key.y, key.z, key.t].map(f64::to_bits)).or_insert(next);
                classes.add(class, lag, pairs, contrast);
                if is_merged || class < MOST_EXACT_LAGS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })
            .continue_value()
            .map(|()| classes)
        };
        gather(false).or_else(|| gather(true)).unwrap_or_default()
    }

    /// Calls `visit` with a lag, a number of pairs that have it and the sum of their contrasts, until every
    /// pair has been in one call. Time lags are not negative.
    pub fn try_for_each(&self, mut visit: impl FnMut(Point, f64, f64) -> ControlFlow<()>) -> ControlFlow<()> {
        let stations = &self.record.stations;
        let mut table = self
            .record
            .calendar
            .filter(|calendar| calendar.len > 1)
            .map(|calendar| Table::new(self, calendar));
        let mut between = |a: usize, b: usize| {
            let lag = stations[b] - stations[a];
            let visit = |t: f64, pairs: f64, contrast: f64| visit(Point { t, ..lag }, pairs, contrast);
            match &mut table {
                _ if lag.length() > self.cutoffs.space => ControlFlow::Continue(()),
                Some(table) => table.between(a, b, visit),
                None => self.one_by_one(a, b, visit),
            }
        };
        let mut flow = (0..stations.len()).try_for_each(|station| between(station, station));
        let sweep = Sweep::new(stations, self.cutoffs.space.min(2.0 * diagonal(stations)));
        sweep.for_each_run(0..stations.len(), |i, mut run| {
            if flow.is_continue() {
                flow = run.try_for_each(|j| between(sweep.order[i], sweep.order[j]));
            }
        });
        flow
    }

    /// The pairs of stations `a` and `b`, at any times.
    fn one_by_one(
        &self,
        a: usize,
        b: usize,
        mut visit: impl FnMut(f64, f64, f64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (others, mut start) = (self.record.series(b), 0);
        for (position, &i) in self.record.series(a).iter().enumerate() {
            let lag = |j: usize| self.points[j].t - self.points[i].t;
            start += others[start..].iter().take_while(|&&j| -lag(j) > self.cutoffs.time).count();
            let first = if a == b { position + 1 } else { start };
            for &j in others[first..].iter().take_while(|&&j| lag(j) <= self.cutoffs.time) {
                visit(lag(j).abs(), 1.0, self.estimator.contrast(self.values[j] - self.values[i]))?;
            }
        }
        ControlFlow::Continue(())
    }
}

impl Classes {
    fn add(&mut self, class: usize, lag: Point, pairs: f64, contrast: f64) {
        if class == self.lags.len() {
            self.lags.push(lag);
            self.pairs.push(0.0);
            self.contrasts.push(0.0);
        }
        self.pairs[class] += pairs;
        self.contrasts[class] += contrast;
        if self.is_merged {
            let (Point { x, y, z, t }, share) = (lag - self.lags[class], pairs / self.pairs[class]);
            self.lags[class] =
                self.lags[class] + Point { x: share * x, y: share * y, z: share * z, t: share * t };
        }
    }
}

/// `lag` rounded to 64 steps per doubling of distance and of time, or to 16 where direction matters.
fn coarse(lag: Point, kind: LagKind) -> Point {
    const EXPONENT: u64 = 0x7ff << 52;
    let steps = if kind == LagKind::Distance { 64.0 } else { 16.0 };
    let round = |value: f64, size: f64| {
        let step = f64::from_bits(size.to_bits() & EXPONENT) / steps;
        if step > 0.0 { (value / step) as i64 as f64 * step } else { 0.0 }
    };
    let [x, y, z] =
        [lag.x, lag.y, lag.z].map(|part| round(part, lag.x.abs().max(lag.y.abs()).max(lag.z.abs())));
    Point { x, y, z, t: round(lag.t, lag.t) }
}

/// The values by station and calendar position, with NaN in the gaps, so that all time lags advance at once.
struct Table {
    calendar: Calendar,
    estimator: Estimator,
    values: Vec<f64>,
    /// By time lag, for the two stations in hand.
    pairs: Vec<f64>,
    contrasts: Vec<f64>,
}

impl Table {
    fn new(source: &Pairs<'_>, calendar: Calendar) -> Self {
        let mut values = vec![f64::NAN; source.record.stations.len() * calendar.len];
        for (row, series) in values.chunks_mut(calendar.len).zip(source.record.all_series()) {
            series.iter().for_each(|&i| row[calendar.position(source.points[i].t)] = source.values[i]);
        }
        let zeros = vec![0.0; calendar.steps_within(source.cutoffs.time) + 1];
        Self { calendar, estimator: source.estimator, values, pairs: zeros.clone(), contrasts: zeros }
    }

    fn between(
        &mut self,
        a: usize,
        b: usize,
        mut visit: impl FnMut(f64, f64, f64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.pairs.fill(0.0);
        self.contrasts.fill(0.0);
        self.add_onward(b, a, 1);
        if a != b {
            self.add_onward(a, b, 0);
        }
        let mut found = (0..self.pairs.len()).filter(|&steps| self.pairs[steps] > 0.0);
        found.try_for_each(|steps| {
            visit(steps as f64 * self.calendar.step, self.pairs[steps], self.contrasts[steps])
        })
    }

    /// Adds the pairs in which station `late` is at least `least` steps after station `early`.
    fn add_onward(&mut self, early: usize, late: usize, least: usize) {
        let [early, late] =
            [early, late].map(|station| &self.values[station * self.calendar.len..][..self.calendar.len]);
        let (estimator, pairs, contrasts) =
            (self.estimator, &mut self.pairs[least..], &mut self.contrasts[least..]);
        widest(
            #[inline(always)]
            || {
                for (time, value) in early.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                    for ((pairs, sum), other) in
                        pairs.iter_mut().zip(&mut *contrasts).zip(&late[time + least..])
                    {
                        let contrast = estimator.contrast(other - value);
                        *pairs += if contrast.is_nan() { 0.0 } else { 1.0 };
                        *sum += if contrast.is_nan() { 0.0 } else { contrast };
                    }
                }
            },
        );
    }
}

/// The error for cut-offs that leave no pair.
pub(crate) fn no_pairs(record: &Record) -> Error {
    let smallest = rounded(smallest_distance(&record.stations).unwrap_or(0.0));
    Error::new(format!("no two samples are within the cut-offs: the smallest distance is {smallest}"))
        .remedy(phrase!("raise ", [cutoff], " or, with times, ", [time_cutoff]))
}
