//! Which secondary values stay known where the value is withheld.
//!
//! A secondary at the very place tells far more than one nearby. Scores speak for a map only if the withheld samples
//! have what its targets have.

use std::sync::Arc;

use sklar_core::Point;

use super::plan::FAR_SHORTER;
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::evenly_spread;
use crate::geometry::gaps::places_between;
use crate::geometry::search::{SearchRules, Tree, coincidence_tolerance, unpack};

/// So many samples stand for all.
const MOST_MEASURED: usize = 2000;

/// Whether a secondary variable stayed known where the value was withheld.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct SecondaryUse {
    /// Its column.
    pub name: String,
    /// Whether it did.
    pub is_kept: bool,
    /// If not, how far from a withheld sample it was also withheld at places without the value.
    pub reach: f64,
}

/// For each secondary of `samples`, whether it is known at most of the `targets`: from the samples, or from the
/// targets' `own` values.
pub(super) fn at_targets(
    samples: &Samples,
    targets: Option<&TargetChunk>,
    own: &[Arc<Samples>],
) -> Vec<SecondaryUse> {
    let (points, space) = (samples.points(), SearchRules::nearest(1).space(samples.points()[0]));
    let places = match targets {
        Some(chunk) => {
            chunk.points.iter().zip(&chunk.skipped).filter(|own| own.1.is_none()).map(|own| *own.0).collect()
        }
        None => places_between(points, space),
    };
    let few: Vec<Point> =
        evenly_spread(points.len(), MOST_MEASURED, 0).map(|sample| points[sample]).collect();
    let median_distance = |from: &[Point], to: &mut dyn Iterator<Item = &Point>| {
        let (tree, mut keys) = (Tree::new(to.map(|&point| (0, space.position(point)))), Vec::new());
        let nearest = |&point: &Point| {
            tree.nearest(&space.position(point), 1, |_| true, &mut keys);
            keys.first().map_or(f64::INFINITY, |&key| unpack(key).1.sqrt())
        };
        let mut distances: Vec<f64> = from.iter().map(nearest).collect();
        distances.sort_by(f64::total_cmp);
        distances.get(distances.len() / 2).copied().unwrap_or(f64::INFINITY)
    };
    let tolerance = coincidence_tolerance(samples.all_sites().points);
    let judge = |secondary: &Arc<Samples>| {
        let name = secondary.schema().value.clone();
        let sources = own.iter().filter(|own| own.schema().value == name).chain([secondary]);
        let of_targets = median_distance(&places, &mut sources.flat_map(|own| own.points()));
        let elsewhere = &mut secondary.points().iter().filter(|&&point| samples.find(point).is_none());
        // Further down a drill hole, say, it lies much nearer to the samples than to any target.
        let reach =
            if FAR_SHORTER * median_distance(&few, elsewhere) < of_targets { of_targets } else { 0.0 };
        SecondaryUse { name, is_kept: targets.is_some() && of_targets <= tolerance, reach }
    };
    samples.secondaries().iter().map(judge).collect()
}

/// The samples at `train`, without the secondary values that go with the others.
pub(super) fn training_set(samples: &Samples, train: &[usize], uses: &[SecondaryUse]) -> Samples {
    samples.select(train).keeping_secondaries(|variable, own, sample| {
        uses[variable].is_kept
            || samples.find(own.points()[sample]).is_none_or(|value| train.binary_search(&value).is_ok())
    })
}

/// What became of the secondaries, to follow the description of a scheme.
pub(super) fn describe(uses: &[SecondaryUse]) -> String {
    let fates =
        [(true, "stayed known where the value was withheld"), (false, "went with the withheld values")];
    let tell = |(is_kept, fate): (bool, &str)| {
        let names: Vec<&str> =
            uses.iter().filter(|own| own.is_kept == is_kept).map(|own| own.name.as_str()).collect();
        (!names.is_empty()).then(|| format!("; {} {fate}", names.join(", ")))
    };
    fates.into_iter().filter_map(tell).collect()
}
