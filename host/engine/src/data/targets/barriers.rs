//! Ground that a mask leaves out, where it lies between targets and their neighbours.

use super::Targets;
use super::overlays::Mask;
use crate::data::Samples;
use crate::error::{Result, Warnings};
use crate::geometry::evenly_spread;
use crate::geometry::record::Record;
use crate::geometry::search::{Tree, unpack};
use crate::phrase;

const MOST_TARGETS: usize = 4000;
/// The nearest samples, which carry most of the weight.
const NEIGHBOURS: usize = 4;
/// A way is looked at in so many places.
const STEPS: usize = 48;
/// The straight way, and those whose middle is this share of its length to either side. An islet or a ragged shore
/// bars only some of them.
const BENDS: [f64; 3] = [0.0, -0.25, 0.25];
/// The share of the targets from which it is worth a warning.
const FEWEST: f64 = 0.005;

/// Warns if the nearest `samples` of some `targets` lie across ground that the `mask` leaves out.
pub(super) fn warn(targets: &Targets, mask: &Mask, samples: &Samples, warnings: &mut Warnings) -> Result<()> {
    let schema = samples.schema();
    let inside = |mut places: Vec<[f64; 3]>| {
        let mut admitted = mask.admits(&places)?.into_iter();
        places.retain(|_| admitted.next() == Some(true));
        Ok::<_, crate::error::Error>(places)
    };
    let record = Record::new(samples.points());
    // A sample outside the mask, such as a gauge beyond a catchment, is meant to be used across that ground.
    let stations = inside(record.all_series().map(|series| samples.coordinates()[series[0]]).collect())?;
    let places = inside(
        evenly_spread(targets.place_count(), MOST_TARGETS, 0).map(|own| targets.coordinates(own)).collect(),
    )?;
    let position = |place: [f64; 3]| {
        let lag = schema.frame.place(place, 0.0) - samples.points()[0];
        [lag.x, lag.y, lag.z, 0.0]
    };
    let (tree, mut keys) = (Tree::new((0..).zip(stations.iter().copied().map(position))), Vec::new());
    let mut ways = Vec::new();
    for (target, &place) in places.iter().enumerate() {
        tree.nearest(&position(place), NEIGHBOURS, |_| true, &mut keys);
        ways.extend(keys.iter().map(|&key| (target, stations[unpack(key).0 as usize])));
    }
    for bend in BENDS {
        let steps =
            ways.iter().flat_map(|&(target, end)| steps(places[target], end, bend, schema.is_spherical()));
        let admitted = mask.admits(&steps.collect::<Vec<_>>())?;
        let mut barred = admitted.chunks(STEPS).map(|way| way.contains(&false));
        ways.retain(|_| barred.next() == Some(true));
    }
    ways.dedup_by_key(|way| way.0);
    let share = ways.len() as f64 / places.len() as f64;
    if let Some(&(target, _)) = ways.get(ways.len() / 2).filter(|_| share >= FEWEST) {
        let [x, y, _] = places[target].map(|own| (own * 1e4).round() / 1e4);
        warnings.add(phrase!(
            ("about {:.0} % of the targets, such as that at {x} {y}, have near samples across ground that the ", (100.0 * share).max(1.0)),
            [mask],
            " leaves out; distances are straight, so values leak across it; if it is a barrier, map its sides apart with ",
            [domain]
        ));
    }
    Ok(())
}

fn steps(
    [x, y, _]: [f64; 3],
    end: [f64; 3],
    bend: f64,
    is_spherical: bool,
) -> impl Iterator<Item = [f64; 3]> {
    let [east, north] =
        [if is_spherical { libm::remainder(end[0] - x, 360.0) } else { end[0] - x }, end[1] - y];
    (0..STEPS).map(move |step| {
        let along = (step as f64 + 0.5) / STEPS as f64;
        let aside = 2.0 * bend * along.min(1.0 - along);
        [x + along * east - aside * north, y + along * north + aside * east, 0.0]
    })
}
