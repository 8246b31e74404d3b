//! The simulation study of Omidi and Yadegari: how well each likelihood and optimiser recovers the parameters
//! of simulated space-time fields.

mod options;

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use sklar_core::covariance::families::SpaceTime;
use sklar_core::covariance::{Covariance, CovarianceFamily, Structure};
use sklar_core::special::{normal_quantile, uniform};
use sklar_core::{Parameter, Parameters, Point};

pub use self::options::{Recovery, Study, StudyLikelihood, StudyOptions};
use crate::choice::Choice;
use crate::context::{Cancellation, Progress};
use crate::error::{Error, Result};
use crate::geometry::record::Record;
use crate::likelihood::composite::Composite;
use crate::likelihood::toeplitz::{Lattice, Toeplitz};
use crate::optimize::Settings;
use crate::phrase;
use crate::variogram::classes::{Cutoffs, LagKind};

/// What decides the outcome of a fit, besides its model, likelihood, optimiser and replicate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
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

pub struct Experiment {
    pub design: Design,
    models: Vec<SpaceTime>,
    likelihoods: Vec<StudyLikelihood>,
    optimizers: Vec<Settings>,
    replicates: usize,
}

/// It has no value where the covariance is singular.
type LogLikelihood = Box<dyn Fn(&Covariance<'_>) -> Option<f64>>;

/// Which fit of a study.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Case {
    model: String,
    likelihood: StudyLikelihood,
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

/// A finished fit, as a journal holds it.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    #[serde(flatten)]
    case: Case,
    #[serde(flatten)]
    fit: Fit,
}

impl Entry {
    /// Whether it has the estimates of a known model.
    pub fn is_whole(&self) -> bool {
        let model = SpaceTime::ALL.into_iter().find(|model| model.name() == self.case.model);
        model.is_some_and(|model| truth(model).len() == self.fit.estimates.len())
    }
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

fn without_repeats<T: Copy + PartialEq>(items: &[T]) -> Vec<T> {
    items.iter().enumerate().filter(|&(i, item)| !items[..i].contains(item)).map(|(_, &item)| item).collect()
}

impl Experiment {
    pub fn new(options: &StudyOptions, seed: u64, cancellation: &Cancellation) -> Result<Self> {
        options.validate()?;
        let &StudyOptions { side, times, cutoff, time_cutoff, upper, replicates, ref tuning, .. } = options;
        let settings = |kind| Settings::among_others(kind, tuning, seed, cancellation);
        Ok(Self {
            design: Design { side, times, cutoff, time_cutoff, upper, seed, tuning: tuning.given() },
            models: without_repeats(&options.models),
            likelihoods: without_repeats(&options.likelihoods),
            optimizers: without_repeats(&options.optimizers)
                .into_iter()
                .map(settings)
                .collect::<Result<_>>()?,
            replicates,
        })
    }

    /// Makes the fits that are not among the `earlier` ones, and hands each to `keep`. It goes replicate by replicate,
    /// so that an interrupted study is balanced.
    pub fn run(
        &self,
        earlier: Vec<Entry>,
        keep: impl Fn(&Entry) -> Result<()> + Sync,
        progress: &Progress,
    ) -> Result<Study> {
        let mut fits: HashMap<Case, Fit> = earlier.into_iter().map(|entry| (entry.case, entry.fit)).collect();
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
            let mut made = Vec::new();
            while let Some((model, replicate)) = next_field() {
                let (seed, mut simulated) = (self.seed(model, replicate), None);
                for (likelihood, optimizer) in self.methods() {
                    let case = Case::new(model, likelihood, optimizer, replicate);
                    if !fits.contains_key(&case) {
                        let values = match &simulated {
                            Some(values) => values,
                            None => simulated.insert(simulate(&record, model, seed)?),
                        };
                        let optimizer = optimizer.clone().with_seed(!seed);
                        let fit = self.fit(&points, &record, values, model, likelihood, &optimizer);
                        // A search that was cut short must not get into the journal.
                        task.proceed(0)?;
                        let entry = Entry { case, fit: fit? };
                        keep(&entry)?;
                        made.push(entry);
                    }
                    task.advance(1);
                }
            }
            Ok(made)
        };
        // Each worker keeps its fits to one thread, so that their times can be compared.
        let outcomes =
            rayon::broadcast(|_| match rayon::ThreadPoolBuilder::new().num_threads(1).build() {
                Ok(alone) => alone.install(work),
                Err(error) => Err(Error::new(format!("cannot start a thread: {error}"))
                    .remedy(phrase!("lower ", [threads]))),
            });
        let known = fits.len();
        for made in outcomes {
            fits.extend(made?.into_iter().map(|entry| (entry.case, entry.fit)));
        }
        let methods = self.models.iter().flat_map(|&model| self.methods().map(move |method| (model, method)));
        let recoveries = methods.map(|(model, method)| self.recovery(model, method, &fits)).collect();
        Ok(Study {
            values_per_field: points.len(),
            replicates: self.replicates,
            new_fits: fits.len() - known,
            recoveries,
        })
    }

