//! What a search for neighbours is worth, whatever the values turn out to be.

use sklar_core::Point;
use sklar_core::predict::Law;

use super::{PartPredictor, Request, Run, Solver};
use crate::context::Cancellation;
use crate::data::Samples;
use crate::geometry::gaps::places_between;
use crate::geometry::search::{Index, Query, SearchRules};
use crate::geometry::{Sites, Support};
use crate::model::mean::Drift;
use crate::model::{Field, Part};

/// The means over some targets.
pub(crate) struct Yield {
    /// The kriging variance on the latent scale.
    pub variance: f64,
    pub neighbours: f64,
}

/// What `index` yields at `queries` under the covariance of `field`. Covariates play no part.
pub(crate) fn search_yield(
    samples: &Samples,
    field: &Field<'_>,
    index: &Index<'_>,
    queries: &[Query],
) -> Yield {
    let places: Vec<Point> = queries.iter().map(|query| query.point).collect();
    let queries: Vec<Query> = queries.iter().enumerate().map(|(id, &query)| Query { id, ..query }).collect();
    let queries = &index.arrange(&queries);
    let (lists, support) = (&index.find(queries), &Support::point());
    let run = Run { samples, queries, lists, targets: Sites::plain(&places), support, measured: None };
    let drift = if field.drift == Drift::None { Drift::None } else { Drift::Level };
    let latents = Solver::default().condition(&run, &Field { drift, ..field.bare() }, &[&Law::Gaussian]);
    let reached = || (0..queries.len()).filter(|&query| !lists.of(query).is_empty());
    let mean = |of: &dyn Fn(usize) -> f64| reached().map(of).sum::<f64>() / reached().count() as f64;
    Yield {
        variance: mean(&|query| latents[0][query].kriging_sd().powi(2)),
        neighbours: mean(&|query| lists.of(query).len() as f64),
    }
}

/// How far means and standard deviations between the samples move if `part` searches by `rules` instead: the median
/// and the greatest difference, in standard deviations.
pub fn shift_by_search(part: &Part<'_>, rules: SearchRules) -> [f64; 2] {
    let samples = &*part.samples;
    let places = places_between(samples.points(), rules.space(samples.points()[0]));
    let queries: Vec<Query> = places.iter().enumerate().map(|(id, &place)| Query::new(id, place)).collect();
    let covariates = samples.covariates(0).repeat(places.len());
    let request = Request {
        targets: Sites::new(&places, &covariates),
        support: &Support::point(),
        measured: None,
        width: 2,
        read: &|_, belief, row| {
            let moments = belief.moments();
            row.copy_from_slice(&[moments.mean, moments.sd]);
        },
    };
    let [own, other] = [part, &Part { search: rules, ..part.clone() }].map(|part| {
        let mut table = vec![f64::NAN; 2 * places.len()];
        PartPredictor::new(part, &Cancellation::default()).predict(&queries, &request, &mut table);
        table
    });
    let shift =
        |(own, other): (&[f64], &[f64])| (own[0] - other[0]).abs().max((own[1] - other[1]).abs()) / own[1];
    let mut shifts: Vec<f64> =
        own.chunks(2).zip(other.chunks(2)).map(shift).filter(|own| own.is_finite()).collect();
    shifts.sort_by(f64::total_cmp);
    [shifts.get(shifts.len() / 2), shifts.last()].map(|shift| shift.copied().unwrap_or(0.0))
}
