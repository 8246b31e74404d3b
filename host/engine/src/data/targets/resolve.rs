//! From what the user asked for to targets that suit the samples.

use std::sync::Arc;

use super::given::{self, Given, Located};
use super::grids::{check_grid, default_grid};
use super::layers::Layers;
use super::overlays::{Mask, Overlays};
use super::zones::Outlines;
use super::{Places, Rows, Targets, barriers, stations, times};
use crate::data::cells::grid_of;
use crate::data::locate::warn_if_far;
use crate::data::reproject::Reprojector;
use crate::data::screening::usual_places;
use crate::data::series::Times;
use crate::data::table::Table;
use crate::data::{CoordinateColumns, Input, Samples, Schema, TimeAxis, frame_around};
use crate::error::{Error, Result, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::{Crs, Geodesy};
use crate::geometry::lattice::distinct;
use crate::geometry::record::distinct_times;
use crate::geometry::{Grid, Raster, Tile, Window};
use crate::{limits, phrase};

/// Where to predict. The default is a grid over the samples or, if they have times, their stations.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TargetOptions {
    /// The rows of this table, or the cells of this raster.
    pub at: Option<Input>,
    /// Or the cells of this grid.
    pub grid: Option<Grid>,
    /// Or a grid over the samples with cells of this size: one for all axes, or one for each.
    pub cell: Vec<f64>,
    /// Makes the default a grid, even if the samples have times.
    pub gridded: bool,
    /// Only this band of rows, with the results that it has in the whole.
    pub tile: Option<Tile>,
    /// Or only this part of a grid, likewise. A simulation, though, is joined only over the times that it keeps.
    pub window: Option<Window>,
    /// Times, and ranges `FIRST..LAST[/STEP]`, such as `2024-01-01..2024-03-01/7days`.
    pub times: Vec<String>,
    /// Only targets inside these polygons, or where this raster is neither 0 nor no-data.
    pub mask: Option<Input>,
    /// In place of the targets, their average over each of these polygons. Cells are made finer where those are small.
    pub zones: Option<Input>,
    /// Covariates or domains, and the rasters that hold them. With times a raster may have a band for each, or
    /// `{time}` in the name of its file.
    pub rasters: Vec<(String, Input)>,
}

impl TargetOptions {
    /// What `at` holds: a table or a raster.
    fn read_at(&self, warnings: &mut Warnings) -> Result<(Option<Table>, Option<Arc<Raster>>)> {
        if usize::from(self.at.is_some())
            + usize::from(self.grid.is_some())
            + usize::from(!self.cell.is_empty())
            > 1
        {
            return Err(Error::usage(phrase!([at], ", ", [grid], " and ", [cell], " exclude each other"))
                .remedy("give one"));
        }
        if self.zones.is_some() && self.tile.is_some() {
            return Err(Error::usage(phrase!([zones], " and ", [tile], " exclude each other"))
                .remedy("split the zones, or their times"));
        }
        if self.window.is_some() && (self.zones.is_some() || self.tile.is_some()) {
            return Err(Error::usage(phrase!(
                [window],
                " cannot be combined with ",
                [zones],
                " or ",
                [tile]
            ))
            .remedy("give one"));
        }
        limits::positive("cell", self.cell.iter().copied())?;
        self.at.as_ref().map_or(Ok((None, None)), |at| at.table_or_raster(warnings))
    }
}

impl Targets {
    pub fn resolve(
        options: &TargetOptions,
        samples: &Samples,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let at = options.read_at(warnings)?;
        let (targets, mask) =
            Self::assemble(options, at, samples.schema(), Some(samples), geodesy, warnings)?;
        match (mask, options.window.as_ref().zip(targets.grid())) {
            (Some(mask), None) => barriers::warn(targets.nodes(), &mask, samples, warnings)?,
            // The first window looks for them all. A raster may be known only under the window, and so cannot tell.
            (Some(mask @ Mask::Area(_)), Some((_, grid)))
                if grid.ranges().iter().all(|own| own.start == 0) =>
            {
                barriers::warn(&Self::from_grid(grid.whole(), &targets.schema), &mask, samples, warnings)?;
            }
            _ => {}
        }
        Ok(targets)
    }

    /// The same without a look for barriers, for one of many sets of samples at much the same places.
    pub(super) fn resolve_quickly(
        options: &TargetOptions,
        samples: &Samples,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let at = options.read_at(warnings)?;
        Ok(Self::assemble(options, at, samples.schema(), Some(samples), geodesy, warnings)?.0)
    }

