//! `sklar swath`.

use std::path::PathBuf;

use sklar::Result;

use super::Job;
use super::data::ReadArgs;
use super::job::{check_output, protect};
use super::targets::TargetArgs;

/// Compare a model's estimates with its samples, slice by slice along each axis
#[derive(clap::Args)]
#[command(mut_arg("zones", |zones| zones.hide(true)), after_help = "\
Example:
  sklar swath copper.json --at blocks.csv --slices 20 -o swaths.csv")]
pub(super) struct Args {
    /// A model file from `sklar fit`
    model: PathBuf,
    /// The most slices along each axis; on a grid they hold whole cells
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    slices: u16,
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
        protect(&self.model, &[self.output.as_deref()])?;
        check_output(self.output.as_deref())?;
        let (model, targets) = self.targets.with_model(&self.model, &self.read, job)?;
        job.deliver(&job.context.swaths(&model, &targets, self.slices.into())?, self.output.as_deref())
    }
}
