//! Choosing at which scales to seek neighbours, by how well they krige the places between the samples.

use sklar_core::Point;
use sklar_core::special::ln;

use super::DEFAULT_NEIGHBOURS;
use crate::data::Samples;
use crate::geometry::gaps::places_between;
use crate::geometry::search::{Grading, InGaps, Index, Level, Query, SearchRules, coarse_to_fine, in_steps};
use crate::kriging::search_yield;
use crate::model::Field;

/// Each level has this many times fewer samples than the last, and at least the second number.
const THINNING: usize = 4;
const FEWEST: usize = 8;

/// The neighbours to take at each level, from all samples on, and what to do in a gap. A longer scheme than
/// there are levels is cut.
type Scheme = (&'static [usize], Option<InGaps>);

/// With a single level, a gap needs at least the first reach, or the map would turn sharply in its middle.
const NARROW: Option<InGaps> = Some(InGaps { reach: 1.25, neighbours: 128 });
const WIDE: Option<InGaps> = Some(InGaps { reach: 2.0, neighbours: 128 });

const SCHEMES: [Scheme; 10] = [
    (&[DEFAULT_NEIGHBOURS], NARROW),
    (&[DEFAULT_NEIGHBOURS], WIDE),
    (&[22, 12, 12], None),
    (&[14, 12, 12, 12], None),
    (&[12, 10, 10, 10, 10, 10], None),
    (&[12, 0, 14, 0, 14, 0, 14], None),
    (&[12, 0, 0, 14, 0, 0, 14, 0, 14], None),
    (&[64], NARROW),
    (&[28, 24, 24, 24], None),
    (&[20, 20, 20, 20, 20, 20], None),
];

/// What one more neighbour has to take off the logarithm of the kriging variance, for the time that it costs.
const NEIGHBOUR_PRICE: f64 = 0.004;
/// The same for coarser levels as such. They trust the model far away, and real fields change from region to region.
const LEVELS_PRICE: f64 = 0.1;

/// `plain`, with neighbours that fade, at the scales that suit the layout of `samples` and the covariance of `field`.
pub(super) fn graded(samples: &Samples, field: &Field<'_>, plain: SearchRules) -> SearchRules {
    let points = samples.points();
    if points.len() <= plain.neighbours {
        return SearchRules { grading: Some(Grading::default()), ..plain };
    }
    let space = SearchRules { anisotropy: in_steps(plain.anisotropy), ..plain.clone() }.space(points[0]);
    let sizes = std::iter::successors(Some(points.len() / THINNING), |size| Some(size / THINNING));
    let levels: Vec<Level> =
        sizes.take_while(|&size| size >= FEWEST).map(|samples| Level { samples, neighbours: 1 }).collect();
    let order = coarse_to_fine(&space.positions(points), points.len() / THINNING);
    let all_levels = SearchRules {
        grading: Some(Grading { in_gaps: None, levels, order }),
        radius: None,
        min_neighbours: 1,
        ..plain.clone()
    };

    let places = places_between(points, space);
    let (scheme, in_gaps) = best_scheme(samples, field, Index::new(&all_levels, points, None, None), &places);
    let Grading { levels, mut order, .. } = all_levels.grading.unwrap_or_default();
    let counted =
        levels.into_iter().zip(&scheme[1..]).map(|(level, &neighbours)| Level { neighbours, ..level });
    let levels: Vec<Level> = counted.filter(|level| level.neighbours > 0).collect();
    order.truncate(levels.first().map_or(0, |level| level.samples));
    SearchRules { neighbours: scheme[0], grading: Some(Grading { in_gaps, levels, order }), ..plain }
}

fn best_scheme(samples: &Samples, field: &Field<'_>, mut index: Index<'_>, places: &[Point]) -> Scheme {
    let queries: Vec<Query> = places.iter().enumerate().map(|(id, &place)| Query::new(id, place)).collect();
    let mut cost = |(counts, in_gaps): Scheme| {
        index.take_at_each_level(counts, in_gaps);
        let found = search_yield(samples, field, &index, &queries);
        // Fewer than the usual number earn nothing: real fields are less regular than their models.
        let price = NEIGHBOUR_PRICE * found.neighbours.max(DEFAULT_NEIGHBOURS as f64);
        ln(found.variance) + price + if counts.len() > 1 { LEVELS_PRICE } else { 0.0 }
    };
    let costs = SCHEMES.map(|scheme| (cost(scheme), scheme));
    costs.into_iter().fold(costs[0], |best, other| if other.0 < best.0 - 1e-6 { other } else { best }).1
}
