//! `sklar swath`.

use std::path::PathBuf;

use super::Context;
use super::data::ReadArgs;
use super::simulate::deliver;
use super::targets::TargetArgs;
use crate::error::Result;
use crate::mining::swath;
use crate::model::Model;
use crate::output::Writer;

/// Compare a model's estimates with its samples, slice by slice along each axis
#[derive(clap::Args)]
#[command(after_help = "\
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
    pub fn run(&self, context: &mut Context) -> Result<()> {
        Writer::check(self.output.as_deref())?;
        let model = Model::load_with(&self.model, &mut context.catalog)?;
        context.exhibits.model(&model);
        let summary = &mut context.summary;
        let targets =
            self.targets.resolve(model.schema(), Some(&model.samples), &self.read.options(), summary)?;
        summary.fact("method", model.method.name());
        let table = swath::table(&model, &targets, self.slices.into(), context.progress, summary)?;
        deliver("swaths", table, self.output.as_deref(), context)
    }
}
