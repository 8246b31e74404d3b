//! The distribution of each zone's average and total, from realisations at its nodes.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::totals::{moments, quantile};
use super::{Algorithm, Conditional, Drawing, Ensemble, Layout, RandomField, Store, realise};
use crate::context::Progress;
use crate::data::targets::{Share, Targets, Zones, warn_of_zones};
use crate::error::{Result, Warnings};
use crate::geometry::Support;
use crate::kriging::Statistics;
use crate::model::Model;
use crate::phrase;
use crate::tasks::Sink;
use crate::tasks::doubts::Doubts;

/// Nodes are drawn one after another from so many on, and up to so many. Those of small zones lie on no mesh.
const SEQUENTIAL: Range<usize> = 400..5_000_000;
/// A zone that has data over less than this share of its size is warned of.
const WHOLE: f64 = 0.99;

/// What each realisation adds up to in each zone, at each time of some nodes.
pub(super) struct Zonal<'a> {
    zones: &'a Zones,
    statistics: &'a Statistics,
    /// For each realisation, a column of totals and one of the sizes above each threshold.
    sums: Store,
    /// How much of each zone has data at each time.
    covered: Vec<f64>,
    /// That over the size that its nodes with data stand for.
    stretches: Vec<f64>,
}

/// The zones that lack data.
#[derive(Default)]
pub(super) struct Gaps {
    /// The number of rows without any.
    pub no_data: usize,
    /// Each zone that lacks some at some time, and whether it lacks all.
    zones: BTreeSet<(bool, usize)>,
}

impl Algorithm {
    /// The one that draws the `nodes` of zones.
    pub(super) fn for_zones(self, nodes: &Targets) -> Self {
        if self == Self::Auto && SEQUENTIAL.contains(&nodes.len()) { Self::Sequential } else { self }
    }
}

impl<'a> Zonal<'a> {
    pub fn new(zones: &'a Zones, statistics: &'a Statistics) -> Self {
        Self { zones, statistics, sums: Store::default(), covered: Vec::new(), stretches: Vec::new() }
    }

    /// The columns: those of a prediction of the average, the size with data, and the distribution of each sum.
    pub fn names(&self) -> Vec<String> {
        let (mut names, measure) = (self.statistics.names(), self.zones.measure);
        names.push(measure.to_owned());
        let above = self.statistics.thresholds().iter().map(|threshold| format!("{measure}_gt_{threshold}"));
        for sum in std::iter::once("total".to_owned()).chain(above) {
            names.extend([sum.clone(), format!("{sum}_sd")]);
            names.extend(self.statistics.probabilities().iter().map(|p| format!("{sum}_q{p}")));
        }
        names
    }

    /// For each zone and time, the sum of what `of` makes of each share that has a value among the nodes' `values`.
    fn sum(&self, values: &[f64], of: impl Fn(&Share, f64) -> f64 + Sync) -> Vec<f64> {
        let (zones, places) = (&self.zones.all, self.zones.nodes.place_count());
        let sum = |row: usize| {
            let values = &values[row / zones.len() * places..];
            let terms =
                zones[row % zones.len()].shares.iter().map(|share| (share, values[share.node as usize]));
            terms.filter(|(_, value)| !value.is_nan()).fold(0.0, |sum, (share, value)| sum + of(share, value))
        };
        (0..values.len() / places * zones.len()).into_par_iter().with_min_len(256).map(sum).collect()
    }

    /// For each zone and time, the integral of what `of` makes of the nodes' `values` over the part that has data.
    fn integrate(&self, values: &[f64], of: impl Fn(f64) -> f64 + Sync) -> Vec<f64> {
        let sums = self.sum(values, |share, value| share.size * of(value));
        sums.into_iter().zip(&self.stretches).map(|(sum, stretch)| sum * stretch).collect()
    }

    /// Notes where there are `values`, which is the same in every realisation.
    fn measure(&mut self, values: &[f64]) {
        let all = self.sum(values, |share, _| share.size);
        let inner = self.sum(values, |share, _| share.size * f64::from(share.is_inner));
        for ((all, inner), zone) in all.into_iter().zip(inner).zip(self.zones.all.iter().cycle()) {
            let covered = if inner == zone.inner_size && inner > 0.0 { zone.size } else { all };
            self.covered.push(covered);
            self.stretches.push(if all > 0.0 { covered / all } else { 0.0 });
        }
    }

    /// Adds up the realisation that has this `position` among all. Returns its size with data, its total, and its size
    /// above each threshold, over all rows.
    pub fn add(&mut self, position: usize, values: &[f64]) -> Result<Vec<f64>> {
        if self.covered.is_empty() {
            self.measure(values);
        }
        let above = |&threshold: &f64| self.integrate(values, |value| f64::from(value > threshold));
        let mut columns = vec![self.integrate(values, |value| value)];
        columns.extend(self.statistics.thresholds().iter().map(above));
        let whole =
            std::iter::once(&self.covered).chain(&columns).map(|column| column.iter().sum()).collect();
        (position * columns.len()..).zip(columns).try_for_each(|(at, column)| self.sums.put(at, column))?;
        Ok(whole)
    }

