//! The flags that say where to predict.

use std::path::PathBuf;

use super::data::parse_finite;
use crate::data::{Samples, Schema};
use crate::error::Result;
use crate::input::ReadOptions;
use crate::summary::Summary;
use crate::targets::{Grid, TargetOptions, Targets, Tile};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Targets (by default a grid over the samples; with time, the stations)")]
pub(super) struct TargetArgs {
    /// The rows of this table, or the cells of this GeoTIFF or ESRI ASCII grid
    #[arg(long, value_name = "FILE", conflicts_with_all = ["grid", "cell"])]
    at: Option<PathBuf>,
    /// A grid, by its outer edges and numbers of cells; values are for the cell centres
    #[arg(
        long,
        value_name = "X0:X1:NX,Y0:Y1:NY[,Z0:Z1:NZ]",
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
    /// Only targets inside these GeoJSON polygons, or where this raster is neither 0 nor no-data
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
}

impl TargetArgs {
    pub fn resolve(
        &self,
        schema: &Schema,
        samples: Option<&Samples>,
        read: &ReadOptions,
        summary: &mut Summary,
    ) -> Result<Targets> {
        Targets::resolve(&self.options(), schema, samples, read, summary)
    }

    /// The targets of a field that has no samples, and the schema that they imply.
    pub fn resolve_alone(&self, read: &ReadOptions, summary: &mut Summary) -> Result<(Schema, Targets)> {
        Targets::resolve_alone(&self.options(), read, summary)
    }

    fn options(&self) -> TargetOptions {
        TargetOptions {
            at: self.at.clone(),
            grid: self.grid.clone(),
            cell: self.cell.clone(),
            tile: self.tile,
            times: self.times.clone(),
            mask: self.mask.clone(),
        }
    }
}

fn parse_size(text: &str) -> Result<f64, String> {
    Some(parse_finite(text)?).filter(|&size| size > 0.0).ok_or_else(|| "a size must be above 0".to_owned())
}
