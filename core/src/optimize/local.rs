//! A bounded quasi-Newton method on finite differences (Nocedal and Wright 2006, chapters 6 and 18).
//!
//! It is built for costs that are dear. The first differences also measure each parameter's curvature, which
//! scales the problem; a later gradient takes one evaluation per parameter; and since a point on the line is
//! cheaper than a gradient, the line search takes some care. A cost that knows its expected Hessian is asked
//! for that instead while the steps are long, which saves most of them.

use super::quadratic::{Quadratic, dot};
use super::search::{Attempt, confine, span, write_start};
use super::{Error, Stop, require};
use crate::Parameter;

/// The share of its interval that a parameter may cross in one step. Longer leaps from a poor start tend to
/// land on the plateaus that likelihoods have near their bounds.
const REACH: f64 = 0.15;
/// Differences for a slope, and for a curvature, relative to the parameter's size.
const SLOPE_STEP: f64 = 1e-7;
const CURVATURE_STEP: f64 = 1e-4;
/// A coarse search takes longer differences for a slope, up to this, so that rounding in the cost cannot steer it.
const LONGEST_SLOPE_STEP: f64 = 1e-3;
/// The expected Hessian is not the true one, so steps that gain less than this go on by learning that.
const LEAST_SCORED_GAIN: f64 = 0.02;
/// Random points to try when the cost at the start is not finite.
const RESCUE_TRIES: usize = 100;
const LINE_TRIES: usize = 12;
const VECTORS: usize = 5;

/// Settings of the local method.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Local {
    /// Stop when an iteration gains, and was expected to gain, less than this in cost.
    pub tolerance: f64,
    /// Stop after this many iterations at the latest.
    pub iterations: usize,
}

impl Default for Local {
    fn default() -> Self {
        Self { tolerance: 1e-9, iterations: 500 }
    }
}

impl Local {
    /// The length of the workspace for so many parameters, whatever the settings.
    pub const fn workspace_len(dimensions: usize) -> usize {
        VECTORS * dimensions + Quadratic::memory_len(dimensions)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        require(self.tolerance >= 0.0, "the tolerance cannot be negative")
    }

    pub(super) fn run(&self, search: &mut Attempt<'_>, workspace: &mut [f64]) -> Stop {
        let slope_step = (0.05 * self.tolerance).clamp(SLOPE_STEP, LONGEST_SLOPE_STEP);
        let mut descent = Descent::start(search, slope_step, workspace);
        descent.report(0);
        if !descent.cost.is_finite() {
            return Stop::NoFiniteCost;
        }
        let (mut is_fresh, mut was_idle) = (!descent.score(), false);
        if is_fresh {
            descent.measure_afresh();
        }
        for iteration in descent.search.up_to(self.iterations) {
            let tolerance = self.tolerance.max(8.0 * f64::EPSILON * descent.cost.abs());
            let expected = descent.plan();
            let gain = descent.search_line(tolerance);
            descent.report(iteration);
            let is_idle = gain <= tolerance;
            if is_idle && (expected <= tolerance || was_idle || (is_fresh && gain == 0.0)) {
                return Stop::Converged;
            }
            // A model that promised much and gave nothing is thrown away.
            is_fresh = is_idle;
            was_idle = is_idle;
            if is_fresh {
                descent.measure_afresh();
            } else if gain < LEAST_SCORED_GAIN || !descent.score() {
                descent.measure_and_learn();
            }
        }
        Stop::Iterations
    }
}

struct Descent<'a, 'b> {
    search: &'a mut Attempt<'b>,
    slope_step: f64,
    cost: f64,
    x: &'a mut [f64],
    gradient: &'a mut [f64],
    step: &'a mut [f64],
    trial: &'a mut [f64],
    /// Each parameter's second derivative when last measured, to correct one-sided differences with.
    curvature: &'a mut [f64],
    model: Quadratic<'a>,
}

/// The size of a parameter near `value`, for choosing a difference.
fn size(value: f64, bound: &Parameter<'_>) -> f64 {
    value.abs().max(1.0).min(span(bound))
}

impl<'a, 'b> Descent<'a, 'b> {
    fn start(search: &'a mut Attempt<'b>, slope_step: f64, mut workspace: &'a mut [f64]) -> Self {
        let n = search.bounds.len();
        let [x, gradient, step, trial, curvature]: [_; VECTORS] =
            core::array::from_fn(|_| workspace.split_off_mut(..n).unwrap_or_default());
        write_start(search.bounds, x);
        let mut cost = if search.run == 1 { search.cost(x) } else { f64::INFINITY };
        for _ in 0..RESCUE_TRIES {
            if cost.is_finite() {
                break;
            }
            cost = search.scatter(x);
        }
        Self {
            search,
            slope_step,
            cost,
            x,
            gradient,
            step,
            trial,
            curvature,
            model: Quadratic::new(workspace, n),
        }
    }

    fn report(&mut self, iteration: usize) {
        self.search.report(iteration, self.cost, self.cost);
    }

    /// The slope of the chord along parameter `i`, if its far end is in bounds and has a cost.
    fn chord(&mut self, i: usize, offset: f64) -> Option<(f64, f64)> {
        let (here, there) = (self.x[i], self.x[i] + offset);
        if there == here || !self.search.bounds[i].admits(there) {
            return None;
        }
        self.x[i] = there;
        let cost = self.search.cost(self.x);
        self.x[i] = here;
        cost.is_finite().then(|| (there - here, (cost - self.cost) / (there - here)))
    }

