//! Which member of a blend is right.
//!
//! A realisation trusts one member everywhere. Its score at a target picks that member's quantile, whose rank among
//! all members' values is uniform again. So where the members disagree, they move many targets together.

use std::array::from_fn;

use sklar_core::predict::{Component, Distribution, QUADRATURE};
use sklar_core::special::{normal_cdf_each, normal_quantile_each};

use crate::linear::add_scaled;

/// The scores at which members are compared are the whole numbers about zero.
const KNOTS: usize = 7;
const FIRST_SCORE: f64 = -((KNOTS / 2) as f64);
/// A member's scale rises by at least this much from knot to knot, also where its values pile up.
const LEAST_RISE: f32 = 0.1;
const CHUNK: usize = 64;

/// One member's quantiles at the knots, as scores of the blend. Between and beyond them it is linear.
#[derive(Clone, Copy)]
pub(super) struct Scale([f32; KNOTS]);

impl Scale {
    pub const PLAIN: Self = Self([-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0]);

    /// That of `member` in a blend that has `quantiles` at the scores of [`QUADRATURE`].
    pub fn new(member: &Component<'_>, quantiles: &[f64]) -> Self {
        let (scores, last) = (&QUADRATURE.0, quantiles.len() - 1);
        let mut values: [f64; KNOTS] = from_fn(|knot| FIRST_SCORE + knot as f64);
        member.quantiles_at_scores(&mut values);
        // The scores at which the blend reaches a value and leaves it. They differ where it piles up.
        let score_of = |value: f64, below: usize| match below {
            0 => scores[0],
            _ if below > last => scores[last],
            _ => {
                let share = (value - quantiles[below - 1]) / (quantiles[below] - quantiles[below - 1]);
                scores[below - 1] + share * (scores[below] - scores[below - 1])
            }
        };
        let mut scale: [f32; KNOTS] = from_fn(|knot| {
            let value = values[knot];
            let reached = score_of(value, quantiles.partition_point(|&own| own < value));
            let left = score_of(value, quantiles.partition_point(|&own| own <= value));
            (FIRST_SCORE + knot as f64).min(left).max(reached) as f32
        });
        for knot in 1..KNOTS {
            scale[knot] = scale[knot].max(scale[knot - 1] + LEAST_RISE);
        }
        Self(scale)
    }

    fn between(&self, knot: usize) -> (f64, f64) {
        (self.0[knot].into(), f64::from(self.0[knot + 1]) - f64::from(self.0[knot]))
    }

    fn at(&self, score: f64) -> f64 {
        let knot = ((score - FIRST_SCORE) as usize).min(KNOTS - 2);
        let (start, rise) = self.between(knot);
        start + rise * (score - FIRST_SCORE - knot as f64)
    }

    fn inverse(&self, image: f64) -> f64 {
        let knot = self.0[1..KNOTS - 1].iter().filter(|&&own| f64::from(own) <= image).count();
        let (start, rise) = self.between(knot);
        FIRST_SCORE + knot as f64 + (image - start) / rise
    }
}

/// Takes each of `scores` for one of the member that is `trusted` for it, and replaces it by the normal score of its
/// rank among all members, which have these `scales` and `weights`.
pub(super) fn rank(scales: &[Scale], weights: &[f64], trusted: &[usize], scores: &mut [f64]) {
    for (scores, trusted) in scores.chunks_mut(CHUNK).zip(trusted.chunks(CHUNK)) {
        let mut memory = [[0.0; CHUNK]; 2];
        let [images, ranks] = memory.each_mut().map(|own| &mut own[..scores.len()]);
        for ((image, score), &member) in images.iter_mut().zip(&mut *scores).zip(trusted) {
            *image = scales[member].at(std::mem::take(score));
        }
        for (scale, &weight) in scales.iter().zip(weights) {
            ranks.iter_mut().zip(&*images).for_each(|(rank, &image)| *rank = scale.inverse(image));
            normal_cdf_each(ranks);
            add_scaled(scores, weight, ranks);
        }
        scores.iter_mut().for_each(|rank| *rank = rank.clamp(f64::EPSILON, 1.0 - f64::EPSILON));
        normal_quantile_each(scores);
    }
}

/// The member that a realisation trusts, given a `uniform` number.
pub(super) fn pick(weights: &[f64], mut uniform: f64) -> usize {
    let is_spent = |weight: &f64| {
        uniform -= weight;
        uniform < 0.0
    };
    weights.iter().position(is_spent).unwrap_or(weights.len() - 1)
}

#[cfg(test)]
mod tests {
    use sklar_core::special::{normal_cdf, normal_quantile};

    use super::*;

    #[test]
    fn ranks_are_uniform_however_the_members_disagree() {
        const STEPS: usize = 2000;
        let scales = [
            Scale::PLAIN,
            Scale([-1.0, -0.9, -0.8, 0.5, 2.0, 2.5, 5.0]),
            Scale([-5.0, -3.0, -2.0, -1.0, 0.0, 0.1, 0.2]),
        ];
        let weights = [0.5, 0.3, 0.2];
        let ranked = |member: usize| {
            let mut scores: Vec<f64> =
                (0..STEPS).map(|step| normal_quantile((step as f64 + 0.5) / STEPS as f64)).collect();
            rank(&scales, &weights, &[member; STEPS], &mut scores);
            scores
        };
        let all = [0, 1, 2].map(ranked);
        assert!(all.iter().all(|scores| scores.is_sorted()));
        for limit in [-2.0, -0.85, 0.0, 0.3, 1.7] {
            let below = |(scores, weight): (&Vec<f64>, f64)| {
                weight * scores.partition_point(|&own| own < limit) as f64
            };
            let share = all.iter().zip(weights).map(below).sum::<f64>() / STEPS as f64;
            assert!((share - normal_cdf(limit)).abs() < 1.0 / STEPS as f64, "{limit}");
        }
    }
}
