//! The simulation study of Omidi and Yadegari: how well each likelihood and optimiser recovers the parameters
//! of simulated space-time fields.

mod journal;

use std::sync::Mutex;
use std::time::Instant;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use sklar_core::covariance::families::SpaceTime;
use sklar_core::covariance::{Covariance, CovarianceFamily, Structure};
use sklar_core::special::{normal_quantile, uniform};
use sklar_core::{Parameter, Parameters, Point};

pub(crate) use self::journal::Journal;
use super::classes::{Cutoffs, LagKind};
use super::composite::Composite;
use super::record::Record;
use super::toeplitz::{Lattice, Toeplitz};
use crate::error::{Error, Result};
use crate::optimize::Settings;
use crate::progress::Progress;
use crate::summary::{SummaryTable, row};

/// Every parameter that some model has, in the order of the table.
const PARAMETERS: [&str; 7] = ["sill", "a", "b", "gamma1", "gamma2", "gamma", "theta"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Likelihood {
    /// Differences of the pairs within the cut-offs
    Weighted,
    /// Differences of all pairs
    Composite,
    /// The joint density of all values
    Full,
}

/// What decides the outcome of a fit, besides its model, likelihood, optimiser and replicate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// Stations per side of the square grid. They are 1 apart, as are the times.
    pub side: usize,
    pub times: usize,
    pub cutoff: f64,
    pub time_cutoff: f64,
    /// The upper bound of the search for the parameters that have none of their own.
    pub upper: f64,
    pub seed: u64,
    /// The optimisers' settings that differ from their defaults.
    pub tuning: serde_json::Value,
}

pub(crate) struct Study {
    pub design: Design,
    pub models: Vec<SpaceTime>,
    pub likelihoods: Vec<Likelihood>,
    pub optimizers: Vec<Settings>,
    pub replicates: usize,
}

/// It has no value where the covariance is singular.
type LogLikelihood = Box<dyn Fn(&Covariance<'_>) -> Option<f64>>;

/// Which fit of a study.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Case {
    model: String,
    likelihood: Likelihood,
    optimizer: String,
    replicate: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fit {
    /// The sill, and then the family's parameters.
    estimates: Vec<f64>,
    log_likelihood: f64,
    evaluations: usize,
    seconds: f64,
}

/// The sill and parameters that the paper simulates with. It leaves out models 5 to 8, which borrow from
/// their relatives 3 and 4.
fn truth(model: SpaceTime) -> &'static [f64] {
    match model {
        SpaceTime::St1 => &[1.7, 0.8, 2.0, 0.5, 0.5],
        SpaceTime::St2 => &[1.7, 0.8, 2.0, 0.5, 0.5, 0.5],
        SpaceTime::St3 | SpaceTime::St5 | SpaceTime::St6 => &[1.7, 2.0, 0.8, 0.5, 0.5, 0.5],
        _ => &[1.7, 2.0, 0.8, 0.5, 0.5, 1.5],
    }
}

fn covariance<'a>(model: &'a SpaceTime, values: &[f64]) -> Option<Covariance<'a>> {
    let structure = Structure::new(model, values[0], 1.0).with_parameters(Parameters::new(&values[1..])?);
    Covariance::new(0.0, 0.0, [structure])
}

impl Study {
    /// Makes the fits that `journal` lacks, replicate by replicate so that an interrupted study is balanced.
    pub fn run(&self, journal: &Journal, progress: Progress) -> Result<()> {
        let Design { side, times, .. } = self.design;
        let point = |i: usize| {
            let (station, time) = (i % (side * side), i / (side * side));
            Point { t: time as f64, ..Point::planar((station / side) as f64, (station % side) as f64) }
        };
        let points: Vec<Point> = (0..side * side * times).map(point).collect();
        let record = Record::new(&points);
        let fields = (1..=self.replicates)
            .flat_map(|replicate| self.models.iter().map(move |&model| (model, replicate)));
        let fields = Mutex::new(fields);
        let next_field = || fields.lock().ok()?.next();
        let task = progress
            .task("fitting", self.replicates.saturating_mul(self.models.len() * self.methods().count()));
        let work = || {
            while let Some((model, replicate)) = next_field() {
                let (seed, mut simulated) = (self.seed(model, replicate), None);
                for (likelihood, optimizer) in self.methods() {
                    let case = Case::new(model, likelihood, optimizer, replicate);
                    if journal.get(&case).is_none() {
                        let values = match &simulated {
                            Some(values) => values,
                            None => simulated.insert(simulate(&record, model, seed)?),
                        };
                        let optimizer = optimizer.clone().with_seed(!seed);
                        journal
                            .add(case, self.fit(&points, &record, values, model, likelihood, &optimizer)?)?;
                    }
                    task.advance(1);
                }
            }
            Ok(())
        };
        // Each worker keeps its fits to one thread, so that their times can be compared.
        let outcomes = rayon::broadcast(|_| match rayon::ThreadPoolBuilder::new().num_threads(1).build() {
            Ok(alone) => alone.install(work),
            Err(error) => {
                Err(Error::new(format!("cannot start a thread: {error}")).remedy("lower --threads"))
            }
        });
        outcomes.into_iter().collect()
    }