    /// Takes the gradient and the expected Hessian from the cost, if it has them.
    fn score(&mut self) -> bool {
        for ((offset, &x), bound) in self.trial.iter_mut().zip(&*self.x).zip(self.search.bounds) {
            let h = self.slope_step * size(x, bound);
            *offset = [h, -h].into_iter().find(|offset| bound.admits(x + offset)).unwrap_or(0.0);
        }
        let score = |slopes: &mut _, hessian: &mut _| self.search.score(self.x, self.trial, slopes, hessian);
        if !self.model.replace(self.gradient, score) {
            return false;
        }
        for i in 0..self.x.len() {
            self.curvature[i] = self.model.curvature(i);
            self.gradient[i] -= 0.5 * self.trial[i] * self.curvature[i];
        }
        true
    }

    /// Measures the gradient and a diagonal Hessian, from a parabola along each parameter.
    fn measure_afresh(&mut self) {
        for (i, bound) in self.search.bounds.iter().enumerate() {
            let h = CURVATURE_STEP.max(10.0 * self.slope_step) * size(self.x[i], bound);
            let mut chords =
                [h, -h, 2.0 * h, -2.0 * h].into_iter().filter_map(|offset| self.chord(i, offset));
            let (slope, curvature) = match (chords.next(), chords.next()) {
                (Some((a, slope_a)), Some((b, slope_b))) => {
                    let half = (slope_a - slope_b) / (a - b);
                    (slope_a - half * a, 2.0 * half)
                }
                (Some((_, slope)), None) => (slope, 0.0),
                (None, _) => (0.0, 0.0),
            };
            (self.gradient[i], self.curvature[i]) = (slope, curvature);
            let positive = curvature.abs().max(slope.abs() / (REACH * span(bound)));
            self.model.reset_row(i, positive);
        }
        // A parameter without effect so far is taken to bend, across its interval, like the gentlest other.
        let bounds = self.search.bounds;
        let bend = |i: usize| self.model.curvature(i) * span(&bounds[i]) * span(&bounds[i]);
        let gentlest = (0..bounds.len()).map(bend).filter(|&bend| bend > 0.0).reduce(f64::min).unwrap_or(1.0);
        for (i, bound) in bounds.iter().enumerate() {
            if self.model.curvature(i) == 0.0 {
                let span = span(bound);
                self.model.reset_row(i, if span > 0.0 { gentlest / (span * span) } else { 1.0 });
            }
        }
    }

    /// Measures the gradient after a step, and updates the model with its change.
    fn measure_and_learn(&mut self) {
        for (i, bound) in self.search.bounds.iter().enumerate() {
            let h = self.slope_step * size(self.x[i], bound);
            let chord = self.chord(i, h).or_else(|| self.chord(i, -h));
            let slope = chord.map_or(0.0, |(offset, slope)| slope - 0.5 * offset * self.curvature[i]);
            self.trial[i] = slope - self.gradient[i];
            self.gradient[i] = slope;
        }
        self.model.learn(self.step, self.trial);
    }

    /// Chooses the next step, and returns the gain that the model expects of it.
    fn plan(&mut self) -> f64 {
        let (x, bounds) = (&*self.x, self.search.bounds);
        let limits = |i: usize| {
            let reach = REACH * span(&bounds[i]);
            ((bounds[i].lower - x[i]).max(-reach), (bounds[i].upper - x[i]).min(reach))
        };
        self.model.descend(self.gradient, limits, self.step);
        -self.model.change(self.gradient, self.step)
    }

    /// Writes the point at `length` times the step to `trial`. One within rounding of a bound is put on it.
    fn place_trial(&mut self, length: f64) {
        for (i, bound) in self.search.bounds.iter().enumerate() {
            let step = length * self.step[i];
            self.trial[i] = match step {
                _ if step <= bound.lower - self.x[i] => bound.lower,
                _ if step >= bound.upper - self.x[i] => bound.upper,
                _ => confine(self.x[i] + step, bound),
            };
        }
    }

    /// Moves along the step as far as pays, and returns the gain. The step becomes the move that was made.
    fn search_line(&mut self, tolerance: f64) -> f64 {
        let slope = dot(self.gradient, self.step);
        if !(slope < 0.0 && slope.is_finite()) {
            return 0.0;
        }
        let (mut length, mut best_length, mut best) = (1.0, 0.0, self.cost);
        for _ in 0..LINE_TRIES {
            self.place_trial(length);
            let cost = self.search.cost(self.trial);
            // Where the parabola through the two costs, with the known slope, is lowest, relative to `length`.
            let bend = cost - self.cost - slope * length;
            let vertex = if bend > 0.0 { -0.5 * slope * length / bend } else { f64::INFINITY };
            if cost < best {
                (best_length, best) = (length, cost);
                let is_shortened = length < 1.0;
                if is_shortened || (0.7..1.5).contains(&vertex) || (length > 1.0 && vertex < 1.0) {
                    break;
                }
                length *= vertex.min(3.0);
            } else if best_length > 0.0 || -slope * length <= 0.1 * tolerance {
                break;
            } else {
                length *= if cost.is_finite() { vertex.clamp(0.1, 0.5) } else { 0.3 };
            }
        }
        self.place_trial(best_length);
        for ((step, x), trial) in self.step.iter_mut().zip(&mut *self.x).zip(&*self.trial) {
            (*step, *x) = (trial - *x, *trial);
        }
        core::mem::replace(&mut self.cost, best) - best
    }
}
