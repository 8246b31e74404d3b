//! Inverts an h-function at many levels at once, so that each round is one call into the module.
//!
//! On logit scales an h-function is close to a straight line, and inverse quadratic interpolation needs three
//! or four rounds. A bracket, with Brent's (1973) rule for falling back on bisection, makes it safe.

use sklar_core::simd::map_in_place;
use sklar_core::special::{exp, ln};

use super::{EDGE, Values, inside};

/// Where all levels take their first bracket from: offsets from the logit of u, near which a strong
/// dependence has all of its rise.
const LADDER: [f64; 12] = [-5.0, -2.6, -1.4, -0.7, -0.3, -0.08, 0.08, 0.3, 0.7, 1.4, 2.6, 5.0];
/// After a step this short, the next estimate has all the digits that h has.
const LAST_STEP: f64 = 1e-8;
/// A short step means little unless h is this near to the level as well.
const NEAR: f64 = 1e-6;
const NARROWEST_BRACKET: f64 = 1e-13;
/// Far more than bisection needs. It bounds the work whatever a module answers.
const MOST_ROUNDS: usize = 200;

/// The v at which `h`, which rises from 0 to 1, reaches each of `levels`.
pub(super) fn invert(h: impl Fn(&[f64]) -> Values, u: f64, levels: &[f64]) -> Values {
    let reach = -logit(EDGE);
    let heights_at = |places: &[f64]| -> Values {
        let mut v = places.to_vec();
        to_probabilities(&mut v);
        let mut heights = h(&v)?;
        to_logits(&mut heights);
        Ok(heights)
    };

    let centre = logit(u).clamp(-reach - LADDER[0], reach + LADDER[0]);
    let rungs = LADDER.map(|offset| centre + offset);
    let rung_heights = heights_at(&rungs)?;
    let mut roots = levels.to_vec();
    to_logits(&mut roots);
    let start = |(index, &target)| Search::new(index, target, levels[index], &rungs, &rung_heights, reach);
    let mut searches: Vec<Search> = roots.iter().enumerate().map(start).collect();

    let mut places = Vec::with_capacity(levels.len());
    for _ in 0..MOST_ROUNDS {
        places.clear();
        searches.retain_mut(|search| {
            let (place, is_root) = search.propose();
            roots[search.index] = place;
            places.extend((!is_root).then_some(place));
            !is_root
        });
        if searches.is_empty() {
            break;
        }
        for ((search, &place), height) in searches.iter_mut().zip(&places).zip(heights_at(&places)?) {
            search.learn(place, height);
        }
    }
    to_probabilities(&mut roots);
    Ok(roots)
}

/// The search for one level. Places are logits of v, and heights logits of h.
struct Search {
    index: usize,
    target: f64,
    /// The miss that rounding alone can cause.
    resolution: f64,
    low: f64,
    high: f64,
    /// The place and the miss of the last three trials, the newest first.
    trials: [(f64, f64); 3],
    /// The lengths of the last two steps, the newest first.
    steps: [f64; 2],
}

impl Search {
    fn new(index: usize, target: f64, level: f64, rungs: &[f64], heights: &[f64], reach: f64) -> Self {
        let above = heights.iter().filter(|&&height| height < target).count();
        let low = above.checked_sub(1).map_or(-reach, |below| rungs[below]);
        let high = rungs.get(above).copied().unwrap_or(reach);
        let first = above.saturating_sub(1).min(rungs.len() - 3);
        let mut trials = [0, 1, 2].map(|rung| (rungs[first + rung], heights[first + rung] - target));
        trials.sort_unstable_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let resolution = 2.0 * f64::EPSILON / (1.0 - level);
        Self { index, target, resolution, low, high, trials, steps: [f64::INFINITY; 2] }
    }

    /// The next place to try, and whether it is the root already.
    fn propose(&mut self) -> (f64, bool) {
        let [(x0, y0), (x1, y1), (x2, y2)] = self.trials;
        if y0.abs() <= self.resolution {
            return (x0, true);
        }
        let slope = (x1 - x0) / (y1 - y0);
        let bend = ((x2 - x1) / (y2 - y1) - slope) / (y2 - y0);
        let interpolated = x0 - y0 * (slope - y1 * bend);
        let step = (interpolated - x0).abs();
        if step < LAST_STEP && y0.abs() < NEAR {
            return (interpolated, true);
        }
        let is_trusted = self.low < interpolated && interpolated < self.high && step < 0.5 * self.steps[1];
        let place = if is_trusted { interpolated } else { 0.5 * (self.low + self.high) };
        self.steps = [(place - x0).abs(), self.steps[0]];
        (place, self.high - self.low < NARROWEST_BRACKET)
    }

    fn learn(&mut self, place: f64, height: f64) {
        let miss = height - self.target;
        *if miss < 0.0 { &mut self.low } else { &mut self.high } = place;
        self.trials = [(place, miss), self.trials[0], self.trials[1]];
    }
}

#[inline(always)]
fn logit(probability: f64) -> f64 {
    let probability = probability.clamp(f64::MIN_POSITIVE, 1.0 - 0.5 * f64::EPSILON);
    ln(probability / (1.0 - probability))
}

fn to_logits(values: &mut [f64]) {
    map_in_place(values, logit);
}

fn to_probabilities(values: &mut [f64]) {
    map_in_place(
        values,
        #[inline(always)]
        |logit| inside(1.0 / (1.0 + exp(-logit))),
    );
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::invert;

    fn levels() -> Vec<f64> {
        (0..32).map(|level| (f64::from(level) + 0.5) / 32.0).chain([1e-12, 1e-6, 0.9999]).collect()
    }

    #[test]
    fn finds_claytons_inverse_in_a_few_evaluations() {
        let (evaluations, mut roots) = (Cell::new(0), 0);
        for theta in [0.01, 0.5, 2.0, 10.0] {
            for u in [0.001, 0.2, 0.5, 0.97_f64] {
                let h = |v: &f64| (1.0 + u.powf(theta) * (v.powf(-theta) - 1.0)).powf(-1.0 - 1.0 / theta);
                let counted = |v: &[f64]| {
                    evaluations.set(evaluations.get() + v.len());
                    Ok(v.iter().map(h).collect())
                };
                for (v, p) in invert(counted, u, &levels()).unwrap().into_iter().zip(levels()) {
                    let exact =
                        (1.0 + (p.powf(-theta / (1.0 + theta)) - 1.0) * u.powf(-theta)).powf(-1.0 / theta);
                    assert!(
                        (v / exact - 1.0).abs() < 1e-11,
                        "theta {theta}, u {u}, p {p}: {v} is not {exact}"
                    );
                    roots += 1;
                }
            }
        }
        assert!(evaluations.get() < 4 * roots, "{} evaluations for {roots} roots", evaluations.get());
    }

    #[test]
    fn finds_a_jump() {
        let h = |v: &[f64]| Ok(v.iter().map(|&v| if v < 0.3 { 0.0 } else { 1.0 }).collect());
        assert!(invert(h, 0.9, &levels()).unwrap().iter().all(|v| (v - 0.3).abs() < 1e-12));
    }

    #[test]
    fn ends_inside_the_interval_whatever_h_is() {
        for h in [|_| 0.0, |_| 1.0, |v| 1.0 - v, |v| (1e9 * v) % 1.0] as [fn(f64) -> f64; 4] {
            let roots = invert(|v| Ok(v.iter().copied().map(h).collect()), 1e-15, &levels()).unwrap();
            assert!(roots.iter().all(|&v| 0.0 < v && v < 1.0));
        }
    }
}
