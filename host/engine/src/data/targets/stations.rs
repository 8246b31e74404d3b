//! The places of space-time samples as targets, to fill gaps in their records or to forecast them.

use std::collections::BTreeMap;

use super::Rows;
use crate::data::series::changes;
use crate::data::table::{Conventions, TableBuilder};
use crate::data::{MISSING, Samples, Variable, sort_key};
use crate::error::{Origin, Result};
use crate::geometry::lattice::{Steps, distinct};
use crate::geometry::record::{Record, distinct_times, place};

/// A sample's number or category for each of the schema's variables.
fn codes(samples: &Samples, index: usize) -> impl Iterator<Item = f64> {
    let mut columns = samples.covariates(index);
    let covariates = samples.schema().covariates.iter().map(move |variable| {
        let own;
        (own, columns) = columns.split_at(variable.width());
        variable.contract(own)
    });
    covariates.chain(samples.domains().map(|domains| domains[index].into()))
}

/// Whether the schema's variable at `position` changes with time at most stations.
pub(super) fn changes_in_time(samples: &Samples, position: usize) -> bool {
    let reading = |(index, &point)| {
        Some((sort_key(&place(point)), codes(samples, index).nth(position).filter(|own| !own.is_nan())?))
    };
    samples.schema().time.is_some() && changes(samples.points().iter().enumerate().filter_map(reading))
}

/// Whether the samples are those of a sensor that moves: most are alone at their place, and they have many times.
pub(super) fn is_moving(samples: &Samples) -> bool {
    const FEW_TIMES: usize = 12;
    distinct_times(samples.points()).len() > FEW_TIMES
        && 2 * Record::new(samples.points()).stations.len() > samples.len()
}

/// A table of the distinct places, by group and then position, with the variables that never change there.
///
/// If it `is_track`, each sample is a row instead, with its time.
pub(super) fn rows(samples: &Samples, is_track: bool) -> Result<Rows> {
    let schema = samples.schema();
    let codes = |index: usize| codes(samples, index);

    let mut stations: BTreeMap<_, (usize, Vec<f64>)> = BTreeMap::new();
    for (index, &point) in samples.points().iter().enumerate() {
        let key = (
            samples.groups().map(|groups| groups[index]),
            sort_key(&if is_track { point } else { place(point) }),
        );
        let (_, constants) = stations.entry(key).or_insert_with(|| (index, codes(index).collect()));
        constants
            .iter_mut()
            .zip(codes(index))
            .filter(|(old, new)| **old != *new)
            .for_each(|(old, _)| *old = MISSING);
    }
    let is_listed = |&(position, variable): &(usize, &Variable)| {
        let time = schema.time.iter().map(|axis| &axis.column).filter(|_| is_track);
        let is_named =
            schema.group.iter().chain(&schema.coordinates).chain(time).any(|name| *name == variable.column);
        !is_named && stations.values().all(|(_, constants)| !constants[position].is_nan())
    };
    let listed: Vec<_> = schema.variables().enumerate().filter(is_listed).collect();
    let axis = schema.time.as_ref().filter(|_| is_track);
    let names = schema
        .group
        .iter()
        .chain(&schema.coordinates)
        .chain(axis.map(|axis| &axis.column))
        .chain(listed.iter().map(|(_, one)| &one.column));
    let mut table =
        TableBuilder::new(Origin::memory("the stations"), names.cloned().collect(), Conventions::default())?;
    let (mut coordinates, mut times) = (Vec::new(), Vec::new());
    for (line, ((group, _), (index, constants))) in (1..).zip(&stations) {
        let place = samples.coordinates()[*index];
        let name = group.map(|group| samples.group_name(group).to_owned());
        let variables = listed.iter().map(|&(position, variable)| {
            let code = constants[position];
            variable.levels.get(code as usize).cloned().unwrap_or_else(|| code.to_string())
        });
        let cells = name.into_iter().chain(place[..schema.dimensions()].iter().map(f64::to_string));
        let t = samples.points()[*index].t;
        table.push(line, cells.chain(axis.map(|axis| axis.format(t))).chain(variables))?;
        times.extend(axis.map(|_| t));
        coordinates.push(place);
    }
    Ok(Rows { table: table.finish(), coordinates, times, given: None })
}

/// The times of the samples and, if the record is regular, those at which no station has a value.
pub(super) fn times(samples: &Samples) -> Vec<f64> {
    let observed = distinct(samples.points().iter().map(|point| point.t));
    let steps = Steps::through(observed.iter().copied(), 3).filter(|_| !is_moving(samples));
    let Some(Steps { first, step, count }) = steps else {
        return observed;
    };
    // The observed times keep their own bits, so that a target there lies exactly on its sample.
    let mut observed = observed.into_iter().peekable();
    let time = |t: f64| observed.next_if(|&own| own <= t + 0.5 * step).unwrap_or(t);
    (0..count).map(|index| first + index as f64 * step).map(time).collect()
}
