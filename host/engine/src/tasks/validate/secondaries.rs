//! Which secondary values stay known where the value is withheld.
//!
//! A secondary at the very place tells far more than one nearby. Scores speak for a map only if the withheld samples
//! have what its targets have.

use std::sync::Arc;

use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::search::{SearchRules, Tree, coincidence_tolerance};

/// Whether a secondary variable stayed known where the value was withheld.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct SecondaryUse {
    /// Its column.
    pub name: String,
    /// Whether it did.
    pub is_kept: bool,
}

/// For each secondary of `samples`, whether it is known at most of the `targets`: from the samples, or from the
/// targets' `own` values.
pub(super) fn at_targets(
    samples: &Samples,
    targets: Option<&TargetChunk>,
    own: &[Arc<Samples>],
) -> Vec<SecondaryUse> {
    let space = SearchRules::nearest(1).space(samples.points()[0]);
    let open = targets.iter().flat_map(|chunk| chunk.points.iter().zip(&chunk.skipped));
    let places: Vec<_> =
        open.filter(|(_, skip)| skip.is_none()).map(|(&point, _)| space.position(point)).collect();
    let tolerance = coincidence_tolerance(samples.all_sites().points);
    let judge = |secondary: &Arc<Samples>| {
        let name = secondary.schema().value.clone();
        let sources = own.iter().filter(|own| own.schema().value == name).chain([secondary]);
        let tree = Tree::new(sources.flat_map(|own| own.points()).map(|&point| (0, space.position(point))));
        let is_measured = |place: &&_| {
            let mut is_found = false;
            tree.within(place, tolerance, |_, _| is_found = true);
            is_found
        };
        SecondaryUse { is_kept: 2 * places.iter().filter(is_measured).count() > places.len(), name }
    };
    samples.secondaries().iter().map(judge).collect()
}

/// A bit for each of `uses` that is withheld with the value.
pub(super) fn withheld(uses: &[SecondaryUse]) -> u8 {
    uses.iter().enumerate().map(|(variable, own)| u8::from(!own.is_kept) << variable).sum()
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
