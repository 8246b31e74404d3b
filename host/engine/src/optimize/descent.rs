//! Limited-memory BFGS (Nocedal 1980) within bounds, for costs with many parameters and an analytic gradient.

use std::collections::VecDeque;

use sklar_core::Parameter;

use crate::context::Cancellation;
use crate::linear::{add_scaled, dot};

/// The steps from which the curvature is inferred.
const MEMORY: usize = 24;
const MOST_ITERATIONS: usize = 300;
/// No coordinate moves further at once. They are logarithms, or of the order of 1.
const LONGEST_STEP: f64 = 1.0;
/// The search ends once so many iterations together gain less than the tolerance.
const PATIENCE: usize = 4;

/// Writes the gradient at a point and returns the cost there, or `None` if it has none.
pub(crate) type Slope<'a> = dyn FnMut(&[f64], &mut [f64]) -> Option<f64> + 'a;

/// A step, and the change of the gradient along it.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

/// Multiplies `vector` by the inverse Hessian that the `secants` imply.
fn precondition(secants: &VecDeque<Secant>, vector: &mut [f64]) {
    let mut shares = Vec::with_capacity(secants.len());
    for Secant { step, change, curvature } in secants.iter().rev() {
        let share = dot(step, vector) / curvature;
        add_scaled(vector, -share, change);
        shares.push(share);
    }
    let scale = secants.back().map_or(1.0, |last| last.curvature / dot(&last.change, &last.change));
    vector.iter_mut().for_each(|entry| *entry *= scale);
    for (Secant { step, change, curvature }, share) in secants.iter().zip(shares.into_iter().rev()) {
        add_scaled(vector, share - dot(change, vector) / curvature, step);
    }
}

/// A local minimum and its cost, or `None` if the start has no cost.
pub(crate) fn descend(
    bounds: &[Parameter<'_>],
    tolerance: f64,
    cancellation: &Cancellation,
    slope: &mut Slope<'_>,
) -> Option<(Vec<f64>, f64)> {
    let mut evaluate = |x: Vec<f64>| {
        let mut gradient = vec![0.0; x.len()];
        let cost = slope(&x, &mut gradient).filter(|cost| (cost + dot(&gradient, &gradient)).is_finite())?;
        Some((x, cost, gradient))
    };
    let (mut x, cost, mut gradient) = evaluate(bounds.iter().map(|bound| bound.start).collect())?;
    let (mut costs, mut secants) = (vec![cost], VecDeque::new());
    while costs.len() <= MOST_ITERATIONS && !cancellation.is_cancelled() {
        let cost = costs[costs.len() - 1];
        if costs.len() > PATIENCE && costs[costs.len() - 1 - PATIENCE] - cost < tolerance {
            break;
        }
        let is_pinned =
            |at: usize| x[at] == if gradient[at] > 0.0 { bounds[at].lower } else { bounds[at].upper };
        let unpinned = |vector: &[f64]| -> Vec<f64> {
            vector.iter().enumerate().map(|(at, &entry)| if is_pinned(at) { 0.0 } else { entry }).collect()
        };
        let mut ascent = unpinned(&gradient);
        precondition(&secants, &mut ascent);
        let ascent = unpinned(&ascent);
        let longest = ascent.iter().fold(LONGEST_STEP, |longest, entry| entry.abs().max(longest));
        let lengths = std::iter::successors(Some(LONGEST_STEP / longest), |length| Some(0.3 * length));
        let found = lengths.take(12).find_map(|length| {
            let moved = (0..x.len())
                .map(|at| (x[at] - length * ascent[at]).clamp(bounds[at].lower, bounds[at].upper));
            let (next, next_cost, next_gradient) = evaluate(moved.collect())?;
            let step: Vec<f64> = next.iter().zip(&x).map(|(next, x)| next - x).collect();
            let is_lower = next_cost < cost + 1e-4 * dot(&step, &gradient).min(0.0);
            is_lower.then_some((next, next_cost, next_gradient, step))
        });
        let Some((next, next_cost, next_gradient, step)) = found else {
            if secants.is_empty() {
                break;
            }
            secants.clear();
            continue;
        };
        let change: Vec<f64> = next_gradient.iter().zip(&gradient).map(|(next, last)| next - last).collect();
        let change = unpinned(&change);
        let curvature = dot(&step, &change);
        if curvature > 1e-10 * dot(&change, &change) {
            if secants.len() == MEMORY {
                secants.pop_front();
            }
            secants.push_back(Secant { step, change, curvature });
        }
        (x, gradient) = (next, next_gradient);
        costs.push(next_cost);
    }
    Some((x, costs.pop()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rosenbrock(x: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let (valley, miss) = (x[1] - x[0] * x[0], 1.0 - x[0]);
        gradient.copy_from_slice(&[-400.0 * valley * x[0] - 2.0 * miss, 200.0 * valley]);
        Some(100.0 * valley * valley + miss * miss)
    }

    #[test]
    fn follows_a_curved_valley_to_its_end_or_to_a_bound() {
        for (upper, expected) in [(5.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let bounds = [Parameter::new("x", -5.0, upper, -1.2), Parameter::new("y", -5.0, 5.0, 1.0)];
            let (x, _) = descend(&bounds, 1e-14, &Cancellation::default(), &mut rosenbrock).unwrap();
            assert!((x[0] - expected[0]).abs() + (x[1] - expected[1]).abs() < 1e-5, "{x:?}");
        }
    }
}
