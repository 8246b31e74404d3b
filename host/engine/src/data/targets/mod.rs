//! Where to predict: the cells of a grid, the rows of a table or zones, at any number of times, a chunk at a time.

mod barriers;
mod batch;
mod footprint;
mod given;
mod grids;
mod layers;
mod overlays;
mod resolve;
mod stations;
mod times;
mod zones;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::Point;

pub use self::batch::{Arrangement, BatchTargets};
pub use self::footprint::footprints;
use self::given::Given;
use self::layers::Layers;
pub use self::resolve::TargetOptions;
pub(crate) use self::zones::warn_of_zones;
pub use self::zones::{Share, Zone, Zones};
use crate::data::table::Table;
use crate::data::{Reprojection, Samples, Schema};
use crate::error::{Error, Result};
use crate::geometry::{Grid, Lattice, Sites, evenly_spread};
use crate::{limits, phrase};

/// About how many targets a chunk has: enough to keep all threads busy, and little memory.
const CHUNK: usize = 100_000;

/// Places, each repeated at every one of [`times`](Self::times).
///
/// Time runs slowest. Within a time, a table keeps its rows' order, and a grid runs from west to east, then
/// from north to south, and then upwards.
#[derive(Clone)]
pub struct Targets {
    schema: Schema,
    places: Places,
    times: Vec<f64>,
    layers: Layers,
    reprojections: Vec<Reprojection>,
    /// What their table holds of the samples' secondary variables. A tile has that of the whole.
    secondaries: Vec<Arc<Samples>>,
    /// If their rows are polygons.
    zones: Option<Arc<Zones>>,
}

#[derive(Clone, Debug)]
enum Places {
    Grid(Grid),
    Rows(Box<Rows>),
}

#[derive(Clone, Debug)]
struct Rows {
    table: Table,
    /// NaN where a coordinate is missing.
    coordinates: Vec<[f64; 3]>,
    /// Each row's own time, if the table has them.
    times: Vec<f64>,
    given: Option<Given>,
}

impl Places {
    fn coordinates(&self, place: usize) -> [f64; 3] {
        match self {
            Self::Rows(rows) => rows.coordinates[place],
            Self::Grid(grid) => {
                let [i, j, k] = grid.cell(place);
                grid.centre(i, j, k)
            }
        }
    }

    /// After so many places, x and y repeat.
    fn flat_count(&self) -> usize {
        match self {
            Self::Rows(rows) => rows.table.len(),
            Self::Grid(grid) => grid.counts()[0] * grid.counts()[1],
        }
    }
}

/// Consecutive targets. A skipped one has stand-ins for whatever it lacks, which for covariates are NaN.
#[derive(Clone, Debug, Default)]
pub struct TargetChunk {
    /// The index of the first among all targets.
    pub first: usize,
    pub points: Vec<Point>,
    /// Row by row, in the order of [`Schema::covariate_names`].
    pub covariates: Vec<f64>,
    /// Empty if the schema has no domains.
    pub domains: Vec<u32>,
    pub skipped: Vec<Option<Skip>>,
}

impl TargetChunk {
    pub fn sites(&self) -> Sites<'_> {
        Sites::new(&self.points, &self.covariates)
    }

    /// Stops skipping the targets that lack only some of their covariates, and returns how many those are. One that
    /// lacks all lies outside what the rasters or the table cover.
    pub(crate) fn admit_gaps(&mut self) -> usize {
        let sites = Sites::new(&self.points, &self.covariates);
        let admit = |(target, skip): (usize, &mut Option<Skip>)| {
            skip.take_if(|skip| {
                *skip == Skip::MissingCovariate && sites.covariates(target).iter().any(|own| !own.is_nan())
            })
        };
        self.skipped.iter_mut().enumerate().filter_map(admit).count()
    }
}

/// Why a target gets no prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Skip {
    Masked,
    MissingCoordinate,
    MissingTime,
    MissingCovariate,
    UnknownCategory,
    MissingDomain,
    UnknownDomain,
}

impl Skip {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Masked => "outside the mask",
            Self::MissingCoordinate => "a coordinate is missing",
            Self::MissingTime => "the time is missing",
            Self::MissingCovariate => "a covariate is missing",
            Self::UnknownCategory => "a category that no sample has",
            Self::MissingDomain => "the domain is missing",
            Self::UnknownDomain => "a domain that no sample has",
        }
    }
}

impl Targets {
    /// The cells of `grid`. Any covariates and domains that the schema asks for are missing there.
    pub fn from_grid(grid: Grid, schema: &Schema) -> Self {
        let layers = Layers::absent(schema);
        Self {
            schema: schema.clone(),
            places: Places::Grid(grid),
            times: Vec::new(),
            layers,
            reprojections: Vec::new(),
            secondaries: Vec::new(),
            zones: None,
        }
    }

    /// The same places at each of `times`.
    pub fn at_times(self, times: Vec<f64>) -> Result<Self> {
        limits::TARGETS.check(self.place_count().saturating_mul(times.len().max(1)))?;
        Ok(Self { times, ..self })
    }

