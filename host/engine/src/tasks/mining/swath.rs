//! Estimates against samples in slices along each axis, which shows where a model is biased or too smooth.

use super::groups;
use crate::context::Progress;
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::search::bounds;
use crate::geometry::{Support, decluster};
use crate::kriging::Statistics;
use crate::model::Model;
use crate::tasks::predict::Predicting;
use crate::{limits, phrase};

/// A model's estimates beside its samples, in slices along each axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swaths {
    /// By domain, axis and position. Those of all domains together come last.
    pub swaths: Vec<Swath>,
    /// The samples that lie outside the box around the targets.
    pub samples_outside: usize,
    /// The targets that have no estimate.
    pub no_data: usize,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// One slice. A mean of nothing is NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swath {
    /// Its domain; `None` for all together.
    pub domain: Option<String>,
    /// The coordinate that is sliced.
    pub axis: String,
    /// Where it begins.
    pub from: f64,
    /// Where it ends.
    pub to: f64,
    /// The samples in it.
    pub samples: usize,
    /// Their plain mean.
    pub sample_mean: f64,
    /// Their mean, weighted against clustering.
    pub declustered_mean: f64,
    /// The targets in it.
    pub targets: usize,
    /// The mean of their estimates.
    pub estimate: f64,
}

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
struct Ledger {
    axes: Vec<Slices>,
    sums: Vec<Vec<Vec<Sums>>>,
}

impl Ledger {
    fn add(&mut self, domain: Option<usize>, coordinates: [f64; 3], add: impl Fn(&mut Sums)) {
        for group in domain.into_iter().chain([self.sums.len() - 1]) {
            for ((sums, slices), coordinate) in self.sums[group].iter_mut().zip(&self.axes).zip(coordinates) {
                add(&mut sums[slices.of(coordinate)]);
            }
        }
    }
}

/// At most `count` slices along each axis of the box around `targets`.
pub fn swaths(
    model: &Model,
    targets: &Targets,
    count: usize,
    progress: &Progress,
    warnings: &mut Warnings,
) -> Result<Swaths> {
    limits::within("slices", count, 1..=1000)?;
    targets.check_against(model.schema())?;
    targets.refuse_zones("swaths")?;
    let schema = model.schema();
    schema.require_order("swaths")?;
    let axes = slices(targets, schema.dimensions(), count)?;
    let empty: Vec<Vec<Sums>> = axes.iter().map(|slices| vec![Sums::default(); slices.count]).collect();
    let mut ledger = Ledger { axes, sums: vec![empty; schema.domain_names().len() + 1] };

    let mut outside = 0;
    for (number, part) in model.parts.iter().enumerate() {
        let samples = &part.samples;
        let weighted = samples.values().iter().zip(decluster::weights(samples.points()));
        for (&place, (&value, weight)) in samples.coordinates().iter().zip(weighted) {
            // Targets in one plane stand for the whole thickness.
            let is_inside = |(slices, own): (&Slices, f64)| {
                slices.low == slices.high || (slices.low..=slices.high).contains(&own)
            };
            if !ledger.axes.iter().zip(place).all(is_inside) {
                outside += 1;
                continue;
            }
            ledger.add(schema.domain.as_ref().map(|_| number), place, |sums| {
                (sums.samples, sums.values) = (sums.samples + 1, sums.values + value);
                (sums.weights, sums.weighted) = (sums.weights + weight, sums.weighted + weight * value);
            });
        }
    }

    if model.samples.below_limit().contains(&true) {
        warnings.add("samples below a detection limit count at the limit, so their means are too high");
    }

    if model.samples.above_limit().contains(&true) {
        warnings.add("samples above a limit count at the limit, so their means are too low");
    }

    let (statistics, support) = (Statistics::default(), Support::point());
    let model = &*crate::fit::informed(model, targets.secondaries(), warnings);
    let mut prediction = Predicting::new(model, &statistics, &support, &progress.cancellation)?;
    let width = prediction.width;
    prediction.stream(targets, progress, |chunk, rows| {
        for (offset, row) in rows.chunks(width).enumerate().filter(|(_, row)| !row[0].is_nan()) {
            let domain = chunk.domains.get(offset).map(|&domain| domain as usize);
            ledger.add(domain, targets.coordinates(chunk.first + offset), |sums| {
                (sums.targets, sums.estimates) = (sums.targets + 1, sums.estimates + row[0]);
            });
        }
        Ok(())
    })?;
    let no_data = prediction.conclude(warnings);
    let mut swaths = Vec::new();
    for (group, domain) in groups(schema) {
        for ((axis, slices), sums) in schema.coordinates.iter().zip(&ledger.axes).zip(&ledger.sums[group]) {
            swaths.extend(sums.iter().enumerate().map(|(number, sums)| Swath {
                domain: domain.clone(),
                axis: axis.clone(),
                from: slices.edge(number),
                to: slices.edge(number + 1),
                samples: sums.samples,
                sample_mean: sums.values / sums.samples as f64,
                declustered_mean: sums.weighted / sums.weights,
                targets: sums.targets,
                estimate: sums.estimates / sums.targets as f64,
            }));
        }
    }
    Ok(Swaths { swaths, samples_outside: outside, no_data, warnings: warnings.to_vec() })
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
        return Err(Error::new("no target has coordinates").remedy(phrase!("check the file given to ", [at])));
    }
    let along = |axis: usize| Slices {
        low: low[axis],
        high: high[axis],
        count: if low[axis] < high[axis] { count } else { 1 },
    };
    Ok((0..dimensions).map(along).collect())
}