    /// Targets for a field without samples, with the schema that they imply.
    pub fn resolve_alone(
        options: &TargetOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (at, raster) = options.read_at(warnings)?;
        let mut schema = Schema::cartesian(options.grid.as_ref().map_or(2, Grid::dimensions));
        if let Some(table) = &at {
            let place = CoordinateColumns::obvious(table, &[])
                .map_err(|error| error.remedy("call them x, y and z, or lon and lat"))?;
            schema.coordinates = place.names(table);
            schema.crs = table.crs.clone().filter(|_| place.is_geometry(table));
            if place.is_spherical {
                let places: Vec<_> =
                    (0..table.len()).map(|row| place.read(table, row)).collect::<Result<_>>()?;
                schema.frame = frame_around(places.into_iter().flatten());
                schema.crs.get_or_insert(Crs::WGS84);
            }
            if let Some(column) = ["t", "time", "date"].iter().find_map(|name| table.column(name).ok()) {
                schema.time = Some(TimeAxis::infer(table, column, None)?);
            }
        }
        schema.crs = schema.crs.or_else(|| raster.as_ref()?.crs.clone());
        let is_geographic = schema.crs.as_ref().is_some_and(|crs| geodesy.is_geographic(crs) == Some(true));
        if let Some(raster) = raster.as_ref().filter(|_| is_geographic) {
            let [x, y] = raster.edges.map(|[low, high]| low.midpoint(high));
            schema.frame = frame_around([[x, y, 0.0]].into_iter());
            schema.coordinates = vec!["lon".to_owned(), "lat".to_owned()];
        }
        if schema.time.is_none() && !options.times.is_empty() {
            schema.time = Some(TimeAxis::numbers("t"));
        }
        Ok(Self::assemble(options, (at, raster), &schema, None, geodesy, warnings)?.0)
    }

    fn assemble(
        options: &TargetOptions,
        (mut at, raster): (Option<Table>, Option<Arc<Raster>>),
        schema: &Schema,
        samples: Option<&Samples>,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<(Self, Option<Mask>)> {
        let (mut reprojector, mut crs) = (Reprojector::new(geodesy), schema.crs.clone());
        let mut times = match (&schema.time, &options.times[..]) {
            (_, []) => Vec::new(),
            (Some(axis), items) => times::parse(items, axis)?,
            (None, _) => {
                return Err(Error::usage(phrase!([times], " needs data with a time"))
                    .remedy(phrase!("name its column with ", [time])));
            }
        };
        let axis = schema.time.as_ref().filter(|_| !options.rasters.is_empty());
        let wanted = match (axis, &at) {
            (Some(axis), Some(table)) if times.is_empty() && options.zones.is_none() => {
                distinct(own_times(table, axis)?.into_iter())
            }
            (Some(_), _) if times.is_empty() => samples.map(stations::times).unwrap_or_default(),
            _ => times.clone(),
        };
        let record = axis.and(samples).map(|own| distinct_times(own.points())).unwrap_or_default();
        let span = axis.map(|axis| Times { axis, record: &record, wanted: &wanted });
        let overlays = Overlays::read(raster, options, (schema, samples, span), &mut reprojector, warnings)?;
        let read = |input: &Input| Outlines::read(input, (schema, samples), &mut reprojector, warnings);
        let zones = options.zones.as_ref().map(read).transpose()?;
        if let Some(zones) = zones.as_ref().filter(|_| samples.is_some()) {
            crs = crs.or_else(|| zones.table.crs.clone().filter(|own| !reprojector.is_geographic(own)));
        }
        if let Some(axis) = schema.time.as_ref().filter(|_| zones.is_some()) {
            if let Some(table) = at.as_ref().filter(|table| table.has_column(&axis.column)) {
                return Err(Error::usage(format!(
                    "the places of zones are the same at all times, but these have a column `{}`",
                    axis.column
                ))
                .in_file(table.source())
                .remedy(phrase!(
                    "give each place once, and the times with ",
                    [times],
                    "; a covariate that changes comes from ",
                    [rasters]
                )));
            }
            if times.is_empty() {
                times = samples.map(stations::times).unwrap_or_default();
            }
        }
        let read = |(table, samples): (_, &Samples)| {
            samples.read_secondaries_of(table, &options.rasters, geodesy, warnings)
        };
        let secondaries = at.as_ref().zip(samples).map_or(Ok(Vec::new()), read)?;
        let template = overlays.template.as_ref().map(|raster| grid_of(&raster.content)).transpose()?;
        if let Some(raster) = overlays.template.as_ref().filter(|raster| raster.is_reprojected()) {
            at = Some(given::centres(&raster.content, &reprojector)?);
        }
        let over_zones = zones
            .as_ref()
            .filter(|_| at.is_none() && template.is_none() && options.grid.is_none())
            .map(|zones| {
                let depth = samples
                    .filter(|_| schema.dimensions() == 3)
                    .map(|own| extent(&usual_places(own), &schema.frame));
                zones.grid(
                    &options.cell,
                    (samples, overlays.natural_raster().as_deref()),
                    depth.map(|(low, high)| [low[2], high[2]]),
                )
            });
        let over_zones = over_zones.transpose()?;
        let places = match (at, template.as_ref().or(options.grid.as_ref()).or(over_zones.as_ref()), samples)
        {
            (Some(table), ..) => {
                let located = given::locate(&table, schema, &mut reprojector, warnings)?;
                crs = crs.or_else(|| located.declared.clone().filter(|own| !reprojector.is_geographic(own)));
                Places::Rows(Box::new(Rows::read(table, located, schema, !times.is_empty())?))
            }
            (_, Some(grid), _) => Places::Grid(grid.clone()),
            (.., Some(samples)) if schema.time.is_some() && options.cell.is_empty() && !options.gridded => {
                let is_track = times.is_empty() && stations::is_moving(samples);
                if is_track {
                    warnings.add(phrase!(
                        "the samples move, so the targets are their own places at their own times; for maps, give ",
                        [cell], " and ", [times]
                    ));
                } else if times.is_empty() {
                    times = stations::times(samples);
                }
                Places::Rows(Box::new(stations::rows(samples, is_track)?))
            }
            (.., Some(samples)) => Places::Grid(default_grid(samples, &overlays, &options.cell)?),
            (.., None) => {
                return Err(Error::usage("without samples there is no extent to cover").remedy(phrase!(
                    "give ",
                    [grid],
                    " or ",
                    [at]
                )));
            }
        };
        // A grid that was laid over a raster or a mask overlaps it, wherever that lies.
        let is_chosen = options.grid.is_some() || options.at.is_some();
        let area = samples.filter(|_| !is_chosen).map(|samples| extent(samples.coordinates(), &schema.frame));
        let crs =
            overlays.check(crs.as_ref(), area.unwrap_or_else(|| places.extent(schema)), &reprojector)?;
        if let Places::Grid(grid) = &places {
            check_grid(grid, schema, !times.is_empty())?;
        }
        if let Some(samples) = samples.filter(|_| over_zones.is_none()) {
            warn_if_far("targets", places.extent(schema), samples, warnings);
        }
        let places = match (places, options.tile) {
            (places, None) => places,
            (Places::Grid(grid), Some(tile)) => Places::Grid(grid.tile(tile)?),
            (Places::Rows(rows), Some(tile)) => Places::Rows(Box::new(rows.tile(tile)?)),
        };
        let time_count = times.len().max(1);
        let places = match &options.window {
            Some(window) => places.cut_to(window, &mut times)?,
            None => places,
        };
        let (places, cuts) = match zones.map(|zones| zones.cut(&places, schema, warnings)).transpose()? {
            Some((nodes, cuts)) => (Places::Rows(Box::new(nodes)), Some(cuts)),
            None => (places, None),
        };
        let mask = overlays.any_mask();
        let layers = Layers::new(overlays, (&places, time_count), schema, samples, warnings)?;
        let (schema, reprojections) = (Schema { crs, ..schema.clone() }, reprojector.done);
        let targets =
            Self { schema, places, times: Vec::new(), layers, reprojections, secondaries, zones: None }
                .at_times(times)?;
        let targets = match cuts {
            Some(cuts) => cuts.over(targets),
            None => targets,
        };
        Ok((targets, mask))
    }
}

impl Places {
    /// Those in `window`, to which their `times` are cut too.
    fn cut_to(self, window: &Window, times: &mut Vec<f64>) -> Result<Self> {
        let Self::Grid(grid) = self else {
            return Err(Error::usage("these targets are not a grid in the samples' coordinates")
                .about("window")
                .remedy(phrase!("give ", [cell], " or ", [grid])));
        };
        if let Some(range) = &window.times {
            let part = times.get(range.clone()).filter(|part| !part.is_empty()).ok_or_else(|| {
                Error::usage(format!("{range:?} is no part of {} times", times.len())).about("window")
            })?;
            *times = part.to_vec();
        }
        grid.window(window.cells.clone()).map(Self::Grid)
    }

