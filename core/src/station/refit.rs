//! Fitting part of a model anew to the readings in memory.

use core::f64::consts::LN_10;

use heapless::Vec;

use super::error::require;
use super::pack::{Field, Model, Network, Predictor, Search};
use super::scene::{Query, Scene};
use super::search::Neighbours;
use super::stand_ins::Overall;
use super::{Error, Memory};
use crate::IS_LEAN;
use crate::Parameter;
use crate::copula::Mean;
use crate::lagged::{Knot, LaggedModel, MAX_KNOTS};
use crate::margin::{BoxCox, Datum, Empirical, Gamma, Margin, Normal, Presence, Shape, Transform};
use crate::optimize::{Algorithm, Bees, Genetic, Optimizer};
use crate::predict::Law;
use crate::special::{at_least, exp, ln};

const FEWEST_READINGS: usize = 12;
/// A margin is fitted to so many of the newest readings.
const MOST_DATA: usize = 384;
/// A range is judged by predicting so many readings, each from so many neighbours.
const MOST_TRIALS: usize = 64;
const TRIAL_NEIGHBOURS: usize = 8;
const WORKSPACE: usize = 64;
/// A curved margin turns linear at this multiple of the greatest value, as on the desktop.
const TAIL_START: f64 = 1.5;

/// How to search for the range. The local method would take 6 KiB of flash, and one parameter does not need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RangeOptimizer {
    /// The Bees Algorithm.
    Bees,
    /// A genetic algorithm.
    Genetic,
}

impl RangeOptimizer {
    /// Settings for some sixty evaluations.
    fn algorithm(self) -> Algorithm {
        match self {
            Self::Bees => Algorithm::Bees(Bees {
                scouts: 4,
                sites: 1,
                elite_sites: 1,
                elite_recruits: 3,
                patch: 0.3,
                shrink: 0.5,
                generations: 9,
                ..Bees::SPACE_TIME
            }),
            Self::Genetic => {
                Algorithm::Genetic(Genetic { population: 8, generations: 8, ..Genetic::SPACE_TIME })
            }
        }
    }
}

/// The outcome of fitting the range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RangeFit {
    /// The factor on every range of the model, from 0.1 to 10.
    pub factor: f64,
    /// How much the mean log score of a reading has risen.
    pub gain: f64,
    /// The number of readings that were scored.
    pub readings: usize,
    /// How often they were scored.
    pub evaluations: usize,
}

/// Fits each margin within its family, and returns the number of readings used.
#[inline(never)]
pub(super) fn margins(model: &mut Model<'_>, memory: &Memory) -> Result<usize, Error> {
    let present = memory.all().iter().rev().filter(|reading| !reading.is_missing());
    let floor = model.margins().find_map(Margin::floor);
    let is_floor_exact = model.margins().any(Margin::is_floor_exact);
    let mut data = Vec::<Datum, MOST_DATA>::new();
    for reading in present.take(MOST_DATA) {
        let value = floor.map_or(reading.number, |floor| reading.number.max(floor));
        let censored = reading.is_below() || Some(value) == floor && !is_floor_exact;
        let datum = Datum { value, weight: 1.0, censored };
        let place = data.partition_point(|other| (other.value, !other.censored) < (value, !datum.censored));
        let _ = data.insert(place, datum);
    }
    require(data.len() >= FEWEST_READINGS, Error::TooFewReadings(FEWEST_READINGS))?;
    require(data[0].value < data[data.len() - 1].value, Error::NoFit)?;
    match &mut model.predictor {
        Predictor::Lagged { margin, .. } => *margin = fit_like(margin, &data)?,
        Predictor::Blend { fields, .. } => {
            for field in fields {
                let margin = fit_like(&field.margin, &data)?;
                field.replace_margin(margin);
            }
        }
    }
    Ok(data.len())
}

fn fit_like(old: &Margin, data: &[Datum]) -> Result<Margin, Error> {
    let is_signed = matches!(old.shape(), Shape::Normal(_) | Shape::Empirical(_));
    require(is_signed || data[0].value >= 0.0, Error::NoFit)?;
    let mut margin = Margin::new(match old.shape() {
        Shape::Normal(_) => Shape::Normal(Normal::fit(data)),
        Shape::BoxCox(old) => Shape::BoxCox(BoxCox::with_shift(data, old.power, old.shift)),
        Shape::Gamma(_) => Shape::Gamma(Gamma::fit(data)),
        Shape::Empirical(_) => Shape::Empirical(Empirical::fit(data)),
        Shape::Presence(_) => Shape::Presence(Presence::fit(data)),
    });
    if let Some(floor) = old.floor() {
        margin = if old.is_floor_exact() { margin.with_exact_floor(floor) } else { margin.with_floor(floor) };
    }
    if let Some(ceiling) = old.ceiling() {
        margin = margin.with_ceiling(ceiling);
    }
    if old.tail_start().is_some() {
        margin = margin.with_linear_tail(TAIL_START * data[data.len() - 1].value);
    }
    require(margin.is_valid(), Error::NoFit).map(|()| margin)
}

impl Field<'_> {
    /// Moves the field to the new margin's latent scale, which leaves its copula as it was.
    fn replace_margin(&mut self, margin: Margin) {
        let (old, new) = (self.margin.latent_law(), margin.latent_law());
        let gain = new.sd / old.sd;
        self.margin = margin;
        self.level = new.mean + gain * (self.level - old.mean);
        self.covariance.rescale(gain * gain);
        self.slopes.iter_mut().for_each(|slope| slope.slope *= gain);
        self.terms.iter_mut().for_each(|term| term.coefficient *= gain);
        self.usual_residual = self.usual_residual.map(|usual| gain * usual);
        self.errors.unit *= gain * gain;
        if let Some(levels) = &mut self.levels {
            levels.unit *= gain;
            levels.nugget *= gain * gain;
            levels.sill *= gain * gain;
        }
    }

    fn stretch(&mut self, factor: f64) {
        self.covariance.structures_mut().iter_mut().for_each(|structure| structure.scale *= factor);
    }
}

