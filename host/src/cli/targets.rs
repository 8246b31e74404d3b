//! The flags that say where to predict.

use std::path::{Path, PathBuf};

use sklar::{Grid, Model, Result, Samples, TargetOptions, Targets, Tile};

use super::Job;
use super::data::ReadArgs;
use super::job::protect;
use super::values::{finite, with};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Targets (by default a grid over the samples; with time, the stations)")]
pub(super) struct TargetArgs {
    /// The rows of this table, or the cells of this GeoTIFF or ESRI ASCII grid
    #[arg(long, value_name = "FILE", conflicts_with_all = ["grid", "cell"])]
    at: Option<PathBuf>,
    /// A grid, by its outer edges and numbers of cells; values are for the cell centres
    #[arg(
        long,
        value_name = "X0:X1:NX[,Y0:Y1:NY[,Z0:Z1:NZ]]",
        allow_hyphen_values = true,
        conflicts_with = "cell"
    )]
    grid: Option<Grid>,
    /// A grid over the samples with cells of this size, or of one size for each axis
    #[arg(long, value_name = "SIZE", value_delimiter = ',', allow_negative_numbers = true, value_parser = parse_size)]
    cell: Vec<f64>,
    /// Only part I of N, counted from 1: a band of rows, identical to those of the whole
    #[arg(long, value_name = "I/N")]
    tile: Option<Tile>,
    /// Times, and ranges FIRST..LAST[/STEP], such as 2024-01..2024-12 or 2024-01-01..2024-03-01/7days
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    times: Vec<String>,
    /// Only targets inside these polygons, or where this raster is neither 0 nor no-data
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// A row for each of these polygons, with the distribution of its average and of its total
    #[arg(long, value_name = "FILE", conflicts_with = "tile")]
    zones: Option<PathBuf>,
}

impl TargetArgs {
    /// Refuses an `output` that would replace the mask, the zones or a raster. It may replace `--at`, whose places it keeps.
    pub fn protect(&self, read: &ReadArgs, output: Option<&Path>) -> Result<()> {
        [&self.mask, &self.zones]
            .into_iter()
            .filter_map(Option::as_deref)
            .chain(read.raster_paths())
            .try_for_each(|input| protect(input, &[output]))
    }

    pub fn options(&self, read: &ReadArgs) -> TargetOptions {
        let Self { at, grid, cell, tile, times, mask, zones } = self.clone();
        let [at, mask, zones] = [at, mask, zones].map(|path| path.map(|path| read.input(&path)));
        with!(TargetOptions::default(), { at, grid, cell, tile, times, mask, zones, rasters: read.rasters() })
    }

    /// The targets for a model of `samples`, or else for a free field.
    pub fn resolve(&self, samples: Option<&Samples>, read: &ReadArgs, job: &mut Job) -> Result<Targets> {
        let options = self.options(read);
        let targets = match samples {
            Some(samples) => job.context.targets(samples, &options)?,
            None => job.context.free_targets(&options)?,
        };
        Ok(job.tell(targets))
    }

    /// Reads the model file at `path`, and makes its targets.
    pub fn with_model(&self, path: &Path, read: &ReadArgs, job: &mut Job) -> Result<(Model, Targets)> {
        let model = job.load_model(path)?;
        let targets = self.resolve(Some(model.samples()), read, job)?;
        job.summary.fact("method", model.method().to_string());
        Ok((model, targets))
    }
}

fn parse_size(text: &str) -> Result<f64, String> {
    Some(finite(text)?).filter(|&size| size > 0.0).ok_or_else(|| "a size must be above 0".to_owned())
}