    fn methods(&self) -> impl Iterator<Item = (StudyLikelihood, &Settings)> {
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
        likelihood: StudyLikelihood,
        optimizer: &Settings,
    ) -> Result<Fit> {
        let started = Instant::now();
        let log_likelihood: LogLikelihood = if likelihood == StudyLikelihood::Full {
            let toeplitz = Toeplitz::new(points, record, &[values], usize::MAX, LagKind::Distance);
            let constant = values.len() as f64 * libm::log(std::f64::consts::TAU);
            Box::new(move |covariance| {
                let (log_determinant, gram) = toeplitz.as_ref()?.whiten(covariance)?;
                Some(-0.5 * (constant + log_determinant + gram[(0, 0)]))
            })
        } else {
            let within = Cutoffs { space: self.design.cutoff, time: self.design.time_cutoff };
            let cutoffs = if likelihood == StudyLikelihood::Weighted { within } else { Cutoffs::NONE };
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
            let cause = format!(
                "{} found no parameters of {} with a likelihood",
                optimizer.kind().name(),
                model.name()
            );
            return Err(Error::new(cause).remedy(phrase!("raise ", [population], " or ", [generations])));
        }
        let seconds = started.elapsed().as_secs_f64();
        Ok(Fit { estimates: found.x, log_likelihood: -found.cost, evaluations: found.evaluations, seconds })
    }

    fn recovery(
        &self,
        model: SpaceTime,
        (likelihood, optimizer): (StudyLikelihood, &Settings),
        all: &HashMap<Case, Fit>,
    ) -> Recovery {
        let fits: Vec<&Fit> = (1..=self.replicates)
            .map(|replicate| &all[&Case::new(model, likelihood, optimizer, replicate)])
            .collect();
        let mean = |of: &dyn Fn(&Fit) -> f64| fits.iter().copied().map(of).sum::<f64>() / fits.len() as f64;
        let names = ["sill"].into_iter().chain(model.parameters().iter().map(|parameter| parameter.name));
        let squared_error = |(i, name): (usize, &str)| {
            (name.to_owned(), mean(&|fit| (fit.estimates[i] - truth(model)[i]).powi(2)))
        };
        let total = |fit: &Fit| {
            fit.estimates.iter().zip(truth(model)).map(|(own, truth)| (own - truth).powi(2)).sum::<f64>()
        };
        let centre = mean(&total);
        Recovery {
            total_error: (mean(&|fit| (total(fit) - centre).powi(2)) / (fits.len() - 1) as f64).sqrt(),
            model: model.name().to_owned(),
            optimizer: optimizer.kind(),
            likelihood,
            squared_errors: names.enumerate().map(squared_error).collect(),
            log_likelihood: mean(&|fit| fit.log_likelihood),
            evaluations: mean(&|fit| fit.evaluations as f64),
            seconds: mean(&|fit| fit.seconds),
        }
    }
}

impl Case {
    fn new(model: SpaceTime, likelihood: StudyLikelihood, optimizer: &Settings, replicate: usize) -> Self {
        Self {
            model: model.name().to_owned(),
            likelihood,
            optimizer: optimizer.kind().name().to_owned(),
            replicate,
        }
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