    fn extent(&self, schema: &Schema) -> ([f64; 3], [f64; 3]) {
        match self {
            Self::Rows(rows) => extent(&rows.coordinates, &schema.frame),
            Self::Grid(grid) => (grid.edges().map(|edges| edges[0]), grid.edges().map(|edges| edges[1])),
        }
    }
}

impl Rows {
    fn read(table: Table, located: Located, schema: &Schema, has_times: bool) -> Result<Self> {
        let times = match &schema.time {
            Some(axis) if !has_times => own_times(&table, axis)?,
            Some(axis) if table.has_column(&axis.column) => {
                let cause = format!("the targets have their own times in column `{}`", axis.column);
                return Err(Error::usage(cause)
                    .in_file(table.source())
                    .remedy(phrase!("drop either it or ", [times])));
            }
            _ => Vec::new(),
        };
        Ok(Self { table, coordinates: located.coordinates, times, given: located.given })
    }

    fn tile(&self, tile: Tile) -> Result<Self> {
        let rows = tile.of(self.table.len())?;
        Ok(Self {
            table: self.table.select(rows.clone())?,
            coordinates: self.coordinates[rows.clone()].to_vec(),
            given: self.given.as_ref().map(|Given { schema, coordinates }| Given {
                schema: schema.clone(),
                coordinates: coordinates[rows.clone()].to_vec(),
            }),
            times: self.times.get(rows).unwrap_or_default().to_vec(),
        })
    }
}

/// The time of each row of `table`.
fn own_times(table: &Table, axis: &TimeAxis) -> Result<Vec<f64>> {
    let lacking = |error: Error| error.remedy(phrase!("add the targets' times, or give ", [times]));
    let table = table.clone().with_joined_time(&axis.column).map_err(lacking)?;
    axis.read(&table, table.column(&axis.column).map_err(lacking)?)
}