    /// Hands the rows to `keep`, followed by each realisation's average if `with_realisations`. The nodes' exact
    /// `means`, if they are known, give the mean without the noise of realisations.
    pub fn finish(
        mut self,
        (means, with_realisations): (Option<&[f64]>, bool),
        gaps: &mut Gaps,
        mut keep: impl FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        for (row, &covered) in self.covered.iter().enumerate() {
            let zone = row % self.zones.all.len();
            gaps.no_data += usize::from(covered == 0.0);
            gaps.zones
                .extend((covered < WHOLE * self.zones.all[zone].size).then_some((covered == 0.0, zone)));
        }
        let (exact, mut done) = (means.map(|means| self.integrate(means, |mean| mean)), 0);
        let sums = std::mem::take(&mut self.sums);
        let width = sums.width();
        sums.stream_rows(|rows| {
            let describe = |(row, sums): (usize, &[f64])| {
                self.describe(
                    sums,
                    self.covered[done + row],
                    exact.as_ref().map(|all| all[done + row]),
                    with_realisations,
                )
            };
            let described: Vec<f64> = rows.par_chunks(width).enumerate().flat_map_iter(describe).collect();
            done += rows.len() / width;
            keep(&described)
        })
    }

    /// One row, from the `sums` of all realisations over the size that is `covered`, and any `exact` mean of the total.
    fn describe(&self, sums: &[f64], covered: f64, exact: Option<f64>, with_realisations: bool) -> Vec<f64> {
        let (probabilities, thresholds) = (self.statistics.probabilities(), self.statistics.thresholds());
        let of_sum = |sum: usize| sums[sum..].iter().step_by(1 + thresholds.len()).copied();
        let law = |sum: usize| {
            let [mean, sd] = moments(of_sum(sum));
            let quantiles = probabilities.iter().map(move |&p| quantile(of_sum(sum), p));
            [exact.filter(|_| sum == 0).unwrap_or(mean), sd].into_iter().chain(quantiles)
        };
        let averages = of_sum(0).map(|total| total / covered);
        let chance =
            |&limit: &f64| averages.clone().filter(|&own| own > limit).count() as f64 / averages.len() as f64;
        let mut row: Vec<f64> =
            law(0).map(|total| total / covered).chain(thresholds.iter().map(chance)).collect();
        row.push(covered);
        row.extend((0..=thresholds.len()).flat_map(law));
        row.extend(averages.clone().filter(|_| with_realisations));
        if covered == 0.0 {
            row.fill(f64::NAN);
        }
        row
    }
}

impl Gaps {
    /// Names those among the zones of `targets`, and passes on what was amiss `at_nodes`.
    pub fn warn(&self, targets: &Targets, at_nodes: &Warnings, warnings: &mut Warnings) {
        for own in at_nodes.iter() {
            warnings.add(phrase!("among the cells of the zones, ", { own.message().clone() }));
        }
        let Some(table) = targets.table() else { return };
        for (lacks_all, what) in [
            (true, "no data, since no cell of the zone has any"),
            (false, "a part of the zone has no data, so its figures are those of the rest"),
        ] {
            warn_of_zones(
                table,
                what,
                self.zones.iter().filter(|own| own.0 == lacks_all).map(|own| own.1),
                warnings,
            );
        }
    }
}

pub(crate) fn zone_columns(zones: &Zones, statistics: &Statistics) -> Vec<String> {
    Zonal::new(zones, statistics).names()
}

/// Predicts for the `zones` of `targets` from so many `realisations`, and returns how many rows have no data.
///
/// A row needs only its own time, so each time is drawn by itself, and memory does not grow with their number.
pub(crate) fn predict_zones(
    model: &Model<'_>,
    (targets, zones): (&Targets, &Zones),
    (statistics, realisations): (&Statistics, u32),
    sink: &mut dyn Sink,
    (seed, progress): (u64, &Progress),
    warnings: &mut Warnings,
) -> Result<usize> {
    let (cancellation, numbers) = (&progress.cancellation, 1..u64::from(realisations) + 1);
    let (ensemble, mut doubts) = (Ensemble::new(model, Support::point(), cancellation)?, Doubts::new(model));
    let (mut gaps, mut at_nodes) = (Gaps::default(), Warnings::default());
    let times: Vec<&[f64]> =
        if targets.times().is_empty() { vec![&[]] } else { targets.times().chunks(1).collect() };
    let silent = progress.silent();
    let (of_times, of_one) = if times.len() > 1 { (progress, &silent) } else { (&silent, progress) };
    sink.start(&zone_columns(zones, statistics))?;
    let task = of_times.task("predicting", times.len());
    for time in times {
        let (nodes, mut zonal) =
            (&zones.nodes.clone().at_times(time.to_vec())?, Zonal::new(zones, statistics));
        let drawing = Drawing { seed, algorithm: Algorithm::Auto.for_zones(nodes), cancellation };
        let mut field = Conditional::new(
            &ensemble,
            (nodes, Layout::points(nodes)?),
            (drawing, numbers.end),
            &mut doubts,
        )?;
        realise(&mut field, numbers.clone(), of_one, |batch| {
            batch.into_values()?.try_for_each(|(position, values)| zonal.add(position, &values).map(drop))
        })?;
        model.catalog.check()?;
        field.warn(&mut at_nodes);
        zonal.finish((Some(&field.cells.means), false), &mut gaps, |rows| sink.write(rows))?;
        task.proceed(1)?;
    }
    doubts.warn(&mut at_nodes);
    gaps.warn(targets, &at_nodes, warnings);
    Ok(gaps.no_data)
}
