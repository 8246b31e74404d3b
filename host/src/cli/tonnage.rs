//! `sklar tonnage`.

use std::path::PathBuf;

use super::Context;
use super::data::{ReadArgs, parse_finite};
use super::predict::block_sides;
use super::simulate::deliver;
use super::targets::TargetArgs;
use crate::error::{Error, Result};
use crate::mining::tonnage::Tonnage;
use crate::model::Model;
use crate::output::Writer;
use crate::predict::Statistics;
use crate::simulate::{Algorithm, Settings};
use crate::targets::Targets;

/// Tabulate the tonnes, grade and metal of blocks above cut-offs, with their uncertainty
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar tonnage copper.json --cell 20,20,10 --cutoffs 0,0.2,0.4 --density 2.7
  sklar tonnage copper.json --at blocks.csv --block 20,20,10 --cutoffs 0.3 --density sg -o reserves.csv")]
pub(super) struct Args {
    /// A model file from `sklar fit`
    model: PathBuf,
    /// The least grades of the blocks that count
    #[arg(long, required = true, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse_finite)]
    cutoffs: Vec<f64>,
    /// Tonnes per cubic unit of the coordinates: a number, or a column of --at
    #[arg(long, value_name = "D|COLUMN", allow_negative_numbers = true)]
    density: String,
    /// The thickness of the blocks, if the samples have two coordinates [default: 1]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = parse_finite)]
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
    pub fn run(&self, context: &mut Context) -> Result<()> {
        Statistics::new(&self.quantiles, &self.cutoffs)?;
        Writer::check(self.output.as_deref())?;
        let model = Model::load_with(&self.model, &mut context.catalog)?;
        context.exhibits.model(&model);
        let (schema, summary) = (model.schema(), &mut context.summary);
        let targets = self.targets.resolve(schema, Some(&model.samples), &self.read.options(), summary)?;
        let sides = block_sides(&self.block, schema, &targets)?;
        let thickness = match (self.thickness, schema.dimensions()) {
            (None, 3) => sides[2],
            (None, _) => 1.0,
            (Some(thickness), 2) if thickness > 0.0 => thickness,
            _ => {
                return Err(Error::usage("--thickness is positive, and for samples with two coordinates")
                    .remedy("in three, the blocks' sides give it"));
            }
        };
        let volume = sides[0] * sides[1] * thickness;
        summary.fact("method", model.method.name());
        summary.fact("block_volume", volume);
        let tonnes: Vec<f64> =
            self.densities(&targets)?.into_iter().map(|density| density * volume).collect();
        let tonnage = Tonnage {
            model: &model,
            targets: &targets,
            sides,
            tonnes: &tonnes,
            cutoffs: &self.cutoffs,
            probabilities: &self.quantiles,
            realisations: self.realisations.into(),
        };
        let settings = Settings { seed: context.seed, algorithm: Algorithm::Auto };
        let table = tonnage.table(settings, context.progress, summary)?;
        deliver("tonnage", table, self.output.as_deref(), context)
    }

    /// The density at each target; NaN where it is missing.
    fn densities(&self, targets: &Targets) -> Result<Vec<f64>> {
        let (table, column) = match (self.density.parse::<f64>(), targets.table()) {
            (Ok(density), _) if density > 0.0 && density.is_finite() => {
                return Ok(vec![density; targets.len()]);
            }
            (Err(_), Some(table)) => (table, table.column(&self.density)?),
            _ => {
                return Err(Error::usage(format!("`{}` is no density", self.density))
                    .remedy("give a positive number, or a column of the table at --at"));
            }
        };
        let read = |row: usize| match table.number(row, column)? {
            Some(density) if density <= 0.0 => Err(table
                .cell_error(row, column, "is no density")
                .remedy("give a positive number, or leave it empty")),
            density => Ok(density.unwrap_or(f64::NAN)),
        };
        (0..targets.len()).map(|target| read(target % table.len())).collect()
    }
}
