//! From what the user asked for to targets that suit the samples.

use std::path::PathBuf;

use sklar_core::Frame;

use super::layers::Layer;
use super::{Grid, Layers, Places, Rows, Targets, Tile, stations, times};
use crate::data::{CoordinateColumns, Samples, Schema, TimeAxis, Variable, WGS84, frame_around, read_codes};
use crate::error::{Error, Result};
use crate::input::{ReadOptions, Table};
use crate::summary::{Summary, rounded};

/// The default grid has about this many cells along its longer side, and in 3-D at most the second in all.
const DEFAULT_SIDE: f64 = 200.0;
const DEFAULT_BLOCKS: f64 = 100_000.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct TargetOptions {
    pub at: Option<PathBuf>,
    pub grid: Option<Grid>,
    /// The size of the cells of a grid over the samples: one for all axes, or one for each.
    pub cell: Vec<f64>,
    pub tile: Option<Tile>,
    pub times: Vec<String>,
    pub mask: Option<PathBuf>,
    /// The name of a covariate or domain column, and the raster that holds it.
    pub rasters: Vec<(String, PathBuf)>,
}

impl Targets {
    pub fn resolve(
        options: &TargetOptions,
        schema: &Schema,
        samples: Option<&Samples>,
        read: &ReadOptions,
        summary: &mut Summary,
    ) -> Result<Self> {
        let at = options.at.as_ref().map(|path| Table::read(path, read, summary)).transpose()?;
        Self::assemble(options, at, schema, samples, summary)
    }

    /// Targets for a field without samples, and the schema that they imply.
    pub fn resolve_alone(
        options: &TargetOptions,
        read: &ReadOptions,
        summary: &mut Summary,
    ) -> Result<(Schema, Self)> {
        let at = options.at.as_ref().map(|path| Table::read(path, read, summary)).transpose()?;
        let mut schema = Schema::cartesian(options.grid.as_ref().map_or(2, Grid::dimensions));
        if let Some(table) = &at {
            let place = CoordinateColumns::obvious(table, &[])
                .map_err(|error| error.remedy("call them x, y and z, or lon and lat"))?;
            schema.coordinates = place.names(table);
            if place.is_spherical {
                let places: Vec<_> =
                    (0..table.len()).map(|row| place.read(table, row)).collect::<Result<_>>()?;
                (schema.frame, schema.crs) = (frame_around(places.into_iter().flatten()), Some(WGS84));
            }
            if let Some(column) = ["t", "time", "date"].iter().find_map(|name| table.column(name).ok()) {
                schema.time = Some(TimeAxis::infer(table, column, None)?);
            }
        }
        if schema.time.is_none() && !options.times.is_empty() {
            schema.time = Some(TimeAxis::numbers("t"));
        }
        let targets = Self::assemble(options, at, &schema, None, summary)?;
        Ok((schema, targets))
    }

    fn assemble(
        options: &TargetOptions,
        at: Option<Table>,
        schema: &Schema,
        samples: Option<&Samples>,
        summary: &mut Summary,
    ) -> Result<Self> {
        let mut times = match (&schema.time, &options.times[..]) {
            (_, []) => Vec::new(),
            (Some(axis), items) => times::parse(items, axis)?,
            (None, _) => {
                return Err(
                    Error::usage("--times needs data with a time").remedy("name its column with --time")
                );
            }
        };
        let places = match (at, &options.grid, samples) {
            (Some(table), ..) => Places::Rows(Box::new(Rows::read(table, schema, !times.is_empty())?)),
            (_, Some(grid), _) => Places::Grid(grid.clone()),
            (.., Some(samples)) if schema.time.is_some() && options.cell.is_empty() => {
                if times.is_empty() {
                    times = stations::times(samples);
                }
                Places::Rows(Box::new(stations::rows(samples)?))
            }
            (.., Some(samples)) => Places::Grid(grid_over(samples, &options.cell)?),
            (.., None) => {
                return Err(
                    Error::usage("without samples there is no extent to cover").remedy("give --grid or --at")
                );
            }
        };
        if let Places::Grid(grid) = &places {
            check_grid(grid, schema, !times.is_empty())?;
        }
        let places = match (places, options.tile) {
            (places, None) => places,
            (Places::Grid(grid), Some(tile)) => Places::Grid(grid.tile(tile)?),
            (Places::Rows(rows), Some(tile)) => Places::Rows(Box::new(rows.tile(tile)?)),
        };
        let layers = schema.variables().map(|variable| layer(variable, &places, schema));
        let layers = Layers { variables: layers.collect::<Result<_>>()? };
        let targets = Self { schema: schema.clone(), places, times: Vec::new(), layers }.at_times(times)?;
        targets.describe(summary);
        samples.iter().for_each(|samples| targets.warn_if_far_from(samples, summary));
        Ok(targets)
    }

