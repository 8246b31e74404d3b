//! From a model or a covariance to realisations in a sink.

use std::ops::Range;

use super::tally::Tally;
use super::totals::Totals;
use super::zones::{Gaps, Zonal};
use super::{
    Binary, BinaryVariogram, Conditional, Drawing, Ensemble, Free, FreeField, Layout, Probabilities,
    RandomField, SimulatedField, Simulation, SimulationOptions, Store, realise,
};
use crate::context::{Catalog, Progress};
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warnings};
use crate::fit::informed;
use crate::geometry::Support;
use crate::kriging::Statistics;
use crate::limits;
use crate::model::Model;
use crate::tasks::Sink;
use crate::tasks::doubts::Doubts;

const DEFAULT_PROBABILITIES: [f64; 3] = [0.05, 0.5, 0.95];

/// Realisations at `targets` that honour the samples of `model`.
pub fn conditional(
    model: &Model<'_>,
    targets: &Targets,
    options: &SimulationOptions,
    sink: &mut dyn Sink,
    (seed, progress): (u64, &Progress),
    warnings: &mut Warnings,
) -> Result<Simulation> {
    options.check()?;
    targets.check_against(model.schema())?;
    model.schema().require_order("realisations")?;
    let (run, nodes) = (Run::new(targets, options, model.catalog, (seed, progress))?, targets.nodes());
    let (layout, model) = (Layout::points(nodes)?, &*informed(model, targets.secondaries(), warnings));
    let (ensemble, mut doubts) =
        (Ensemble::new(model, Support::point(), &progress.cancellation)?, Doubts::new(model));
    let mut field =
        Conditional::new(&ensemble, (nodes, layout), (run.drawing, run.numbers.end), &mut doubts)?;
    let mut at_nodes = Warnings::default();
    doubts.warn(&mut at_nodes);
    let simulation = run.draw(&mut field, sink, at_nodes, warnings)?;
    Ok(Simulation { fields: field.fields(), ..simulation })
}

/// Realisations of `field` at `targets`.
pub fn free(
    field: &FreeField,
    targets: &Targets,
    options: &SimulationOptions,
    sink: &mut dyn Sink,
    (catalog, seed, progress): (&Catalog, u64, &Progress),
    warnings: &mut Warnings,
) -> Result<Simulation> {
    let (run, nodes) = (Run::new(targets, options, catalog, (seed, progress))?, targets.nodes());
    let (covariance, free) = field.settle(run.probabilities.as_ref(), Some(nodes), catalog)?;
    let binary_variogram =
        run.probabilities.iter().flat_map(|own| own.variogram(Some(nodes), &covariance, &[])).collect();
    let link = field.link(warnings)?;
    if targets.times().len() > 1 && !covariance.structures().iter().any(|term| term.family.is_space_time()) {
        warnings.add("the covariance has no space-time term, so only the nugget changes with time");
    }
    let mut field = Free::new(Layout::points(nodes)?, &covariance, link, run.drawing, warnings)?;
    let fields = vec![SimulatedField { domain: None, member: None, generation: field.generation() }];

    Ok(Simulation {
        fields,
        free: Some(free),
        binary_variogram,
        ..run.draw(&mut field, sink, Warnings::default(), warnings)?
    })
}

/// The exact variogram of `field` as ones with the probability `binary`, which needs `targets` unless it is a number.
pub fn binary_variogram(
    field: &FreeField,
    binary: &str,
    targets: Option<&Targets>,
    distances: &[f64],
    catalog: &Catalog,
) -> Result<BinaryVariogram> {
    let targets = targets.map(Targets::nodes);
    limits::finite("distances", distances.iter().copied())?;
    let probabilities = match targets {
        Some(targets) => Probabilities::parse(binary, targets)?,
        None => Probabilities::constant(binary)?.ok_or_else(|| {
            Error::usage(format!("`{binary}` is not a number, and there are no targets to take it from"))
                .about("binary")
                .remedy("give some")
        })?,
    };
    let (covariance, field) = field.settle(Some(&probabilities), targets, catalog)?;
    Ok(BinaryVariogram { field, lags: probabilities.variogram(targets, &covariance, distances) })
}

/// What conditional and free fields share.
struct Run<'a> {
    targets: &'a Targets,
    options: &'a SimulationOptions,
    numbers: Range<u64>,
    statistics: Statistics,
    probabilities: Option<Probabilities>,
    drawing: Drawing<'a>,
    catalog: &'a Catalog,
    progress: &'a Progress,
}

