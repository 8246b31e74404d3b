//! The places of space-time samples as targets, to fill gaps in their records or to forecast them.

use std::collections::BTreeMap;

use sklar_core::Point;

use super::Rows;
use crate::data::table::{Conventions, TableBuilder};
use crate::data::{MISSING, Samples, Variable, sort_key};
use crate::error::{Origin, Result};
use crate::geometry::lattice::{Steps, distinct};

/// A table of the distinct places, by group and then position, with the variables that never change there.
pub(super) fn rows(samples: &Samples) -> Result<Rows> {
    let schema = samples.schema();
    let codes = |index: usize| {
        let mut columns = samples.covariates(index);
        let covariates = schema.covariates.iter().map(move |variable| {
            let own;
            (own, columns) = columns.split_at(variable.width());
            variable.contract(own)
        });
        covariates.chain(samples.domains().map(|domains| domains[index].into()))
    };
    let mut stations: BTreeMap<_, (usize, Vec<f64>)> = BTreeMap::new();
    for (index, &point) in samples.points().iter().enumerate() {
        let key = (samples.groups().map(|groups| groups[index]), sort_key(&Point { t: 0.0, ..point }));
        let (_, constants) = stations.entry(key).or_insert_with(|| (index, codes(index).collect()));
        constants
            .iter_mut()
            .zip(codes(index))
            .filter(|(old, new)| **old != *new)
            .for_each(|(old, _)| *old = MISSING);
    }
    let is_listed = |&(position, variable): &(usize, &Variable)| {
        let is_named = schema.group.iter().chain(&schema.coordinates).any(|name| *name == variable.column);
        !is_named && stations.values().all(|(_, constants)| !constants[position].is_nan())
    };
    let listed: Vec<_> = schema.variables().enumerate().filter(is_listed).collect();
    let names =
        schema.group.iter().chain(&schema.coordinates).chain(listed.iter().map(|(_, one)| &one.column));
    let mut table =
        TableBuilder::new(Origin::memory("the stations"), names.cloned().collect(), Conventions::default())?;
    let mut coordinates = Vec::new();
    for (line, ((group, _), (index, constants))) in (1..).zip(&stations) {
        let place = samples.coordinates()[*index];
        let name = group.map(|group| samples.group_name(group).to_owned());
        let variables = listed.iter().map(|&(position, variable)| {
            let code = constants[position];
            variable.levels.get(code as usize).cloned().unwrap_or_else(|| code.to_string())
        });
        let cells = name.into_iter().chain(place[..schema.dimensions()].iter().map(f64::to_string));
        table.push(line, cells.chain(variables))?;
        coordinates.push(place);
    }
    Ok(Rows { table: table.finish(), coordinates, times: Vec::new(), given: None })
}

/// The times of the samples and, if the record is regular, those at which no station has a value.
pub(super) fn times(samples: &Samples) -> Vec<f64> {
    let observed = distinct(samples.points().iter().map(|point| point.t));
    let Some(Steps { first, step, count }) = Steps::through(observed.iter().copied(), 3) else {
        return observed;
    };
    // The observed times keep their own bits, so that a target there lies exactly on its sample.
    let mut observed = observed.into_iter().peekable();
    let time = |t: f64| observed.next_if(|&own| own <= t + 0.5 * step).unwrap_or(t);
    (0..count).map(|index| first + index as f64 * step).map(time).collect()
}