    fn describe(&self, summary: &mut Summary) {
        summary.fact("targets", self.len());
        if let Some(grid) = self.grid() {
            let axes = 0..grid.dimensions();
            let counts: Vec<String> = axes.clone().map(|axis| grid.counts()[axis].to_string()).collect();
            let sizes: Vec<String> = axes.map(|axis| rounded(grid.cell_size()[axis])).collect();
            summary.fact("grid", format!("{} cells of {}", counts.join(" x "), sizes.join(" x ")));
        }
    }

    /// Swapped axes, other units and another projection all show as targets far from every sample.
    fn warn_if_far_from(&self, samples: &Samples, summary: &mut Summary) {
        let places = match &self.places {
            Places::Rows(rows) => rows.coordinates.clone(),
            Places::Grid(grid) => [0, 1].map(|side| grid.whole().edges().map(|edges| edges[side])).to_vec(),
        };
        let (low, high) = extent(samples.coordinates(), &self.schema.frame);
        let (own_low, own_high) = extent(&places, &self.schema.frame);
        let reach = (high[0] - low[0]).max(high[1] - low[1]);
        let is_apart = |axis: usize| own_low[axis] > high[axis] + reach || own_high[axis] < low[axis] - reach;
        if reach > 0.0 && ((is_apart(0) && !self.schema.is_spherical()) || is_apart(1)) {
            summary.warn(
                "all targets lie far outside the samples; check that both have the same coordinate system, \
                 units and order of axes",
            );
        }
    }
}

impl Rows {
    fn read(table: Table, schema: &Schema, has_times: bool) -> Result<Self> {
        let place = CoordinateColumns::like(&table, schema)?;
        let read = |row| Ok(place.read(&table, row)?.unwrap_or([f64::NAN; 3]));
        let coordinates = (0..table.len()).map(read).collect::<Result<_>>()?;
        let times = match &schema.time {
            Some(axis) if !has_times => {
                let column = table.column(&axis.column);
                axis.read(
                    &table,
                    column.map_err(|error| error.remedy("add the targets' times, or give --times"))?,
                )?
            }
            Some(axis) if table.has_column(&axis.column) => {
                let cause = format!("the targets have their own times in column `{}`", axis.column);
                return Err(Error::usage(cause).in_file(table.source()).remedy("drop either it or --times"));
            }
            _ => Vec::new(),
        };
        Ok(Self { table, coordinates, times })
    }

    fn tile(&self, tile: Tile) -> Result<Self> {
        let rows = tile.of(self.table.len())?;
        Ok(Self {
            table: self.table.select(rows.clone())?,
            coordinates: self.coordinates[rows.clone()].to_vec(),
            times: self.times.get(rows).unwrap_or_default().to_vec(),
        })
    }
}

