//! `sklar predict`, and the flags and the work that `map` shares with it.

use std::path::{Path, PathBuf};

use sklar_core::Frame;

use super::Context;
use super::data::ReadArgs;
use super::targets::TargetArgs;
use crate::data::Schema;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::Writer;
use crate::predict::{Prediction, Statistics, Support, stream};
use crate::targets::Targets;

/// Predict from a saved model, at points or on a grid
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar predict zinc.json --at wells.csv --quantiles 0.05,0.95 --exceed 500
  sklar predict zinc.json --cell 40 -o zinc.tif")]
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
}

impl StatisticsArgs {
    pub fn statistics(&self, default_quantiles: &[f64]) -> Result<Statistics> {
        Statistics::new(self.quantiles.as_deref().unwrap_or(default_quantiles), &self.exceed)
    }

    pub fn support(&self, schema: &Schema, targets: &Targets) -> Result<Support> {
        let Some(given) = &self.block else { return Ok(Support::point()) };
        block_sides(given, schema, targets).map(Support::block)
    }
}

/// The sides that `--block` stands for: those `given`, or else the grid's.
pub(super) fn block_sides(given: &[f64], schema: &Schema, targets: &Targets) -> Result<[f64; 3]> {
    if schema.frame != Frame::Cartesian {
        return Err(Error::usage("blocks in degrees differ in size").remedy("project the coordinates"));
    }
    let dimensions = schema.dimensions();
    let sides = match (given, targets.grid()) {
        ([], Some(grid)) => grid.cell_size()[..dimensions].to_vec(),
        ([side], _) => vec![*side; dimensions],
        _ => given.to_vec(),
    };
    if sides.len() != dimensions || !sides.iter().all(|side| side.is_finite() && *side > 0.0) {
        return Err(Error::usage(format!("--block needs a grid, or {dimensions} positive sides"))
            .remedy("give them as in --block 10,10"));
    }
    Ok(std::array::from_fn(|axis| sides.get(axis).copied().unwrap_or(0.0)))
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let statistics = self.statistics.statistics(&[])?;
        Writer::check(self.output.as_deref())?;
        let model = Model::load_with(&self.model, &mut context.catalog)?;
        let targets = self.targets.resolve(
            model.schema(),
            Some(&model.samples),
            &self.read.options(),
            &mut context.summary,
        )?;
        let support = self.statistics.support(model.schema(), &targets)?;
        context.summary.fact("method", model.method.name());
        let job = Job { model: &model, targets: &targets, statistics: &statistics, support: &support };
        let writer = job.run(self.output.as_deref(), context)?;
        context.draft_report()?;
        writer.map_or(Ok(()), Writer::finish)
    }
}

pub(super) struct Job<'a> {
    pub model: &'a Model,
    pub targets: &'a Targets,
    pub statistics: &'a Statistics,
    pub support: &'a Support,
}

impl<'a> Job<'a> {
    /// Predicts into a writer that is yet to be finished.
    pub fn run(&self, output: Option<&Path>, context: &mut Context) -> Result<Option<Writer<'a>>> {
        let mut prediction = Prediction::new(self.model, self.statistics, self.support)?;
        let create = || Writer::create(output, self.targets, self.model.schema(), &self.statistics.names());
        let mut writer = context.wants_table(output).then(create).transpose()?;
        context.exhibits.model(self.model);
        context.exhibits.expect_maps(self.targets, self.model.schema(), &self.statistics.names());
        stream(&mut prediction, self.targets, context.progress, |chunk, rows| {
            context.exhibits.watch(chunk.first, rows);
            writer.iter_mut().try_for_each(|writer| writer.write(chunk, rows))
        })?;
        prediction.describe(&mut context.summary);
        Ok(writer)
    }
}
