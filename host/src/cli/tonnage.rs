//! `sklar tonnage`.

use std::path::PathBuf;

use sklar::Result;
use sklar::mining::{Density, TonnageOptions};

use super::Job;
use super::data::ReadArgs;
use super::job::{check_output, protect};
use super::targets::TargetArgs;
use super::values::{finite, with};

/// Tabulate the tonnes, grade and metal of blocks above cut-offs, with their uncertainty
#[derive(clap::Args)]
#[command(mut_arg("zones", |zones| zones.hide(true)), after_help = "\
Examples:
  sklar tonnage copper.json --cell 20,20,10 --cutoffs 0,0.2,0.4 --density 2.7
  sklar tonnage copper.json --at blocks.csv --block 20,20,10 --cutoffs 0.3 --density sg -o reserves.csv")]
pub(super) struct Args {
    /// A model file from `sklar fit`
    model: PathBuf,
    /// The least grades of the blocks that count
    #[arg(long, required = true, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    cutoffs: Vec<f64>,
    /// Tonnes per cubic unit of the coordinates: a number, or a column of --at
    #[arg(long, value_name = "D|COLUMN", allow_negative_numbers = true)]
    density: String,
    /// The thickness of the blocks, if the samples have two coordinates [default: 1]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = finite)]
    thickness: Option<f64>,
    /// The sides of the block about each target [default: the grid's cells]
    #[arg(long, value_name = "DX,DY[,DZ]", value_delimiter = ',', num_args = 0..=1)]
    block: Vec<f64>,
    /// Probabilities at which to give quantiles of each figure
    #[arg(long, value_name = "P,Q", value_delimiter = ',', default_value = "0.05,0.95")]
    quantiles: Vec<f64>,
    /// The number of realisations behind the quantiles
    #[arg(short = 'n', long, alias = "realizations", value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(2..=100_000))]
    realisations: u32,
    /// The CSV file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    targets: TargetArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let density =
            self.density.parse().map_or_else(|_| Density::Column(self.density.clone()), Density::Constant);
        let options = with!(TonnageOptions::new(&self.cutoffs, density), {
            thickness: self.thickness,
            block: self.block.clone(),
            quantiles: self.quantiles.clone(),
            realisations: self.realisations,
        });
        options.check()?;
        protect(&self.model, &[self.output.as_deref()])?;
        check_output(self.output.as_deref())?;
        let (model, targets) = self.targets.with_model(&self.model, &self.read, job)?;
        job.deliver(&job.context.tonnage(&model, &targets, &options)?, self.output.as_deref())
    }
}
