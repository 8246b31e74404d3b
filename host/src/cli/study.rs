//! `sklar study`.

use std::path::PathBuf;

use clap::value_parser;
use sklar::Result;
use sklar::fit::OptimizerKind;
use sklar::study::{SpaceTime, StudyLikelihood, StudyOptions};
use sklar_core::covariance::CovarianceFamily;

use super::Job;
use super::job::check_output;
use super::optimizer::TuningArgs;
use super::values::{one_of, positive, with};

/// Compare optimisers and likelihoods on simulated space-time fields
///
/// Simulates zero-mean Gaussian fields on a square grid at regular times, fits each with every likelihood and
/// optimiser, and gives the mean squared error of each parameter, their total, and the time. The study of Omidi
/// and Yadegari has --side 10 --times 75 --replicates 100.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sklar study --models st1 --replicates 3
  sklar study --side 10 --times 75 --replicates 100 --journal study.jsonl -o study.csv")]
pub(super) struct Args {
    /// Covariance models, st1 to st8
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = model, default_value = "st1,st2,st3,st4")]
    models: Vec<SpaceTime>,
    /// Optimisers
    #[arg(
        long,
        alias = "optimizer",
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "local,bees,genetic", value_parser = one_of::<OptimizerKind>())]
    optimizers: Vec<OptimizerKind>,
    /// Likelihoods
    #[arg(
        long,
        alias = "likelihood",
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "weighted,composite,full", value_parser = one_of::<StudyLikelihood>())]
    likelihoods: Vec<StudyLikelihood>,
    /// Stations per side of the grid, 1 apart
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(2..=20))]
    side: u16,
    /// Number of times, 1 apart
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = value_parser!(u16).range(2..=500))]
    times: u16,
    /// Simulated fields per model
    #[arg(long, short = 'n', value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=1_000_000))]
    replicates: u32,
    /// The weighted likelihood's greatest distance
    #[arg(long, value_name = "D", default_value_t = 3.0, value_parser = positive)]
    cutoff: f64,
    /// The weighted likelihood's greatest time lag
    #[arg(long, value_name = "T", default_value_t = 3.0, value_parser = positive)]
    time_cutoff: f64,
    /// The upper bound of the search for sill, a, b and theta
    #[arg(long, value_name = "X", default_value_t = 5.0, value_parser = positive)]
    upper: f64,
    /// Keep each finished fit in this file, and resume from it
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Where the table goes; the ending picks the format [default: CSV on standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tuning: TuningArgs,
}

fn model(name: &str) -> Result<SpaceTime, &'static str> {
    let is_named = |model: &SpaceTime| model.name().eq_ignore_ascii_case(name) || &model.name()[2..] == name;
    SpaceTime::ALL.into_iter().find(is_named).ok_or("choose from st1 to st8")
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let Self { cutoff, time_cutoff, upper, .. } = *self;
        let options = with!(StudyOptions::default(), {
            cutoff, time_cutoff, upper,
            models: self.models.clone(),
            optimizers: self.optimizers.clone(),
            likelihoods: self.likelihoods.clone(),
            side: self.side.into(),
            times: self.times.into(),
            replicates: self.replicates as usize,
            tuning: self.tuning.options(),
        });
        check_output(self.output.as_deref())?;
        job.deliver(&job.context.study(&options, self.journal.as_deref())?, self.output.as_deref())
    }
}
