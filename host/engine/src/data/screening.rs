//! Values and places that are far from all others, and so more likely slips than measurements.

use sklar_core::special::ln;

use super::Samples;
use crate::geometry::search::{Tree, unpack};

/// Fewer samples cannot show what is usual.
const FEWEST: usize = 10;
/// At most this share of the samples, or one, can be far from "all others".
const MOST_SHARE: f64 = 0.02;
/// Far is this many times further from the middle than any of the others.
const FAR: f64 = 4.0;
/// Skewed data have such gaps by nature, so a high value must also be this many sd out on the log scale.
const FAR_IN_LOGARITHMS: f64 = 5.0;
/// A far value is a hot spot if another is so near that two slips would seldom be: with this chance, though
/// always among the first number of its nearest samples, and never beyond the second.
const COINCIDENCE: f64 = 0.05;
const WITNESSES: [usize; 2] = [4, 32];

/// The indices of the samples that stand out, each list in ascending order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Screening {
    /// Far values that no neighbour bears out.
    pub lone_values: Vec<usize>,
    /// Far values beside another.
    pub hot_spots: Vec<usize>,
    pub stray_places: Vec<usize>,
}

impl Screening {
    pub fn of(samples: &Samples) -> Self {
        let far = far_values(samples.values());
        let position = |sample: usize| {
            let lag = samples.points()[sample] - samples.points()[0];
            [lag.x, lag.y, lag.z, 0.0]
        };
        // Only samples of its own time can bear a value out.
        let is_borne_out = |&sample: &usize| {
            let now =
                (0..samples.len()).filter(|&other| samples.points()[other].t == samples.points()[sample].t);
            let mut keys = Vec::new();
            let by_chance = COINCIDENCE * now.clone().count() as f64 / (far.len() - 1) as f64;
            let witnesses = (by_chance as usize).clamp(WITNESSES[0], WITNESSES[1]);
            let tree = Tree::new(now.map(|other| (other as u32, position(other))));
            tree.nearest(&position(sample), witnesses, |other| other as usize != sample, &mut keys);
            keys.iter().any(|&key| far.contains(&(unpack(key).0 as usize)))
        };
        let (hot_spots, lone_values) =
            far.iter().copied().partition(|sample| far.len() > 1 && is_borne_out(sample));
        Self { lone_values, hot_spots, stray_places: stray_places(samples) }
    }
}

fn median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut numbers: Vec<f64> = numbers.collect();
    let middle = numbers.len() / 2;
    *numbers.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The indices of the few `distances` that are far greater than all the rest.
fn beyond_a_gap(distances: impl Iterator<Item = f64>) -> Vec<usize> {
    const MOST: usize = 20;
    let mut ranked: Vec<(f64, usize)> = distances.zip(0..).collect();
    if ranked.len() < FEWEST {
        return Vec::new();
    }
    let most = ((MOST_SHARE * ranked.len() as f64) as usize).clamp(1, MOST);
    let greatest_first = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
    ranked.select_nth_unstable_by(most, greatest_first);
    ranked[..most].sort_unstable_by(greatest_first);
    let is_gap = |&count: &usize| ranked[count].0 > 0.0 && ranked[count - 1].0 > FAR * ranked[count].0;
    let count = (1..=most).rfind(is_gap).unwrap_or(0);
    ranked[..count].iter().map(|&(_, index)| index).collect()
}

fn far_values(values: &[f64]) -> Vec<usize> {
    // Zeros and limits say nothing of how large a value can be, so each value counts once.
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    if distinct.len() < FEWEST {
        return Vec::new();
    }
    let (middle, ninth_decile) = (distinct[distinct.len() / 2], distinct[(distinct.len() - 1) * 9 / 10]);
    let is_out_of_the_tail = |value: f64| {
        const SCORE_OF_NINTH_DECILE: f64 = 1.28;
        let is_skewed_so = middle > 0.0 && value > middle;
        !is_skewed_so
            || ln(value / middle) > FAR_IN_LOGARITHMS / SCORE_OF_NINTH_DECILE * ln(ninth_decile / middle)
    };
    let mut far = beyond_a_gap(values.iter().map(|value| (value - middle).abs()));
    far.retain(|&sample| is_out_of_the_tail(values[sample]));
    far.sort_unstable();
    far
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
    let mut strays = beyond_a_gap(points().map(across));
    if is_solid {
        strays.extend(beyond_a_gap(points().map(|point| (point.z - z).abs())));
    }
    strays.sort_unstable();
    strays.dedup();
    strays
}
