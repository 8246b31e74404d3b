//! `sklar simulate`.

use std::path::PathBuf;

use clap::{ArgGroup, value_parser};
use sklar::files::write_table;
use sklar::report::totals;
use sklar::simulation::{Algorithm, BinaryCorrelation, FreeField, Simulation, SimulationOptions};
use sklar::{Context, Result, Sink, Targets};

use super::Job;
use super::data::ReadArgs;
use super::job::{WriteArgs, check_output, protect};
use super::targets::TargetArgs;
use super::values::{finite, one_of, with};

/// Draw equally likely fields: free, or conditioned on a model's samples
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("source").required(true).args(["model", "covariance", "study"])),
    group(ArgGroup::new("cells").args(["grid", "cell"])),
    mut_arg("tile", |tile| tile.requires("cells")),
    after_help = "\
Examples:
  sklar simulate zinc.json --cell 40 -n 10 -o zinc.tif
  sklar simulate zinc.json --cell 40 -n 500 --exceed 500 --totals areas.csv -o risk.tif
  sklar simulate --covariance 'spherical(sill=1,range=20)' --grid 0:100:100,0:100:100 --binary 0.27"
)]
pub(super) struct Args {
    /// A model file from `sklar fit`, whose samples every field honours
    model: Option<PathBuf>,
    /// The covariance of a free field, with every value given, such as exponential(sill=1,scale=10)
    #[arg(long, value_name = "SPEC")]
    covariance: Option<String>,
    /// The binary-field study of Jin and others (2015): averaged variograms beside the exact ones
    #[arg(long, conflicts_with_all = ["TargetArgs", "MarginArgs", "BinaryArgs", "SummaryArgs", "at", "grid", "cell"])]
    study: bool,
    /// The number of realisations [default: 1; 100 for summaries and zones; 500 for the study]
    #[arg(short = 'n', long, alias = "realizations", value_name = "N", value_parser = value_parser!(u32).range(1..=10_000_000))]
    realisations: Option<u32>,
    /// The number of the first; a realisation depends only on its number and the seed
    #[arg(long, value_name = "I", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    first: u32,
    /// How to draw the Gaussian field
    #[arg(long, value_parser = one_of::<Algorithm>(), default_value_t)]
    algorithm: Algorithm,
    /// The file to write; its ending picks the format [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    margin: MarginArgs,
    #[command(flatten)]
    binary: BinaryArgs,
    #[command(flatten)]
    summaries: SummaryArgs,
    #[command(flatten)]
    targets: TargetArgs,
    #[command(flatten)]
    read: ReadArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(clap::Args)]
#[group(conflicts_with_all = ["model", "binary"])]
#[command(next_help_heading = "Margin of a free field")]
struct MarginArgs {
    /// normal, lognormal, sqrt, boxcox(POWER), gamma(SHAPE,SCALE,ZERO_MASS), uniform or empirical
    #[arg(long, value_name = "SPEC")]
    margin: Option<String>,
    /// The mean on the latent scale: of the logarithms, for a lognormal margin [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = finite)]
    mean: Option<f64>,
    /// A table whose values give the empirical margin
    #[arg(long, value_name = "FILE", requires = "value")]
    like: Option<PathBuf>,
    /// Their column
    #[arg(long, value_name = "COLUMN", requires = "like")]
    value: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Binary fields")]
struct BinaryArgs {
    /// Ones with this probability: a number, a column of --at, or logistic(INTERCEPT,COLUMN=SLOPE,...)
    #[arg(long, value_name = "P|COLUMN", allow_negative_numbers = true)]
    binary: Option<String>,
    /// Solve for the range at which the ones have correlation R at distance D
    #[arg(
        long,
        value_name = "R@D",
        requires = "binary",
        conflicts_with = "model",
        allow_hyphen_values = true
    )]
    binary_correlation: Option<BinaryCorrelation>,
    /// Draw nothing, and write the exact binary variogram [default: ten distances out to the range]
    #[arg(long, value_name = "D1,D2", value_delimiter = ',', num_args = 0..=1, requires = "binary", conflicts_with = "model", value_parser = finite)]
    variogram: Option<Vec<f64>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Summaries across realisations")]
struct SummaryArgs {
    /// Write each target's mean and sd instead of the realisations
    #[arg(long)]
    summary: bool,
    /// The same, and quantiles at these probabilities
    #[arg(long, value_name = "P,Q", value_delimiter = ',')]
    quantiles: Vec<f64>,
    /// The same, and the probability and the area of values above these thresholds
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    exceed: Vec<f64>,
    /// Write each realisation's average, total and areas above the thresholds to this CSV file
    #[arg(long, value_name = "FILE")]
    totals: Option<PathBuf>,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let options = with!(SimulationOptions::default(), {
            realisations: self.realisations,
            first: Some(self.first),
            algorithm: self.algorithm,
            binary: self.binary.binary.clone(),
            summary: self.summaries.summary || self.study,
            quantiles: self.summaries.quantiles.clone(),
            exceed: self.summaries.exceed.clone(),
        });
        options.check()?;
        for input in self.model.iter().chain(&self.margin.like) {
            protect(input, &[self.output.as_deref(), self.summaries.totals.as_deref()])?;
        }
        self.targets.protect(&self.read, self.output.as_deref())?;
        check_output(self.output.as_deref())?;
        check_output(self.summaries.totals.as_deref())?;
        match (&self.model, &self.covariance) {
            (Some(path), _) => {
                let (model, targets) = self.targets.with_model(path, &self.read, job)?;
                self.draw(&targets, job, |context, sink| context.simulate(&model, &targets, &options, sink))
            }
            (_, Some(covariance)) => self.run_free(covariance, &options, job),
            _ => job.deliver(&job.context.binary_study(&options)?, self.output.as_deref()),
        }
    }

    fn run_free(&self, covariance: &str, options: &SimulationOptions, job: &mut Job) -> Result<()> {
        let MarginArgs { margin, mean, like, value } = &self.margin;
        let field = with!(FreeField::new(covariance), {
            margin: margin.clone(),
            mean: *mean,
            like: like.as_deref().map(|path| self.read.input(path)).zip(value.clone()),
            binary_correlation: self.binary.binary_correlation,
        });
        if let (Some(binary), Some(distances)) = (&self.binary.binary, &self.binary.variogram) {
            let varies = binary.trim().parse::<f64>().is_err();
            let targets = varies.then(|| self.targets.resolve(None, &self.read, job)).transpose()?;
            let variogram = job.context.binary_variogram(&field, binary, targets.as_ref(), distances)?;
            return job.deliver(&variogram, self.output.as_deref());
        }
        let targets = self.targets.resolve(None, &self.read, job)?;
        self.draw(&targets, job, |context, sink| context.simulate_free(&field, &targets, options, sink))
    }

    fn draw(
        &self,
        targets: &Targets,
        job: &mut Job,
        simulate: impl FnOnce(&Context, &mut dyn Sink) -> Result<Simulation>,
    ) -> Result<()> {
        let mut sinks = job.sinks(self.output.as_deref(), &self.write, targets)?;
        let simulation = job.tell(simulate(&job.context, &mut sinks)?);
        job.finish_sinks(sinks, || {
            self.summaries.totals.iter().try_for_each(|path| write_table(path, &totals(&simulation)))
        })
    }
}