/// What is kept of the realisations.
enum Kept<'a> {
    Nothing,
    Values(Store),
    Summary(Tally<'a>),
    Zones(Zonal<'a>),
}

impl<'a> Run<'a> {
    fn new(
        targets: &'a Targets,
        options: &'a SimulationOptions,
        catalog: &'a Catalog,
        (seed, progress): (u64, &'a Progress),
    ) -> Result<Self> {
        let algorithm =
            targets.zones().map_or(options.algorithm, |zones| options.algorithm.for_zones(&zones.nodes));
        Ok(Self {
            targets,
            options,
            numbers: options.numbers(targets.zones().is_some())?,
            statistics: Statistics::new(&options.quantiles, &options.exceed)?,
            probabilities: options.probabilities(targets.nodes())?,
            drawing: Drawing { seed, algorithm, cancellation: &progress.cancellation },
            catalog,
            progress,
        })
    }

    /// Tells `sink` its columns, and returns what will fill them.
    fn start(&self, sink: &mut dyn Sink) -> Result<Kept<'_>> {
        let (Self { targets, options, statistics, .. }, numbers) = (self, self.numbers.clone());
        let (count, is_summary) = ((numbers.end - numbers.start) as usize, options.is_summary());
        let (mut names, kept) = match targets.zones().map(|zones| Zonal::new(zones, statistics)) {
            Some(zonal) => (zonal.names(), Kept::Zones(zonal)),
            None if is_summary => {
                let whole = targets.grid().map_or(targets.place_count(), |grid| grid.whole().len())
                    * targets.times().len().max(1);
                (
                    statistics.names(),
                    Kept::Summary(Tally::new(
                        &options.quantiles,
                        &options.exceed,
                        [targets.len(), whole],
                        count,
                    )),
                )
            }
            None => {
                (Vec::new(), if sink.is_wanted() { Kept::Values(Store::default()) } else { Kept::Nothing })
            }
        };
        if !is_summary {
            names.extend(numbers.map(|number| format!("sim{number}")));
        }
        sink.start(&names).map(|()| kept)
    }

    /// The simulation, but for what describes `field`. Something may already be amiss `at_nodes`.
    fn draw(
        &self,
        field: &mut dyn RandomField,
        sink: &mut dyn Sink,
        mut at_nodes: Warnings,
        warnings: &mut Warnings,
    ) -> Result<Simulation> {
        let (targets, SimulationOptions { quantiles, exceed, .. }) = (self.targets, self.options);
        let field: &mut dyn RandomField = match &self.probabilities {
            Some(probabilities) => &mut Binary::new(field, probabilities, targets.nodes().len())?,
            None => field,
        };
        let (mut kept, mut totals) = (self.start(sink)?, Totals::new(targets, exceed));
        realise(field, self.numbers.clone(), self.progress, |batch| {
            if let Kept::Summary(tally) = &mut kept {
                tally.count(&batch);
            }
            for (position, values) in batch.into_values()? {
                if targets.zones().is_none() {
                    totals.add(position, &values);
                }
                match &mut kept {
                    Kept::Nothing => {}
                    Kept::Values(store) => store.put(position, values)?,
                    Kept::Summary(tally) => tally.add(values),
                    Kept::Zones(zonal) => totals.add_sums(position, zonal.add(position, &values)?),
                }
            }
            Ok(())
        })?;
        self.catalog.check()?;
        field.warn(&mut at_nodes);

        let (mut no_data, mut exact_quantiles) = (totals.without_data, None);
        let write = |rows: &[f64]| self.progress.cancellation.check().and_then(|()| sink.write(rows));
        match kept {
            Kept::Nothing => {}
            Kept::Values(store) => store.stream(targets, write)?,
            Kept::Summary(tally) => {
                exact_quantiles = (!quantiles.is_empty()).then(|| tally.has_exact_quantiles());
                tally.finish(field)?.stream(targets, write)?;
            }
            Kept::Zones(zonal) => {
                let mut gaps = Gaps::default();
                zonal.finish((None, !self.options.is_summary()), &mut gaps, write)?;
                gaps.warn(targets, &std::mem::take(&mut at_nodes), warnings);
                no_data = gaps.no_data;
            }
        }
        warnings.absorb(&at_nodes, None);
        let probabilities =
            if quantiles.is_empty() { DEFAULT_PROBABILITIES.to_vec() } else { quantiles.clone() };
        Ok(Simulation {
            realisations: self.numbers.clone(),
            totals: totals.quantities(&probabilities),
            probabilities,
            no_data,
            exact_quantiles,
            fields: Vec::new(),
            free: None,
            binary_variogram: Vec::new(),
            warnings: warnings.to_vec(),
        })
    }
}