    fn methods(&self) -> impl Iterator<Item = (Likelihood, &Settings)> {
        self.optimizers
            .iter()
            .flat_map(|optimizer| self.likelihoods.iter().map(move |&kind| (kind, optimizer)))
    }

    /// A field depends on nothing else, so a study can grow by models, methods and replicates.
    fn seed(&self, model: SpaceTime, replicate: usize) -> u64 {
        self.design.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ ((replicate as u64) << 3 | model as u64)
    }

    fn fit(
        &self,
        points: &[Point],
        record: &Record,
        values: &[f64],
        model: SpaceTime,
        likelihood: Likelihood,
        optimizer: &Settings,
    ) -> Result<Fit> {
        let started = Instant::now();
        let log_likelihood: LogLikelihood = if likelihood == Likelihood::Full {
            let toeplitz = Toeplitz::new(points, record, &[values], usize::MAX, LagKind::Distance);
            let constant = values.len() as f64 * libm::log(std::f64::consts::TAU);
            Box::new(move |covariance| {
                let (log_determinant, gram) = toeplitz.as_ref()?.whiten(covariance)?;
                Some(-0.5 * (constant + log_determinant + gram[(0, 0)]))
            })
        } else {
            let within = Cutoffs { space: self.design.cutoff, time: self.design.time_cutoff };
            let cutoffs = if likelihood == Likelihood::Weighted { within } else { Cutoffs::NONE };
            let composite = Composite::new(points, record, values, cutoffs, LagKind::Distance)?;
            Box::new(move |covariance| Some(composite.sums(covariance).log_likelihood(1.0)))
        };
        let sill = Parameter::new("sill", 0.0, f64::INFINITY, 1.0);
        let bound = |own: &Parameter<'_>| {
            let upper = if own.upper > 1.0 { self.design.upper } else { 1.0 };
            Parameter::new("", 0.01, upper, own.start)
        };
        let bounds: Vec<_> = [sill].iter().chain(model.parameters()).map(bound).collect();
        let mut cost =
            |x: &[f64]| covariance(&model, x).and_then(|c| log_likelihood(&c)).map_or(f64::NAN, |l| -l);
        let found = optimizer.clone().with_tolerance(1e-6).minimize(&bounds, &mut cost);
        if !found.cost.is_finite() {
            let cause =
                format!("{} found no parameters of {} with a likelihood", optimizer.name(), model.name());
            return Err(Error::new(cause).remedy("raise --population or --generations"));
        }
        let seconds = started.elapsed().as_secs_f64();
        Ok(Fit { estimates: found.x, log_likelihood: -found.cost, evaluations: found.evaluations, seconds })
    }

    /// Per model and method: the mean squared error of each parameter, their total, and means per fit.
    pub fn table(&self, journal: &Journal) -> SummaryTable {
        let line = |model: SpaceTime, (likelihood, optimizer): (Likelihood, &Settings)| {
            let case = |replicate| Case::new(model, likelihood, optimizer, replicate);
            let fits: Vec<Fit> =
                (1..=self.replicates).filter_map(|replicate| journal.get(&case(replicate))).collect();
            let mean = |of: &dyn Fn(&Fit) -> f64| fits.iter().map(of).sum::<f64>() / fits.len() as f64;
            let names: Vec<&str> =
                ["sill"].into_iter().chain(model.parameters().iter().map(|p| p.name)).collect();
            let errors = PARAMETERS.map(|name| {
                let i = names.iter().position(|&own| own == name)?;
                Some(mean(&|fit| (fit.estimates[i] - truth(model)[i]).powi(2)))
            });
            let likelihood = format!("{likelihood:?}").to_lowercase();
            let mut line = row![model.name(), optimizer.name(), likelihood, fits.len()];
            line.extend(errors.map(Into::into));
            let total: f64 = errors.iter().flatten().sum();
            line.extend(row![total, mean(&|fit| fit.log_likelihood), mean(&|fit| fit.evaluations as f64)]);
            line.push(mean(&|fit| fit.seconds).into());
            line
        };
        let errors = PARAMETERS.map(|name| format!("mse_{name}"));
        let mut columns = vec!["model", "optimizer", "likelihood", "replicates"];
        columns.extend(errors.iter().map(String::as_str));
        columns.extend(["total_mse", "log_likelihood", "evaluations", "seconds"]);
        let rows =
            self.models.iter().flat_map(|&model| self.methods().map(move |method| line(model, method)));
        SummaryTable::new("Mean squared errors, and means per fit", &columns, rows)
    }
}

impl Case {
    fn new(model: SpaceTime, likelihood: Likelihood, optimizer: &Settings, replicate: usize) -> Self {
        Self { model: model.name().to_owned(), likelihood, optimizer: optimizer.name().to_owned(), replicate }
    }
}

fn simulate(record: &Record, model: SpaceTime, seed: u64) -> Result<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let field = record.calendar.and_then(|calendar| {
        let lattice = Lattice::new(&record.stations, calendar, usize::MAX, LagKind::Distance);
        lattice.simulate(&covariance(&model, truth(model))?, || normal_quantile(uniform(&mut random)))
    });
    field.ok_or_else(|| Error::new(format!("{} is singular on this design", model.name())))
}
