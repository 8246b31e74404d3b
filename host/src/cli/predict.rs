//! `sklar predict`, and the flags that `map` shares with it.

use std::path::PathBuf;

use sklar::{PredictOptions, Result, Statistics};

use super::Job;
use super::data::ReadArgs;
use super::job::{WriteArgs, check_output, protect};
use super::targets::TargetArgs;
use super::values::with;

/// Predict from a saved model, at points, on a grid or over zones
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar predict zinc.json --at wells.csv --quantiles 0.05,0.95 --exceed 500
  sklar predict zinc.json --cell 40 -o zinc.tif
  sklar predict rain.json --zones catchments.gpkg --quantiles 0.05,0.95 -o rain.csv")]
pub(super) struct Args {
    /// A model file from `sklar fit`
    model: PathBuf,
    /// The file to write; its ending picks the format [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    targets: TargetArgs,
    #[command(flatten)]
    statistics: StatisticsArgs,
    #[command(flatten)]
    read: ReadArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Statistics")]
pub(super) struct StatisticsArgs {
    /// Probabilities at which to give quantiles
    #[arg(long, value_name = "P,Q", value_delimiter = ',')]
    quantiles: Option<Vec<f64>>,
    /// Thresholds for which to give the probability of a greater value
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    exceed: Vec<f64>,
    /// Predict the average over each cell, or over a block of these sides about each target
    #[arg(long, value_name = "DX,DY[,DZ]", value_delimiter = ',', num_args = 0..=1)]
    block: Option<Vec<f64>>,
    /// The number of realisations behind the distributions of --zones [default: 1000]
    #[arg(short = 'n', long, alias = "realizations", value_name = "N")]
    realisations: Option<u32>,
}

impl StatisticsArgs {
    pub fn options(&self, default_quantiles: &[f64]) -> Result<PredictOptions> {
        let statistics =
            Statistics::new(self.quantiles.as_deref().unwrap_or(default_quantiles), &self.exceed)?;
        Ok(
            with!(PredictOptions::default(), { statistics, block: self.block.clone(), realisations: self.realisations }),
        )
    }
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let options = self.statistics.options(&[])?;
        protect(&self.model, &[self.output.as_deref()])?;
        self.targets.protect(&self.read, self.output.as_deref())?;
        check_output(self.output.as_deref())?;
        let (model, targets) = self.targets.with_model(&self.model, &self.read, job)?;
        let mut sinks = job.sinks(self.output.as_deref(), &self.write, &targets)?;
        job.summary.add(&job.context.predict(&model, &targets, &options, &mut sinks)?);
        job.finish_sinks(sinks, || Ok(()))
    }
}
