//! Values and places that are far from all others, and so more likely slips than measurements.

use sklar_core::special::ln;

use super::{Censoring, Samples};
use crate::geometry::search::{Tree, unpack};

/// Fewer samples cannot show what is usual.
const FEWEST: usize = 10;
/// Far is so many times further from the middle than any of the others, for at most this share of the samples.
type Gap = (f64, f64);
const GAP: Gap = (4.0, 0.02);
/// A wrong unit or a code for a missing value can be in more rows, and is further out.
const WIDE_GAP: Gap = (20.0, 0.08);
/// Skewed data have such gaps by nature, so a high value must also be this many sd out on the log scale.
const FAR_IN_LOGARITHMS: f64 = 5.0;
/// A positive value can be far only on the log scale. It must then be this many times smaller than the next.
const FAR_SMALLER: f64 = 100.0;

/// Slips seldom have a slope leading up to them. So a high value is borne out if so many of its nearest samples
/// include one of this top share of the others. If it stands alone, that may be at most this many times smaller.
const WITNESSES: usize = 4;
const TOP_SHARE: f64 = 0.02;
const STEEPEST: f64 = 30.0;
/// High values side by side are a slope themselves if they differ by this factor. Two in a wrong unit mostly do not.
const UNEQUAL: f64 = 2.0;

/// The indices of the samples whose values stand out, each list in ascending order.
#[derive(Clone, Debug, Default)]
pub(crate) struct FarValues {
    /// Those that no neighbour bears out.
    pub lone: Vec<usize>,
    pub hot_spots: Vec<usize>,
}

impl FarValues {
    pub fn of(samples: &Samples) -> Self {
        let [low, high] =
            if samples.schema.kind.is_ordered() { far_values(samples) } else { Default::default() };
        if !high.is_empty() && is_hot_spot(samples, &high) {
            return Self { lone: low, hot_spots: high };
        }
        let mut lone = [low, high].concat();
        lone.sort_unstable();
        Self { lone, hot_spots: Vec::new() }
    }
}

/// Whether their neighbours bear out at least half of the `high` values.
fn is_hot_spot(samples: &Samples, high: &[usize]) -> bool {
    let (points, values) = (samples.points(), samples.values());
    let is_high = |sample: &usize| high.binary_search(sample).is_ok();
    let position = |sample: usize| {
        let lag = points[sample] - points[0];
        [lag.x, lag.y, lag.z, 0.0]
    };
    // Only samples of its own time can bear a value out.
    let mut times: Vec<f64> = high.iter().map(|&sample| points[sample].t).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let borne_out_at = |&time: &f64| {
        let now = || (0..samples.len()).filter(|&sample| points[sample].t == time);
        let mut others: Vec<f64> = now().filter(|own| !is_high(own)).map(|own| values[own]).collect();
        others.sort_unstable_by(|a, b| b.total_cmp(a));
        let top = others.get((TOP_SHARE * others.len() as f64) as usize).copied().unwrap_or(f64::INFINITY);
        let (tree, mut keys) = (Tree::new(now().map(|own| (own as u32, position(own)))), Vec::new());
        let is_borne_out = |&sample: &usize| {
            tree.nearest(&position(sample), WITNESSES, |other| other as usize != sample, &mut keys);
            let (alike, lower): (Vec<usize>, Vec<_>) =
                keys.iter().map(|&key| unpack(key).0 as usize).partition(is_high);
            let least = if alike.is_empty() { top.max(values[sample] / STEEPEST) } else { top };
            let is_unequal =
                |&own: &usize| !(1.0 / UNEQUAL..=UNEQUAL).contains(&(values[own] / values[sample]));
            // Many together are a body of their own, whatever lies around it.
            2 * alike.len() > WITNESSES
                || alike.iter().any(is_unequal)
                || lower.iter().any(|&own| values[own] >= least)
        };
        now().filter(is_high).filter(is_borne_out).count()
    };
    2 * times.iter().map(borne_out_at).sum::<usize>() >= high.len()
}

fn median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut numbers: Vec<f64> = numbers.collect();
    let middle = numbers.len() / 2;
    *numbers.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The indices of the few `distances` that lie beyond one of the `gaps`.
