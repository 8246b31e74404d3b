//! How much distance a unit of time is worth when neighbours are sought.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::special::{exp, find_root, ln};

use crate::data::Samples;
use crate::fit::space::Scales;
use crate::geometry::record::Record;

/// The usual spacing of the stations, over the time in which `covariance` falls as much as over that distance.
/// Before a covariance is known, a step in time counts as one spacing.
pub(crate) fn distance_per_time(samples: &Samples, covariance: Option<&Covariance<'_>>) -> f64 {
    if samples.schema().time.is_none() {
        return 0.0;
    }
    let (record, scales) = (Record::new(samples.points()), Scales::new(samples.points(), samples.values()));
    let stations = record.stations.len() as f64;
    // Where each sample has a place of its own, they fill a box in space and time.
    let (spacing, step) = if 2 * record.stations.len() > samples.len() {
        (scales.extent / libm::cbrt(stations), scales.duration / libm::cbrt(stations))
    } else {
        (scales.extent / (2.0 * stations).sqrt(), record.usual_step)
    };
    let Some(covariance) = covariance else { return spacing / step };
    let across = covariance.at(Point::planar(spacing, 0.0));
    let excess =
        |ln_steps: f64| covariance.at(Point { t: step * exp(ln_steps), ..Point::default() }) - across;
    let (fewest, most) = (ln(0.1), ln(30.0));
    let ln_steps = match (excess(fewest) > 0.0, excess(most) < 0.0) {
        (true, true) => find_root(excess, fewest, most),
        (true, false) => most,
        (false, _) => fewest,
    };
    spacing / (step * exp(ln_steps))
}
