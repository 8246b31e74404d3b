//! What all algorithms share: the bounds, the counted cost, the best point so far and the random numbers.

use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Cost, Step};
use crate::{Parameter, special};

pub(super) struct Attempt<'a> {
    pub bounds: &'a [Parameter<'a>],
    pub run: usize,
    pub least: f64,
    pub evaluations: usize,
    best: &'a mut [f64],
    cost: &'a mut dyn Cost,
    observe: &'a mut dyn FnMut(Step),
    is_called_off: &'a dyn Fn() -> bool,
    random: Xoshiro256PlusPlus,
}

impl<'a> Attempt<'a> {
    pub fn new(
        bounds: &'a [Parameter<'a>],
        cost: &'a mut dyn Cost,
        best: &'a mut [f64],
        observe: &'a mut dyn FnMut(Step),
        is_called_off: &'a dyn Fn() -> bool,
        random: Xoshiro256PlusPlus,
    ) -> Self {
        write_start(bounds, best);
        Self {
            bounds,
            run: 1,
            least: f64::INFINITY,
            evaluations: 0,
            best,
            cost,
            observe,
            is_called_off,
            random,
        }
    }

    /// Counts from 1 to `last`, unless the search is called off before.
    pub fn up_to(&self, last: usize) -> impl Iterator<Item = usize> + use<'a> {
        let is_called_off = self.is_called_off;
        (1..=last).take_while(move |_| !is_called_off())
    }

    /// The cost at `x`, which is finite or positive infinity.
    pub fn cost(&mut self, x: &[f64]) -> f64 {
        self.evaluations += 1;
        let cost = self.cost.at(x);
        if !cost.is_finite() {
            return f64::INFINITY;
        }
        if cost < self.least {
            self.least = cost;
            self.best.copy_from_slice(x);
        }
        cost
    }

    /// See [`Cost::score`].
    pub fn score(&mut self, x: &[f64], offsets: &[f64], slopes: &mut [f64], information: &mut [f64]) -> bool {
        let is_scored = self.cost.score(x, offsets, slopes, information);
        self.evaluations += if is_scored { x.len() } else { 0 };
        is_scored
    }

    pub fn report(&mut self, iteration: usize, best: f64, mean: f64) {
        (self.observe)(Step { run: self.run, iteration, best, mean });
    }

    /// A uniform number between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        special::uniform(&mut self.random)
    }

    /// A uniform number between `from` and `to`, cut to the values that `bound` admits.
    pub fn between(&mut self, from: f64, to: f64, bound: &Parameter<'_>) -> f64 {
        confine(from + (to - from) * self.uniform(), bound)
    }

    /// A uniform value of one parameter.
    pub fn anywhere(&mut self, bound: &Parameter<'_>) -> f64 {
        let (from, to) = finite_interval(bound);
        self.between(from, to, bound)
    }

    /// Moves `x` to a uniformly random point, and returns the cost there.
    pub fn scatter(&mut self, x: &mut [f64]) -> f64 {
        for (value, bound) in x.iter_mut().zip(self.bounds) {
            *value = self.anywhere(bound);
        }
        self.cost(x)
    }
}

pub(super) fn write_start(bounds: &[Parameter<'_>], x: &mut [f64]) {
    for (value, bound) in x.iter_mut().zip(bounds) {
        *value = start(bound);
    }
}

fn start(bound: &Parameter<'_>) -> f64 {
    confine(if bound.start.is_finite() { bound.start } else { 0.0 }, bound)
}

pub(super) fn confine(value: f64, bound: &Parameter<'_>) -> f64 {
    value.max(bound.lower).min(bound.upper)
}

/// The width of the interval in which a parameter is sought.
pub(super) fn span(bound: &Parameter<'_>) -> f64 {
    let (from, to) = finite_interval(bound);
    to - from
}

/// The bounds, with an infinite one replaced by a point well away from the start.
fn finite_interval(bound: &Parameter<'_>) -> (f64, f64) {
    let start = start(bound);
    let far = 10.0 * start.abs().max(1.0);
    let finite_or = |end: f64, other: f64| if end.is_finite() { end } else { other };
    (finite_or(bound.lower, start - far), finite_or(bound.upper, start + far))
}
