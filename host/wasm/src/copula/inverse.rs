//! Inverts an h-function at many levels at once, so that each round is one call into the module.
//!
//! On logit scales an h-function is close to a straight line, and inverse interpolation through the last few
//! trials needs two or three rounds. A bracket, with Brent's (1973) rule for falling back on bisection, makes it safe.

use sklar_core::simd::map_in_place;
use sklar_core::special::{exp, ln};

use super::{EDGE, Values, inside};

/// Where all levels take their first bracket from: offsets from the logit of u, near which a strong
/// dependence has all of its rise.
const LADDER: [f64; 14] = [-9.0, -5.0, -2.8, -1.5, -0.7, -0.3, -0.08, 0.08, 0.3, 0.7, 1.5, 2.8, 5.0, 9.0];
/// The rungs that a search starts from, and the most trials that it interpolates.
const FIRST_TRIALS: usize = 4;
const MOST_TRIALS: usize = 6;
/// An estimate is final if leaving out a trial moves it by less than this.
const AGREEMENT: f64 = 1e-12;
/// Agreement means little unless h has been this near to the level as well.
const NEAR: f64 = 1e-3;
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
    let start =
        |(index, &target)| RootSearch::new(index, target, levels[index], &rungs, &rung_heights, reach);
    let mut searches: Vec<RootSearch> = roots.iter().enumerate().map(start).collect();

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
struct RootSearch {
    index: usize,
    target: f64,
    /// The miss that rounding alone can cause.
    resolution: f64,
    low: f64,
    high: f64,
    /// By how much the last trials missed, the newest first.
    misses: [f64; MOST_TRIALS],
    /// Neville's scheme: item k interpolates the root from the newest k + 1 trials.
    estimates: [f64; MOST_TRIALS],
    trials: usize,
    /// The lengths of the last two steps, the newest first.
    steps: [f64; 2],
}

impl RootSearch {
    fn new(index: usize, target: f64, level: f64, rungs: &[f64], heights: &[f64], reach: f64) -> Self {
        let mut search = Self {
            index,
            target,
            resolution: f64::EPSILON / (1.0 - level),
            low: -reach,
            high: reach,
            misses: [0.0; MOST_TRIALS],
            estimates: [0.0; MOST_TRIALS],
            trials: 0,
            steps: [f64::INFINITY; 2],
        };
        // The rungs around the level, from the outside in, so that the nearest are the last to be forgotten.
        let above = heights.iter().filter(|&&height| height < target).count();
        let mut first = above.saturating_sub(FIRST_TRIALS / 2).min(rungs.len() - FIRST_TRIALS);
        let mut last = first + FIRST_TRIALS - 1;
        for _ in 0..FIRST_TRIALS {
            let is_first_farther = target - heights[first] > heights[last] - target;
            let rung = if is_first_farther { first } else { last };
            search.learn(rungs[rung], heights[rung]);
            (first, last) =
                if is_first_farther { (first + 1, last) } else { (first, last.saturating_sub(1)) };
        }
        search
    }

    /// The next place to try, and whether it is the root already.
    fn propose(&mut self) -> (f64, bool) {
        let (newest, miss) = (self.estimates[0], self.misses[0].abs());
        if miss <= self.resolution {
            return (newest, true);
        }
        // A trial where h is flat spoils the estimates that use it, so the steadiest one counts.
        let (mut estimate, mut doubt) = (f64::NAN, f64::INFINITY);
        for &[simpler, finer] in self.estimates[..self.trials].array_windows() {
            if (finer - simpler).abs() < doubt {
                (estimate, doubt) = (finer, (finer - simpler).abs());
            }
        }
        if doubt < AGREEMENT + self.resolution && miss < NEAR {
            return (estimate, true);
        }
        let is_trusted =
            self.low < estimate && estimate < self.high && (estimate - newest).abs() < 0.5 * self.steps[1];
        let place = if is_trusted { estimate } else { 0.5 * (self.low + self.high) };
        self.steps = [(place - newest).abs(), self.steps[0]];
        (place, self.high - self.low < NARROWEST_BRACKET)
    }

    fn learn(&mut self, place: f64, height: f64) {
        let miss = height - self.target;
        *if miss < 0.0 { &mut self.low } else { &mut self.high } = place;
        self.trials = MOST_TRIALS.min(self.trials + 1);
        let (mut estimate, mut older_miss) = (place, miss);
        for order in 0..self.trials {
            let older = std::mem::replace(&mut self.estimates[order], estimate);
            older_miss = std::mem::replace(&mut self.misses[order], older_miss);
            estimate += (estimate - older) * (miss / (older_miss - miss));
        }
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
                        (v / exact - 1.0).abs() < 1e-10,
                        "theta {theta}, u {u}, p {p}: {v} is not {exact}"
                    );
                    roots += 1;
                }
            }
        }
        assert!(evaluations.get() < 3 * roots, "{} evaluations for {roots} roots", evaluations.get());
    }

    #[test]
    fn finds_a_jump() {
        let h = |v: &[f64]| Ok(v.iter().map(|&v| if v < 0.3 { 0.0 } else { 1.0 }).collect());
        assert!(invert(h, 0.9, &levels()).unwrap().iter().all(|v| (v - 0.3).abs() < 1e-12));
    }

    #[test]
    fn ends_inside_the_interval_whatever_h_is() {
        for h in [|_| 0.0, |_| 1.0, |v| 1.0 - v, |v| (1e9 * v) % 1.0] as [fn(f64) -> f64; 4] {
            let roots = invert(|v| Ok(v.iter().copied().map(h).collect()), 1e-16, &levels()).unwrap();
            assert!(roots.iter().all(|&v| 0.0 < v && v < 1.0));
        }
    }
}
