//! Choosing at which scales to seek neighbours, by how well they krige the places between the samples.

use sklar_core::special::ln;

use super::DEFAULT_NEIGHBOURS;
use crate::data::Samples;
use crate::geometry::gaps::places_between;
use crate::geometry::search::{Grading, Index, Level, Query, SearchRules, coarse_to_fine, in_steps};
use crate::kriging::search_yield;
use crate::model::Field;

/// Each thinning has this many times fewer samples than the last, and at least the second number.
const THINNING: usize = 4;
const FEWEST: usize = 8;

/// A way to search. What it asks of a thinning that has too few samples is left out.
struct Scheme {
    /// The neighbours to take from all samples, and then from each thinning.
    counts: &'static [usize],
    /// In gaps only: from which thinning, how many, and within how many times the distance of the nearest sample.
    in_gaps: Option<(u32, usize, f64)>,
}

const fn at_scales(counts: &'static [usize]) -> Scheme {
    Scheme { counts, in_gaps: None }
}

const SCHEMES: [Scheme; 10] = [
    // With the nearest alone, a map would turn sharply in the middle of a wide gap.
    Scheme { counts: &[DEFAULT_NEIGHBOURS], in_gaps: Some((2, 16, 1.4)) },
    Scheme { counts: &[DEFAULT_NEIGHBOURS], in_gaps: Some((0, 128, 2.0)) },
    Scheme { counts: &[64], in_gaps: Some((2, 16, 1.4)) },
    at_scales(&[22, 12, 12]),
    at_scales(&[14, 12, 12, 12]),
    at_scales(&[12, 10, 10, 10, 10, 10]),
    at_scales(&[12, 0, 14, 0, 14, 0, 14]),
    at_scales(&[12, 0, 0, 14, 0, 0, 14, 0, 14]),
    at_scales(&[28, 24, 24, 24]),
    at_scales(&[20, 20, 20, 20, 20, 20]),
];

/// What one more neighbour has to take off the logarithm of the kriging variance, for the time that it costs.
const NEIGHBOUR_PRICE: f64 = 0.004;
/// The same for several scales as such. They trust the model far away, and real fields change from region to region.
const SCALES_PRICE: f64 = 0.1;

/// Where gaps add more than this share of their neighbours to the average place, they are the layout itself.
const MOST_IN_GAPS: f64 = 0.3;

impl Scheme {
    /// What it takes of `count` samples besides the nearest.
    fn levels(&self, count: usize) -> Vec<Level> {
        let level = |thinning: u32, neighbours: usize, gap_reach| {
            let samples = count / THINNING.pow(thinning);
            (neighbours > 0 && samples >= FEWEST).then_some(Level { samples, neighbours, gap_reach })
        };
        let everywhere = (1..).zip(&self.counts[1..]).map(|(thinning, &own)| level(thinning, own, None));
        let in_gaps = self.in_gaps.map(|(thinning, own, reach)| level(thinning, own, Some(reach)));
        everywhere.chain(in_gaps).flatten().collect()
    }
}

/// `plain`, with neighbours that fade, at the scales that suit the layout of `samples` and the covariance of `field`.
pub(super) fn graded(samples: &Samples, field: &Field<'_>, plain: SearchRules) -> SearchRules {
    let (points, count) = (samples.points(), samples.len());
    if count <= plain.neighbours {
        return SearchRules { grading: Some(Grading::default()), ..plain };
    }
    let space = SearchRules { anisotropy: in_steps(plain.anisotropy), ..plain.clone() }.space(points[0]);
    let mut order = coarse_to_fine(&space.positions(points), count / THINNING);
    let queries: Vec<Query> = places_between(points, space)
        .into_iter()
        .enumerate()
        .map(|(id, place)| Query::new(id, place))
        .collect();

    let levels = SCHEMES.iter().flat_map(|scheme| scheme.levels(count)).collect();
    let grading = Some(Grading { levels, order: order.clone() });
    let every_level = SearchRules { grading, radius: None, min_neighbours: 1, ..plain.clone() };
    let mut index = Index::new(&every_level, points, None, None);
    let costs = SCHEMES.each_ref().map(|scheme| {
        index.take(scheme.counts[0], &scheme.levels(count));
        let found = search_yield(samples, field, &index, &queries);
        // Fewer than the usual number earn nothing: real fields are less regular than their models.
        let price = NEIGHBOUR_PRICE * found.neighbours.max(DEFAULT_NEIGHBOURS as f64);
        let most = scheme.in_gaps.map_or(f64::INFINITY, |own| {
            scheme.counts[0] as f64 + MOST_IN_GAPS * own.1.max(scheme.counts[0]) as f64
        });
        let price = if found.neighbours > most { f64::INFINITY } else { price };
        (ln(found.variance) + price + if scheme.counts.len() > 1 { SCALES_PRICE } else { 0.0 }, scheme)
    });
    let (_, best) =
        costs.into_iter().fold(costs[0], |best, other| if other.0 < best.0 - 1e-6 { other } else { best });

    let levels = best.levels(count);
    order.truncate(levels.iter().map(|level| level.samples).find(|&own| own < count).unwrap_or(0));
    SearchRules { neighbours: best.counts[0], grading: Some(Grading { levels, order }), ..plain }
}
