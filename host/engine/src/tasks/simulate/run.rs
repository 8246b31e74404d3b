//! From a model or a covariance to realisations in a sink.

use super::tally::Tally;
use super::totals::Totals;
use super::{
    Binary, BinaryVariogram, Conditional, Drawing, Ensemble, Free, FreeField, Layout, Probabilities, RandomField,
    SimulatedField, Simulation, SimulationOptions, Store, realise,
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
    let (numbers, drawing) = (
        options.numbers()?,
        Drawing { seed, algorithm: options.algorithm, cancellation: &progress.cancellation },
    );
    targets.check_against(model.schema())?;
    let probabilities = options.probabilities(targets)?;
    let (layout, model) = (Layout::points(targets)?, &*informed(model, targets.secondaries(), warnings));
    let (ensemble, mut doubts) = (Ensemble::new(model, Support::point(), drawing.cancellation)?, Doubts::new(model));
    let mut field = Conditional::new(&ensemble, (targets, layout), (drawing, numbers.end), &mut doubts)?;
    doubts.warn(warnings);
    let run = Run { targets, options, probabilities, catalog: model.catalog, progress };
    let simulation = run.draw(&mut field, sink, warnings)?;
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
    options.check()?;
    let probabilities = options.probabilities(targets)?;
    let (covariance, free) = field.settle(probabilities.as_ref(), Some(targets), catalog)?;
    let binary_variogram =
        probabilities.iter().flat_map(|own| own.variogram(Some(targets), &covariance, &[])).collect();
    let link = field.link(warnings)?;
    if targets.times().len() > 1 && !covariance.structures().iter().any(|term| term.family.is_space_time()) {
        warnings.add("the covariance has no space-time term, so only the nugget changes with time");
    }
    let mut field = Free::new(
        Layout::points(targets)?,
        &covariance,
        link,
        Drawing { seed, algorithm: options.algorithm, cancellation: &progress.cancellation },
        warnings,
    )?;
    let fields = vec![SimulatedField { domain: None, member: None, generation: field.generation() }];
    let run = Run { targets, options, probabilities, catalog, progress };
    Ok(Simulation {
        fields,
        free: Some(free),
        binary_variogram,
        ..run.draw(&mut field, sink, warnings)?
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
    probabilities: Option<Probabilities>,
    catalog: &'a Catalog,
    progress: &'a Progress,
}

impl Run<'_> {
    /// The simulation, but for what describes `field`.
    fn draw(
        &self,
        field: &mut dyn RandomField,
        sink: &mut dyn Sink,
        warnings: &mut Warnings,
    ) -> Result<Simulation> {
        let (targets, SimulationOptions { quantiles, exceed, .. }) = (self.targets, self.options);
        let numbers = self.options.numbers()?;
        let field: &mut dyn RandomField = match &self.probabilities {
            Some(probabilities) => &mut Binary::new(field, probabilities, targets.len())?,
            None => field,
        };
        let (names, mut tally) = if self.options.is_summary() {
            let whole = targets.grid().map_or(targets.place_count(), |grid| grid.whole().len())
                * targets.times().len().max(1);
            let names = Statistics::new(quantiles, exceed)?.names();
            (names, Some(Tally::new(quantiles, exceed, [targets.len(), whole], numbers.clone().count())))
        } else {
            (numbers.clone().map(|number| format!("sim{number}")).collect(), None)
        };
        sink.start(&names)?;

        let (mut totals, mut store, is_kept) =
            (Totals::new(targets, exceed), Store::default(), sink.is_wanted());
        realise(field, numbers.clone(), self.progress, |batch| {
            if let Some(tally) = &mut tally {
                return tally.add(batch, |position, values| totals.add(position, values));
            }
            batch.into_values()?.try_for_each(|(position, values)| {
                totals.add(position, &values);
                if is_kept { store.put(position, values) } else { Ok(()) }
            })
        })?;
        self.catalog.check()?;
        field.warn(warnings);

        let exact_quantiles =
            tally.as_ref().filter(|_| !quantiles.is_empty()).map(Tally::has_exact_quantiles);
        if let Some(tally) = tally {
            store = tally.finish(&*field)?;
        }
        if is_kept {
            store
                .stream(targets, |rows| self.progress.cancellation.check().and_then(|()| sink.write(rows)))?;
        }
        let probabilities =
            if quantiles.is_empty() { DEFAULT_PROBABILITIES.to_vec() } else { quantiles.clone() };
        Ok(Simulation {
            realisations: numbers,
            totals: totals.quantities(&probabilities),
            probabilities,
            no_data: totals.without_data,
            exact_quantiles,
            fields: Vec::new(),
            free: None,
            binary_variogram: Vec::new(),
            warnings: warnings.to_vec(),
        })
    }
}