    pub fn len(&self) -> usize {
        self.place_count() * self.times.len().max(1)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The samples' schema, or the one that the targets imply.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Refuses targets that were made for samples with another `schema`.
    pub(crate) fn check_against(&self, schema: &Schema) -> Result<()> {
        if self.schema.is_like(schema) {
            return Ok(());
        }
        Err(Error::usage("the targets were made for other samples").remedy("make them for the model's own"))
    }

    /// The number of targets at each time.
    pub fn place_count(&self) -> usize {
        match &self.places {
            Places::Grid(grid) => grid.len(),
            Places::Rows(rows) => rows.table.len(),
        }
    }

    pub fn reprojections(&self) -> &[Reprojection] {
        &self.reprojections
    }

    pub fn secondaries(&self) -> &[Arc<Samples>] {
        &self.secondaries
    }

    pub fn zones(&self) -> Option<&Zones> {
        self.zones.as_deref()
    }

    /// The points that their values come from: the nodes of their zones, or else they themselves.
    pub fn nodes(&self) -> &Self {
        self.zones().map_or(self, |zones| &zones.nodes)
    }

    /// Refuses zones, for a task that is about `what`.
    pub(crate) fn refuse_zones(&self, what: &str) -> Result<()> {
        self.zones().map_or(Ok(()), |_| {
            Err(Error::usage(phrase!([zones], " cannot be combined with {what}"))
                .remedy(phrase!("for one area, give it as the ", [mask])))
        })
    }

    pub fn grid(&self) -> Option<&Grid> {
        if let Places::Grid(grid) = &self.places { Some(grid) } else { None }
    }

    /// The table whose rows are the places.
    pub fn table(&self) -> Option<&Table> {
        if let Places::Rows(rows) = &self.places { Some(&rows.table) } else { None }
    }

    /// The times at which every place is a target. Empty without time, and if each row has its own.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The grid that a table's rows lie on, if they do and have no times of their own.
    pub fn lattice(&self) -> Option<Lattice> {
        let Places::Rows(rows) = &self.places else { return None };
        rows.lattice_through(&rows.coordinates, &self.schema)
    }

    /// A target's coordinates as a file has them, before the frame; NaN where they are missing.
    pub fn coordinates(&self, index: usize) -> [f64; 3] {
        self.places.coordinates(index % self.place_count())
    }

    /// Ranges that cover all targets in order. For a grid they hold whole rows.
    pub fn chunk_ranges(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        self.ranges_for(1)
    }

    /// The same, but shorter if that many `columns` of results would take much memory.
    pub fn ranges_for(&self, columns: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let row = self.grid().map_or(1, |grid| grid.counts()[0]);
        let (step, count) = ((CHUNK / columns.div_ceil(32) / row).max(1) * row, self.len());
        (0..count).step_by(step).map(move |first| first..count.min(first + step))
    }

    /// It fails only if a raster cannot be read.
    pub fn chunk(&self, range: Range<usize>) -> Result<TargetChunk> {
        Ok(TargetChunk { first: range.start, ..self.gather(range.len(), |offset| range.start + offset)? })
    }

    /// The same without covariates and domains.
    pub(crate) fn bare_chunk(&self, range: Range<usize>) -> TargetChunk {
        TargetChunk { first: range.start, ..self.locate(range.len(), |offset| range.start + offset) }
    }

    /// At most `most` targets that stand for all.
    pub(crate) fn selection(&self, most: usize) -> Result<TargetChunk> {
        let indices: Vec<usize> = evenly_spread(self.len(), most, 0).collect();
        self.gather(indices.len(), |offset| indices[offset])
    }

    /// So many targets, each with the index that `index_at` gives.
    fn gather(&self, count: usize, index_at: impl Fn(usize) -> usize + Sync) -> Result<TargetChunk> {
        let mut chunk = self.locate(count, &index_at);
        if self.layers.has_variables() {
            let indices = (0..count).map(index_at);
            let places: Vec<_> =
                indices.map(|index| (index % self.place_count(), self.coordinates(index))).collect();
            self.layers.complete(&self.schema, &places, &mut chunk)?;
        }
        Ok(chunk)
    }

    fn locate(&self, count: usize, index_at: impl Fn(usize) -> usize + Sync) -> TargetChunk {
        let mut chunk = TargetChunk::default();
        let locate = |index| {
            let (coordinates, t) = (self.coordinates(index), self.time(index));
            match (coordinates[0].is_nan(), t.is_nan()) {
                (true, _) => (Point::default(), Some(Skip::MissingCoordinate)),
                (_, true) => (Point::default(), Some(Skip::MissingTime)),
                _ => {
                    let skip = self.layers.is_masked(index, coordinates).then_some(Skip::Masked);
                    (self.schema.frame.place(coordinates, t), skip)
                }
            }
        };
        let indices = (0..count).into_par_iter().with_min_len(4096).map(&index_at);
        indices.map(locate).unzip_into_vecs(&mut chunk.points, &mut chunk.skipped);
        chunk
    }

    /// A target's time; NaN where it is missing.
    pub fn time(&self, index: usize) -> f64 {
        match &self.places {
            _ if !self.times.is_empty() => self.times[index / self.place_count()],
            Places::Rows(rows) => rows.times.get(index).copied().unwrap_or(0.0),
            Places::Grid(_) => 0.0,
        }
    }
}
