//! `sklar study`.

use std::path::PathBuf;

use clap::value_parser;
use sklar_core::covariance::CovarianceFamily;
use sklar_core::covariance::families::SpaceTime;

use super::Context;
use super::optimizer::{Kind, TuningArgs};
use super::variogram::positive;
use crate::error::{Error, Result};
use crate::output::{Writer, write_table};
use crate::spacetime::study::{Design, Journal, Likelihood, Study};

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
        default_value = "local,bees,genetic"
    )]
    optimizers: Vec<Kind>,
    /// Likelihoods
    #[arg(
        long,
        alias = "likelihood",
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "weighted,composite,full"
    )]
    likelihoods: Vec<Likelihood>,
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

fn without_repeats<T: Copy + PartialEq>(items: &[T]) -> Vec<T> {
    items.iter().enumerate().filter(|&(i, item)| !items[..i].contains(item)).map(|(_, &item)| item).collect()
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let study = self.study(context.seed)?;
        Writer::check(self.output.as_deref())?;
        let journal = self.journal.as_deref().map(|path| Journal::open(path, &study.design)).transpose()?;
        let journal = journal.unwrap_or_default();
        let earlier = journal.len();
        study.run(&journal, context.progress)?;
        let table = study.table(&journal);
        context.summary.fact("values_per_field", study.design.side.pow(2) * study.design.times);
        context.summary.fact("replicates", study.replicates);
        context.summary.fact("new_fits", journal.len() - earlier);
        if context.wants_table(self.output.as_deref()) {
            write_table(self.output.as_deref(), &table)?;
        }
        context.summary.table("results", table);
        Ok(())
    }

    fn study(&self, seed: u64) -> Result<Study> {
        self.tuning.check_use(&self.optimizers)?;
        if self.upper < 2.0 {
            return Err(
                Error::usage("the true parameters reach 2, beyond the search").remedy("raise --upper")
            );
        }
        let settings = |kind| self.tuning.settings(kind, seed);
        Ok(Study {
            design: Design {
                side: self.side.into(),
                times: self.times.into(),
                cutoff: self.cutoff,
                time_cutoff: self.time_cutoff,
                upper: self.upper,
                seed,
                tuning: self.tuning.given(),
            },
            models: without_repeats(&self.models),
            likelihoods: without_repeats(&self.likelihoods),
            optimizers: without_repeats(&self.optimizers).into_iter().map(settings).collect::<Result<_>>()?,
            replicates: self.replicates as usize,
        })
    }
}
