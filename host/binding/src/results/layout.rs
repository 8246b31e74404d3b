//! Where and when targets and samples are, as the command's files would say it.

use sklar::{Grid, Samples, Targets};
use sklar_engine::data::{Schema, TimeAxis};
use sklar_io::{Cell, ColumnType, Records, cf};

use crate::value::record;
use crate::{Value, column};

/// The number of places, the axes of the `grid` that they are in, the times of each, and their system.
pub(crate) fn layout(targets: &Targets, grid: Option<&Grid>) -> Value {
    let (all, schema) = (targets.engine(), targets.engine().schema());
    let axes = |grid: &Grid| Value::list((0..grid.dimensions()).map(|index| axis(grid, index, schema)));
    let axis = schema.time.as_ref().filter(|_| !all.times().is_empty());
    record! {
        value: &schema.value,
        places: all.place_count(),
        axes: grid.map(axes),
        times: axis.map(|axis| times(axis, &axis.column, all.times().iter().copied())),
        are_entries: axis.is_some_and(TimeAxis::has_labels),
        system: system(schema),
    }
}

/// The CF attributes that declare the coordinate system, if there is one.
pub(crate) fn system(schema: &Schema) -> Value {
    schema.crs.as_ref().map(|crs| Value::map(cf::grid_mapping(crs, schema.is_spherical()))).into()
}

fn axis(grid: &Grid, axis: usize, schema: &Schema) -> Value {
    let (name, attributes) = cf::coordinate(schema, axis);
    let centres = (0..grid.counts()[axis]).map(|index| grid.centre(index, index, index)[axis]);
    record! {
        name: name,
        attributes: Value::map(attributes),
        centres: centres.collect::<Vec<_>>(),
        edges: grid.edges()[axis].to_vec(),
    }
}

fn times(axis: &TimeAxis, name: &str, times: impl Iterator<Item = f64>) -> Value {
    match axis.origin() {
        Some(_) => column::times(name, times.map(|t| axis.moment(t))),
        None if axis.has_words() => column::values(name, times.map(|t| axis.format(t).into()).collect()),
        None => column::numbers(name, times),
    }
}

/// The targets' own columns, as they would stand before those of the `results`.
pub(crate) fn places(targets: &Targets, results: &[String]) -> Value {
    let all = targets.engine();
    let (records, rows) = (Records::new(all, results, &[]), 0..all.len());
    let axis = all.schema().time.as_ref();
    let own = |(index, kind): (usize, ColumnType)| {
        let name = &records.names[index];
        let is_time = |axis: &&TimeAxis| {
            if all.times().is_empty() { *name == axis.column } else { index + 1 == records.own_width() }
        };
        let cell = |row: usize| match records.typed_cell((row, &[]), index, kind) {
            Some(Cell::Number(number)) if kind == ColumnType::Integer => Value::Integer(number as i64),
            Some(Cell::Number(number)) => number.into(),
            Some(Cell::Text(text)) => text.into_owned().into(),
            None => Value::Null,
        };
        match axis.filter(is_time) {
            Some(axis) => times(axis, name, rows.clone().map(|row| all.time(row))),
            None => column::values(name, rows.clone().map(cell).collect()),
        }
    };
    Value::list(records.kinds().into_iter().enumerate().take(records.own_width()).map(own))
}

/// The place and time of each of `targets`, in the samples' system.
pub(crate) fn coordinates(targets: &Targets) -> Value {
    let (all, schema) = (targets.engine(), targets.engine().schema());
    let along =
        |(axis, name): (usize, &String)| column::numbers(name, targets.coordinates().map(|own| own[axis]));
    let time =
        schema.time.iter().map(|axis| times(axis, &axis.column, (0..all.len()).map(|row| all.time(row))));
    Value::list(schema.coordinates.iter().enumerate().map(along).chain(time))
}

/// The place, time and value of each of `samples`.
pub(crate) fn samples(samples: &Samples) -> Value {
    let (schema, values) = (samples.engine().schema(), samples.values().iter().copied());
    let coordinates = schema.coordinates.iter().enumerate();
    let coordinates = coordinates
        .map(|(axis, name)| column::numbers(name, samples.coordinates().iter().map(|own| own[axis])));
    let time =
        schema.time.iter().map(|axis| times(axis, &axis.column, samples.points().iter().map(|own| own.t)));
    let value = match samples.classes() {
        [] => column::numbers(&schema.value, values),
        classes => {
            column::values(&schema.value, values.map(|own| classes.get(own as usize).into()).collect())
        }
    };
    Value::list(coordinates.chain(time).chain([value]))
}
