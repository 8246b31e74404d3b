//! Estimates against samples in slices along each axis, which shows where a model is biased or too smooth.

use serde_json::Value;

use super::by_domain;
use crate::error::{Error, Result};
use crate::fit::decluster;
use crate::model::Model;
use crate::predict::{Prediction, Statistics, Support, stream};
use crate::progress::Progress;
use crate::search::bounds;
use crate::summary::{Summary, SummaryTable, row};
use crate::targets::Targets;

const COLUMNS: [&str; 8] =
    ["axis", "from", "to", "samples", "sample_mean", "declustered_mean", "targets", "estimate"];

/// Equal slices of one axis.
struct Slices {
    low: f64,
    high: f64,
    count: usize,
}

impl Slices {
    fn edge(&self, number: usize) -> f64 {
        self.low + (self.high - self.low) * number as f64 / self.count as f64
    }

    fn of(&self, coordinate: f64) -> usize {
        (((coordinate - self.low) / (self.high - self.low) * self.count as f64) as usize).min(self.count - 1)
    }
}

#[derive(Clone, Copy, Default)]
struct Sums {
    samples: usize,
    values: f64,
    weights: f64,
    weighted: f64,
    targets: usize,
    estimates: f64,
}

/// Sums by group, axis and slice. The last group is all domains together.
struct Swaths {
    axes: Vec<Slices>,
    sums: Vec<Vec<Vec<Sums>>>,
}

impl Swaths {
    fn add(&mut self, domain: Option<usize>, coordinates: [f64; 3], add: impl Fn(&mut Sums)) {
        for group in domain.into_iter().chain([self.sums.len() - 1]) {
            for ((sums, slices), coordinate) in self.sums[group].iter_mut().zip(&self.axes).zip(coordinates) {
                add(&mut sums[slices.of(coordinate)]);
            }
        }
    }
}

/// The table of at most `count` slices along each axis of the box around `targets`.
pub(crate) fn table(
    model: &Model,
    targets: &Targets,
    count: usize,
    progress: Progress,
    summary: &mut Summary,
) -> Result<SummaryTable> {
    let schema = model.schema();
    let axes = slices(targets, schema.dimensions(), count)?;
    let empty: Vec<Vec<Sums>> = axes.iter().map(|slices| vec![Sums::default(); slices.count]).collect();
    let mut swaths = Swaths { axes, sums: vec![empty; schema.domain_names().len() + 1] };

    let mut outside = 0;
    for (number, part) in model.parts.iter().enumerate() {
        let samples = &part.samples;
        let weighted = samples.values().iter().zip(decluster::weights(samples.points()));
        for (&place, (&value, weight)) in samples.coordinates().iter().zip(weighted) {
            // Targets in one plane stand for the whole thickness.
            let is_inside = |(slices, own): (&Slices, f64)| {
                slices.low == slices.high || (slices.low..=slices.high).contains(&own)
            };
            if !swaths.axes.iter().zip(place).all(is_inside) {
                outside += 1;
                continue;
            }
            swaths.add(schema.domain.as_ref().map(|_| number), place, |sums| {
                (sums.samples, sums.values) = (sums.samples + 1, sums.values + value);
                (sums.weights, sums.weighted) = (sums.weights + weight, sums.weighted + weight * value);
            });
        }
    }
    summary.fact("samples_outside_the_targets", outside);
    if model.samples.below_limit().contains(&true) {
        summary.warn("samples below a detection limit count at the limit, so their means are too high");
    }

    let (statistics, support) = (Statistics::default(), Support::point());
    let mut prediction = Prediction::new(model, &statistics, &support)?;
    stream(&mut prediction, targets, progress, |chunk, rows| {
        for (offset, row) in rows.chunks(statistics.width()).enumerate().filter(|(_, row)| !row[0].is_nan()) {
            let domain = chunk.domains.get(offset).map(|&domain| domain as usize);
            swaths.add(domain, targets.coordinates(chunk.first + offset), |sums| {
                (sums.targets, sums.estimates) = (sums.targets + 1, sums.estimates + row[0]);
            });
        }
        Ok(())
    })?;
    prediction.describe(summary);

    Ok(by_domain("Swaths", schema, COLUMNS.map(str::to_owned).to_vec(), |group| {
        let axes = schema.coordinates.iter().zip(&swaths.axes).zip(&swaths.sums[group]);
        axes.flat_map(|((name, slices), sums)| {
            (0..).zip(sums).map(move |(number, sums)| line(name, slices, number, sums))
        })
        .collect()
    }))
}

fn line(axis: &str, slices: &Slices, number: usize, sums: &Sums) -> Vec<Value> {
    let Sums { samples, values, weights, weighted, targets, estimates } = *sums;
    let (from, to) = (slices.edge(number), slices.edge(number + 1));
    row![
        axis,
        from,
        to,
        samples,
        values / samples as f64,
        weighted / weights,
        targets,
        estimates / targets as f64
    ]
}

/// Slices of whole cells if the targets lie on a grid, and otherwise of the box around them.
fn slices(targets: &Targets, dimensions: usize, count: usize) -> Result<Vec<Slices>> {
    if let Some(grid) = targets.grid().cloned().or_else(|| targets.lattice().map(|lattice| lattice.grid)) {
        let along = |axis: usize| {
            let ([low, high], cells) = (grid.edges()[axis], grid.counts()[axis]);
            let thickness = cells.div_ceil(count);
            let count = cells.div_ceil(thickness);
            Slices { low, high: high + (count * thickness - cells) as f64 * grid.cell_size()[axis], count }
        };
        return Ok((0..dimensions).map(along).collect());
    }
    let places = (0..targets.place_count()).map(|place| targets.coordinates(place));
    let (low, high) = bounds(places.map(|[x, y, z]| [x, y, z, 0.0]));
    if low[0] > high[0] {
        return Err(Error::new("no target has coordinates").remedy("check the file given to --at"));
    }
    let along = |axis: usize| Slices {
        low: low[axis],
        high: high[axis],
        count: if low[axis] < high[axis] { count } else { 1 },
    };
    Ok((0..dimensions).map(along).collect())
}
