//! Withholding samples so that they lie as far from the rest as a map's targets do.

use sklar_core::Point;

use super::folds::Fold;
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::evenly_spread;
use crate::geometry::gaps::{Buffer, Gaps, places_between};
use crate::geometry::search::{Query, SearchRules, Space, in_steps};
use crate::kriging::{queries, search_yield};
use crate::model::{self, Model, Part};

/// The factors on the targets' distances that are tried in turn. The first withholds no neighbours.
const STRETCHES: [f64; 7] = [0.0, 1.0, 1.2, 1.45, 1.75, 2.1, 2.5];
/// Withheld samples are as hard as the targets once their kriging variance is this share of the targets'.
const AS_HARD: f64 = 0.85;
/// So many of each are kriged to tell, from at most so many neighbours at a level.
const MOST_KRIGED: usize = 200;
const MOST_NEIGHBOURS: usize = 64;

/// How far targets and withheld samples lie from the nearest sample that their predictions may use.
///
/// Each list has the quantiles at 0, 5, ..., 100 %. Where the model is anisotropic, distances count as they
/// would along its major axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Distances {
    /// Those of the targets or, without any, of places between the samples.
    pub targets: Vec<f64>,
    /// Those of the withheld samples.
    pub withheld: Vec<f64>,
    /// How many of them had their neighbours withheld too.
    pub buffered: usize,
    /// The factor by which they were moved beyond the targets' distances, to be as hard to predict; or 1.
    pub stretch: f64,
}

impl Distances {
    /// The median of the targets, and that of the withheld samples.
    pub fn medians(&self) -> [f64; 2] {
        [&self.targets, &self.withheld].map(|quantiles| quantiles[quantiles.len() / 2])
    }
}

/// What is withheld about each sample, besides its fold.
pub(super) struct Buffers {
    /// For each domain, how distance is measured.
    pub spaces: Vec<Space>,
    /// For each sample; 0 for none.
    pub radii: Vec<f64>,
    pub distances: Option<Distances>,
}

/// The samples that are predicted, and what each is predicted without.
pub(super) struct Withholding {
    pub chosen: Vec<usize>,
    /// For each sample, a number that it shares with those that are withheld with it.
    pub sets: Vec<usize>,
}

impl Withholding {
    pub fn of_folds(folds: &[Fold], count: usize) -> Self {
        let mut sets = vec![usize::MAX; count];
        for (number, fold) in folds.iter().enumerate() {
            fold.test.iter().for_each(|&sample| sets[sample] = number);
        }
        Self { chosen: (0..count).filter(|&sample| sets[sample] != usize::MAX).collect(), sets }
    }

    /// Measures the distances, in the metric of `model` if there is one, and with `buffers` makes them agree.
    pub fn measure(
        &self,
        samples: &Samples,
        model: Option<&Model<'_>>,
        targets: Option<&TargetChunk>,
        buffers: bool,
    ) -> Buffers {
        let (mut spaces, mut radii) = (Vec::new(), vec![0.0; samples.len()]);
        let (mut of_targets, mut of_withheld, mut stretch) = (Vec::new(), Vec::new(), 1.0_f64);
        for domain in 0..samples.schema().domain_names().len().max(1) {
            let part = model.map(|model| model.parts[domain].leader());
            let mut rules = SearchRules::nearest(1);
            part.inspect(|part| rules.anisotropy = in_steps(part.search.anisotropy));
            spaces.push(rules.space(samples.points()[0]));
            let members = samples.members(domain as u32);
            let points: Vec<_> = members.iter().map(|&sample| samples.points()[sample]).collect();
            let gaps = Gaps::new(&points, spaces[domain]);
            let places = targets.map_or_else(
                || places_between(&points, spaces[domain]),
                |chunk| queries(chunk, domain as u32).iter().map(|own| own.point).collect(),
            );
            let wanted = gaps.around(&places);
            let own: Vec<usize> =
                self.chosen.iter().filter_map(|sample| members.binary_search(sample).ok()).collect();
            let sees = |sample: usize, other: usize| self.sets[members[sample]] != self.sets[members[other]];
            let buffer = |withheld: &[usize], factor: f64| {
                gaps.buffers(withheld, &wanted.iter().map(|own| factor * own).collect::<Vec<_>>(), sees)
            };
            let factor = match part {
                _ if !buffers => 0.0,
                Some(part) => stretch_for(part, spaces[domain], &places, &own, buffer),
                None => 1.0,
            };
            stretch = stretch.max(factor);
            for (&sample, buffer) in own.iter().zip(buffer(&own, factor)) {
                radii[members[sample]] = buffer.radius;
                of_withheld.push(buffer.distance);
            }
            of_targets.extend(wanted);
        }
        let buffered = radii.iter().filter(|&&radius| radius > 0.0).count();
        let distances = quantiles(of_targets).zip(quantiles(of_withheld));
        Buffers {
            spaces,
            radii,
            distances: distances.map(|(targets, withheld)| Distances {
                targets,
                withheld,
                buffered,
                stretch,
            }),
        }
    }
}

/// The least factor on the distances of `targets` at which the `withheld` samples of `part` are as hard to krige.
///
/// A gap in a survey line has samples on both sides, and a target at the same distance has them on one.
fn stretch_for(
    part: &Part<'_>,
    space: Space,
    targets: &[Point],
    withheld: &[usize],
    buffers: impl Fn(&[usize], f64) -> Vec<Buffer>,
) -> f64 {
    let Some(field) = part.predictor.fields().first() else { return 1.0 };
    let (samples, search) = (&*part.samples, part.search.limited(MOST_NEIGHBOURS));
    let search = SearchRules {
        min_neighbours: search.min_neighbours.min(MOST_NEIGHBOURS),
        secondary_neighbours: None,
        ..search
    };
    let index = model::index(samples, &search, Some(field)).buffering_in(space);
    let variance = |queries: Vec<Query>| search_yield(samples, field, &index, &queries).variance;
    let of_targets = variance(
        evenly_spread(targets.len(), MOST_KRIGED, 0).map(|id| Query::new(id, targets[id])).collect(),
    );
    let few: Vec<usize> = evenly_spread(withheld.len(), MOST_KRIGED, 0).map(|case| withheld[case]).collect();
    let is_too_easy = |&factor: &f64| {
        let query = |(&id, buffer): (&usize, Buffer)| Query {
            withheld: samples.withholding(id, true),
            buffer: buffer.distance * Buffer::JUST_SHORT,
            ..Query::new(id, samples.points()[id])
        };
        variance(few.iter().zip(buffers(&few, factor)).map(query).collect()) < AS_HARD * of_targets
    };
    STRETCHES.into_iter().find(|factor| !is_too_easy(factor)).unwrap_or(STRETCHES[STRETCHES.len() - 1])
}

fn quantiles(mut distances: Vec<f64>) -> Option<Vec<f64>> {
    const STEPS: usize = 20;
    distances.sort_by(f64::total_cmp);
    let last = distances.len().checked_sub(1)?;
    Some((0..=STEPS).map(|step| distances[(step * last + STEPS / 2) / STEPS]).collect())
}