fn layer(variable: &Variable, places: &Places, schema: &Schema) -> Result<Layer> {
    let name = &variable.column;
    let axis = schema.coordinates.iter().position(|coordinate| coordinate == name);
    let is_time = schema.time.as_ref().is_some_and(|axis| axis.column == *name && axis.origin().is_none());
    match (places, axis) {
        (_, Some(axis)) if variable.levels.is_empty() => Ok(Layer::Axis(axis)),
        _ if is_time && variable.levels.is_empty() => Ok(Layer::Time),
        (Places::Rows(rows), _) if rows.table.has_column(name) => {
            read_codes(&rows.table, variable, 0..rows.table.len()).map(Layer::Column)
        }
        _ => {
            let error = Error::new(format!("the model needs `{name}` at the targets"));
            let error =
                if let Places::Rows(rows) = places { error.in_file(rows.table.source()) } else { error };
            Err(error.remedy(format!("give --at a table with that column, or add --raster {name}=FILE")))
        }
    }
}

fn check_grid(grid: &Grid, schema: &Schema, has_times: bool) -> Result<()> {
    if grid.dimensions() != schema.dimensions() {
        let cause =
            format!("the grid has {} axes, but the samples have {}", grid.dimensions(), schema.dimensions());
        return Err(
            Error::usage(cause).remedy(format!("give one for each of {}", schema.coordinates.join(", ")))
        );
    }
    let corners = [grid.centre(0, 0, 0), grid.centre(grid.counts()[0] - 1, grid.counts()[1] - 1, 0)];
    if schema.is_spherical()
        && corners.iter().any(|[east, north, _]| east.abs() > 540.0 || north.abs() > 90.0)
    {
        return Err(Error::usage("the samples are in longitude and latitude, but the grid is not")
            .remedy("give its edges, or the cell size, in degrees"));
    }
    if schema.time.is_some() && !has_times {
        return Err(Error::usage("a grid of space-time targets needs times")
            .remedy("add --times with a list or a range FIRST..LAST"));
    }
    Ok(())
}

/// The corners of the box around `places`. Longitudes that straddle 0 or 180 degrees are made continuous.
fn extent(places: &[[f64; 3]], frame: &Frame) -> ([f64; 3], [f64; 3]) {
    let around = |longitude: &dyn Fn(f64) -> f64| {
        places.iter().fold(([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]), |(low, high), &[x, y, z]| {
            let place = [longitude(x), y, z];
            (std::array::from_fn(|i| low[i].min(place[i])), std::array::from_fn(|i| high[i].max(place[i])))
        })
    };
    let written = around(&|x| x);
    let Frame::Spherical { longitude: origin, .. } = *frame else { return written };
    let unwrapped = around(&|x| x - 360.0 * ((x - origin) / 360.0).round());
    if unwrapped.1[0] - unwrapped.0[0] < written.1[0] - written.0[0] - 90.0 { unwrapped } else { written }
}

/// A grid over the samples, with cells of the sizes in `cell` or else of a round size.
fn grid_over(samples: &Samples, cell: &[f64]) -> Result<Grid> {
    let dimensions = samples.schema().dimensions();
    let (low, high) = extent(samples.coordinates(), &samples.schema().frame);
    let size = match *cell {
        [] => vec![round_size(&std::array::from_fn(|axis| high[axis] - low[axis])); dimensions],
        [size] => vec![size; dimensions],
        _ if cell.len() == dimensions => cell.to_vec(),
        _ => {
            let cause =
                format!("--cell has {} sizes, but the samples have {dimensions} coordinates", cell.len());
            return Err(Error::usage(cause).remedy("give one size, or one for each coordinate"));
        }
    };
    Grid::covering(&low[..dimensions], &high[..dimensions], &size)
}

fn round_size(sides: &[f64; 3]) -> f64 {
    let longest = sides.iter().copied().fold(0.0, f64::max);
    let ideal = (longest / DEFAULT_SIDE).max((sides.iter().product::<f64>() / DEFAULT_BLOCKS).cbrt());
    if ideal == 0.0 {
        return 1.0;
    }
    let power = libm::exp10(ideal.log10().floor());
    let misfit = |size: &f64| (size / ideal).ln().abs();
    let sizes = [1.0, 2.0, 2.5, 4.0, 5.0, 10.0].map(|digits| digits * power);
    sizes.into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(ideal)
}