fn beyond(gaps: &[Gap], distances: impl Iterator<Item = f64>) -> Vec<usize> {
    const MOST: usize = 200;
    let mut ranked: Vec<(f64, usize)> = distances.zip(0..).collect();
    let total = ranked.len();
    if total < FEWEST {
        return Vec::new();
    }
    let greatest_first = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
    let looked_at = MOST.min(total - 1);
    ranked.select_nth_unstable_by(looked_at, greatest_first);
    ranked[..looked_at].sort_unstable_by(greatest_first);
    let count_beyond = |&(factor, share): &Gap| {
        let is_gap = |&count: &usize| ranked[count].0 > 0.0 && ranked[count - 1].0 > factor * ranked[count].0;
        (1..=((share * total as f64) as usize).clamp(1, MOST)).rfind(is_gap)
    };
    let count = gaps.iter().filter_map(count_beyond).max().unwrap_or(0);
    ranked[..count].iter().map(|&(_, index)| index).collect()
}

/// The samples that are far too low, and those that are far too high.
fn far_values(samples: &Samples) -> [Vec<usize>; 2] {
    let values = samples.values();
    // Zeros and limits say nothing of how large a value can be, so each value counts once.
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    if distinct.len() < FEWEST {
        return Default::default();
    }
    let (middle, ninth_decile) = (distinct[distinct.len() / 2], distinct[(distinct.len() - 1) * 9 / 10]);
    let mut far = beyond(&[GAP, WIDE_GAP], values.iter().map(|value| (value - middle).abs()));
    if distinct[0] > 0.0 {
        let tiny = beyond(&[GAP], values.iter().map(|value| ln(middle / value).max(0.0)));
        let next = distinct.iter().find(|&&own| tiny.iter().all(|&sample| values[sample] < own));
        far.extend(tiny.iter().filter(|&&own| next.is_some_and(|&next| FAR_SMALLER * values[own] < next)));
    }
    far.sort_unstable();
    far.dedup();
    // Few samples tell that sd badly.
    let far_in_logarithms = FAR_IN_LOGARITHMS * (1.0 + FEWEST as f64 / distinct.len() as f64);
    let is_out_of_the_tail = |value: f64| {
        const SCORE_OF_NINTH_DECILE: f64 = 1.28;
        middle <= 0.0
            || ln(value / middle) > far_in_logarithms / SCORE_OF_NINTH_DECILE * ln(ninth_decile / middle)
    };
    // A limit is no slip unless it puts the value far above the rest.
    let (mut low, mut high): (Vec<usize>, Vec<usize>) =
        far.into_iter().partition(|&own| values[own] < middle);
    low.retain(|&own| samples.censoring(own) == Censoring::None);
    high.retain(|&own| samples.censoring(own) != Censoring::Below && is_out_of_the_tail(values[own]));
    [low, high]
}

/// The coordinates of all but the [`stray_places`].
pub(super) fn usual_places(samples: &Samples) -> Vec<[f64; 3]> {
    let strays = stray_places(samples);
    (0..samples.len())
        .filter(|sample| !strays.contains(sample))
        .map(|sample| samples.coordinates()[sample])
        .collect()
}

/// The samples that lie far from all others on the map, or in depth.
pub(crate) fn stray_places(samples: &Samples) -> Vec<usize> {
    let points = || samples.points().iter();
    if samples.len() < FEWEST {
        return Vec::new();
    }
    let [x, y, z] = [0, 1, 2].map(|axis| median(points().map(|point| [point.x, point.y, point.z][axis])));
    // On the sphere the third axis is part of the map.
    let is_solid = samples.schema().dimensions() == 3;
    let across = |point: &sklar_core::Point| {
        libm::hypot(libm::hypot(point.x - x, point.y - y), if is_solid { 0.0 } else { point.z - z })
    };
    let mut strays = beyond(&[GAP], points().map(across));
    if is_solid {
        strays.extend(beyond(&[GAP], points().map(|point| (point.z - z).abs())));
    }
    strays.sort_unstable();
    strays.dedup();
    strays
}