/// A reading with its nearest neighbours at other stations.
struct Trial {
    index: u16,
    near: Vec<u16, TRIAL_NEIGHBOURS>,
}

/// Multiplies every range by the factor under which the fresh readings predict each other best.
pub(super) fn range(
    network: &Network<'_>,
    model: &mut Model<'_>,
    memory: &Memory,
    optimizer: RangeOptimizer,
) -> Result<RangeFit, Error> {
    let fit = Scene { network, model, memory, settled: None }.best_factor(optimizer)?;
    match &mut model.predictor {
        Predictor::Blend { fields, .. } => fields.iter_mut().for_each(|field| field.stretch(fit.factor)),
        Predictor::Lagged { model, .. } if !IS_LEAN => stretch(model, fit.factor)?,
        Predictor::Lagged { .. } => return Err(Error::NoModel),
    }
    Ok(fit)
}

#[inline(never)]
fn stretch(model: &mut LaggedModel<'_>, factor: f64) -> Result<(), Error> {
    let knots: Vec<Knot<'_>, MAX_KNOTS> =
        model.knots().iter().map(|knot| Knot { distance: factor * knot.distance, ..*knot }).collect();
    let stretched = LaggedModel::assemble(model.kind(), &knots, factor * model.range(), model.upper_trees());
    *model = stretched.map_err(|_| Error::NoFit)?;
    Ok(())
}

impl Scene<'_> {
    #[inline(never)]
    fn best_factor(&self, optimizer: RangeOptimizer) -> Result<RangeFit, Error> {
        let now = self.memory.now().ok_or(Error::TooFewReadings(FEWEST_READINGS))?;
        let (search, clock) = (&self.model.search, &self.network.clock);
        let search = Search { neighbours: search.neighbours.min(TRIAL_NEIGHBOURS), grading: None, ..*search };
        let (step, mut passed) = (self.memory.count_fresh(clock).div_ceil(MOST_TRIALS), 0_usize);
        let mut trials = Vec::<Trial, MOST_TRIALS>::new();
        self.memory.each_fresh(clock, now, &mut |index, reading| {
            if passed.is_multiple_of(step) && !reading.is_flagged() {
                let near = self.neighbours(&search, &Query::check(self.network, reading, now)).indices;
                if !near.is_empty() {
                    let _ = trials.push(Trial { index, near: near.iter().copied().collect() });
                }
            }
            passed += 1;
        });
        require(trials.len() >= FEWEST_READINGS, Error::TooFewReadings(FEWEST_READINGS))?;

        let mut cost = |ln_factor: &[f64]| -self.score(&trials, exp(ln_factor[0])) / trials.len() as f64;
        let (mut best, before) = ([0.0], cost(&[0.0]));
        let bounds = [Parameter::new("ln factor", -LN_10, LN_10, 0.0)];
        let minimum = Optimizer::new(optimizer.algorithm())
            .minimize(&bounds, &mut cost, &mut best, &mut [0.0; WORKSPACE], &mut |_| {})
            .map_err(|_| Error::NoFit)?;
        require(minimum.cost.is_finite(), Error::NoFit)?;
        // A random search need not have tried the range as it is.
        let (factor, gain) =
            if minimum.cost < before { (exp(best[0]), before - minimum.cost) } else { (1.0, 0.0) };
        Ok(RangeFit { factor, gain, readings: trials.len(), evaluations: minimum.evaluations })
    }

    /// The log score of `trials` with every range multiplied by `factor`.
    fn score(&self, trials: &[Trial], factor: f64) -> f64 {
        match &self.model.predictor {
            // Each reading under the heaviest field's kriging.
            Predictor::Blend { fields, .. } => {
                let mut field = fields[0].clone();
                field.stretch(factor);
                let score = |Trial { index, near }: &Trial| {
                    let reading = self.reading(*index);
                    let query = Query::check(self.network, reading, reading.time);
                    let near =
                        Neighbours { indices: near.iter().copied().collect(), ..Neighbours::default() };
                    let (own, mut ln_pdf) = (self.model.score(&field.margin, reading), None);
                    self.condition(
                        &field,
                        &[&Law::Gaussian],
                        &query,
                        &near,
                        (Overall::USUAL, None),
                        &mut |latent| {
                            ln_pdf = latent.ln_pdf(own);
                        },
                    );
                    ln_pdf.unwrap_or(f64::NAN)
                };
                trials.iter().map(score).sum()
            }
            Predictor::Lagged { .. } if IS_LEAN => f64::NAN,
            // Each reading paired with each of its neighbours.
            Predictor::Lagged { margin, model } => {
                let mean = model.kind().mean().unwrap_or(Mean::Arithmetic);
                let pair = |index: u16, other: u16| {
                    let (parts, weight) =
                        model.between((self.point_of(other) - self.point_of(index)).length() / factor);
                    let [u, v] = [index, other].map(|index| [self.uniform(margin, index)]);
                    let [_, density] = mean.h_and_pdf(parts.each_ref(), &[weight], &u, &v);
                    ln(at_least(density[0], f64::MIN_POSITIVE))
                };
                trials.iter().flat_map(|trial| trial.near.iter().map(|&other| pair(trial.index, other))).sum()
            }
        }
    }
}
