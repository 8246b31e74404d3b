//! A model's search, as a logger does it.

use sklar_core::station::MAX_NEIGHBOURS;
use sklar_core::station::pack::{self as device, Clock};
use sklar_engine::error::{Error, Result};
use sklar_engine::model::Part;
use sklar_engine::phrase;

use crate::stations::Station;

/// For each of `stations`, how many levels of a graded search have it.
pub(crate) fn depths(part: &Part, stations: &[Station]) -> Vec<u8> {
    let (order, count) = (part.search.grading.as_ref().map_or(&[][..], |own| &own.order), part.samples.len());
    let depth = |station: &Station| {
        let rank = order.iter().position(|&sample| sample as usize == station.sample).unwrap_or(count - 1);
        part.search.levels().iter().filter(|level| rank < level.samples).count() as u8
    };
    stations.iter().map(depth).collect()
}

/// The model's own search, if its neighbours fade and a pack can describe it.
pub(crate) fn graded<'a>(
    part: &Part,
    plain: &device::Search<'a>,
    depths: &'a [u8],
) -> Option<device::Search<'a>> {
    let mut levels = device::Grading { levels: Default::default(), depths };
    for level in &part.search.grading.as_ref()?.levels {
        let neighbours = level.neighbours.min(u8::MAX.into());
        levels.levels.push(device::Level { neighbours, gap_reach: level.gap_reach }).ok()?;
    }
    Some(device::Search {
        neighbours: part.search.neighbours.min(depths.len()),
        grading: Some(levels),
        ..*plain
    })
}

/// The search for the nearest `neighbours`, or else for as many as the model takes.
pub(crate) fn plain(
    part: &Part,
    neighbours: Option<usize>,
    clock: &Clock,
    stations: usize,
) -> Result<device::Search<'static>> {
    let rules = &part.search;
    let asked = neighbours.unwrap_or(if rules.grading.is_some() { MAX_NEIGHBOURS } else { rules.neighbours });
    // A sector's share depends on the number that is asked for, even if there are not so many.
    let neighbours = if clock.is_space_time || rules.sectors.is_some() { asked } else { asked.min(stations) };
    if neighbours > MAX_NEIGHBOURS {
        return Err(Error::new(format!(
            "the model uses {neighbours} neighbours, and a logger takes {MAX_NEIGHBOURS}"
        ))
        .remedy(phrase!(
            "give ",
            [neighbours = "{MAX_NEIGHBOURS}"],
            " or fewer, here or to `sklar fit`"
        )));
    }
    if rules.min_neighbours > neighbours {
        let cause =
            format!("the model demands {} neighbours, but would get {neighbours}", rules.min_neighbours);
        return Err(Error::new(cause).remedy(phrase!("fit it with a lower ", [min_neighbours])));
    }
    Ok(device::Search {
        neighbours,
        min_neighbours: rules.min_neighbours,
        sectors: rules.sectors,
        max_per_group: rules
            .max_per_group
            .filter(|&most| most < neighbours && part.samples.groups().is_some()),
        radius: rules.radius,
        anisotropy: rules.anisotropy,
        distance_per_time: rules.distance_per_time,
        grading: None,
    })
}
