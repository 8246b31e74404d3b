//! Withholding samples so that they lie as far from the rest as a map's targets do.

use super::folds::Fold;
use crate::data::Samples;
use crate::data::targets::TargetChunk;
use crate::geometry::gaps::Gaps;
use crate::geometry::search::{SearchRules, Space, in_steps};
use crate::kriging::queries;
use crate::model::Model;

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
        let (mut of_targets, mut of_withheld) = (Vec::new(), Vec::new());
        for domain in 0..samples.schema().domain_names().len().max(1) {
            let mut rules = SearchRules::nearest(1);
            model.inspect(|model| rules.anisotropy = in_steps(model.parts[domain].search.anisotropy));
            spaces.push(rules.space(samples.points()[0]));
            let members = samples.members(domain as u32);
            let points: Vec<_> = members.iter().map(|&sample| samples.points()[sample]).collect();
            let gaps = Gaps::new(&points, spaces[domain]);
            let wanted = targets.map_or_else(
                || gaps.between(),
                |chunk| {
                    gaps.around(
                        &queries(chunk, domain as u32).iter().map(|own| own.point).collect::<Vec<_>>(),
                    )
                },
            );
            let own: Vec<usize> =
                self.chosen.iter().filter_map(|sample| members.binary_search(sample).ok()).collect();
            let sees = |sample: usize, other: usize| self.sets[members[sample]] != self.sets[members[other]];
            for (&sample, buffer) in
                own.iter().zip(gaps.buffers(&own, if buffers { &wanted } else { &[] }, sees))
            {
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
            distances: distances.map(|(targets, withheld)| Distances { targets, withheld, buffered }),
        }
    }
}

fn quantiles(mut distances: Vec<f64>) -> Option<Vec<f64>> {
    const STEPS: usize = 20;
    distances.sort_by(f64::total_cmp);
    let last = distances.len().checked_sub(1)?;
    Some((0..=STEPS).map(|step| distances[(step * last + STEPS / 2) / STEPS]).collect())
}
