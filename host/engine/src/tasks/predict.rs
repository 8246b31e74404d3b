//! Prediction at any number of targets, a chunk at a time.

use sklar_core::Point;

use super::doubts::Doubts;
use super::simulate::{predict_zones, zone_columns};
use super::{Legend, Sink};
use crate::choice::Choice;
use crate::context::{Cancellation, Progress};
use crate::data::targets::{TargetChunk, Targets};
use crate::data::{Schema, ValueKind};
use crate::error::{Error, Result, Warning, Warnings};
use crate::fit::informed;
use crate::geometry::Support;
use crate::kriging::{PartPredictor, Request, Statistics, queries};
use crate::model::Model;
use crate::{limits, phrase};

/// With so many, an sd errs by about 2 %.
const ZONE_REALISATIONS: u32 = 1000;

/// What to predict at each target.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PredictOptions {
    /// What to report of its distribution.
    pub statistics: Statistics,
    /// The average over a block with these sides: one for all axes, one for each, or none for a grid's cells.
    pub block: Option<Vec<f64>>,
    /// For zones, the number of realisations behind all but the mean. The default is 1,000.
    pub realisations: Option<u32>,
}

impl PredictOptions {
    /// The same, without the statistics that values of `kind` do not have.
    #[doc(hidden)]
    pub fn for_kind(&self, kind: ValueKind) -> Self {
        Self { statistics: self.statistics.for_kind(kind), ..self.clone() }
    }
}

/// The columns of a prediction at `targets`, for values of `schema`.
pub(crate) fn columns(statistics: &Statistics, targets: &Targets, schema: &Schema) -> Vec<String> {
    targets.zones().map_or_else(|| statistics.columns(schema), |zones| zone_columns(zones, statistics))
}

/// What `options` ask to average over about each of `targets`, if they suit those and values of `schema`.
pub fn support(options: &PredictOptions, targets: &Targets, schema: &Schema) -> Result<Support> {
    options.statistics.check(schema.kind)?;
    if options.block.is_some() || targets.zones().is_some() {
        schema.require_order("average over an area")?;
    }
    if options.block.is_some() {
        refuse_blocks_of_counts(schema)?;
    }
    limits::within("realisations", options.realisations, 2..=100_000)?;
    if options.realisations.is_some() && targets.zones().is_none() {
        return Err(Error::usage(phrase!([realisations], " is for ", [zones]))
            .remedy("leave it out; other predictions need none"));
    }
    if options.block.is_some() && targets.zones().is_some() {
        return Err(Error::usage(phrase!([block], " and ", [zones], " exclude each other"))
            .remedy("give one; both ask for averages"));
    }
    options
        .block
        .as_ref()
        .map_or(Ok(Support::point()), |given| block_sides(given, targets).map(Support::block))
}

pub(crate) fn refuse_blocks_of_counts(schema: &Schema) -> Result<()> {
    if schema.kind != ValueKind::Count {
        return Ok(());
    }
    Err(Error::usage("the average over a block is no count").about("block").remedy(phrase!(
        "give the blocks as ",
        [zones],
        ", or fit with ",
        [kind = "amount"]
    )))
}

/// How a prediction went. Its numbers are in the sink.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The targets that got none.
    pub no_data: usize,
    /// Why, and whatever else was amiss.
    pub warnings: Vec<Warning>,
}

/// Predicts at all `targets`, into `sink`.
pub fn predict(
    model: &Model<'_>,
    targets: &Targets,
    options: &PredictOptions,
    sink: &mut dyn Sink,
    (seed, progress): (u64, &Progress),
    warnings: &mut Warnings,
) -> Result<Prediction> {
    targets.check_against(model.schema())?;
    let support = support(options, targets, model.schema())?;
    let model = &*informed(model, targets.secondaries(), warnings);
    sink.explain(&Legend::of(model.schema()));
    if let Some(zones) = targets.zones() {
        let wanted = (&options.statistics, options.realisations.unwrap_or(ZONE_REALISATIONS));
        let no_data = predict_zones(model, (targets, zones), wanted, sink, (seed, progress), warnings)?;
        return Ok(Prediction { no_data, warnings: warnings.to_vec() });
    }
    let mut run = Predicting::new(model, &options.statistics, &support, &progress.cancellation)?;
    sink.start(&options.statistics.columns(model.schema()))?;
    run.stream(targets, progress, |_, rows| sink.write(rows))?;
    let no_data = run.conclude(warnings);
    Ok(Prediction { no_data, warnings: warnings.to_vec() })
}

/// The rows of statistics at bare `points`, which are in the samples' coordinates.
pub fn predict_points(
    model: &Model<'_>,
    points: &[Point],
    statistics: &Statistics,
) -> Result<Vec<Option<Vec<f64>>>> {
    let schema = model.schema();
    statistics.check(schema.kind)?;
    if schema.variables().next().is_some() {
        return Err(Error::usage("the model has covariates or domains").remedy(phrase!(
            "give ",
            [at],
            " a table that has them"
        )));
    }
    if let Some(row) = points.iter().position(|point| !(point.length() + point.t).is_finite()) {
        return Err(Error::new(format!("point {row} is not finite")));
    }
    let place = |point: &Point| schema.frame.place([point.x, point.y, point.z], point.t);
    let chunk = TargetChunk {
        points: points.iter().map(place).collect(),
        skipped: vec![None; points.len()],
        ..TargetChunk::default()
    };
    let support = Support::point();
    let mut run = Predicting::new(model, statistics, &support, &Cancellation::default())?;
    let solved = run.rows.solve(chunk, 0);
    solved.review(&mut run.doubts, statistics)?;
    Ok(solved.table.chunks(run.width).map(|row| (!row[0].is_nan()).then(|| row.to_vec())).collect())
}

/// The sides of a block: those `given`, or else the grid's.
pub(crate) fn block_sides(given: &[f64], targets: &Targets) -> Result<[f64; 3]> {
    if targets.schema().is_spherical() {
        return Err(Error::usage("blocks in degrees differ in size")
            .about("block")
            .remedy("project the coordinates"));
    }
    let dimensions = targets.schema().dimensions();
    let sides = match (given, targets.grid()) {
        ([], Some(grid)) => grid.cell_size()[..dimensions].to_vec(),
        ([side], _) => vec![*side; dimensions],
        _ => given.to_vec(),
    };
    if sides.len() != dimensions || !sides.iter().all(|&side| side > 0.0 && side <= limits::LARGEST_NUMBER) {
        return Err(Error::usage(phrase!([block], " needs a grid, or {dimensions} positive sides"))
            .remedy(phrase!("give them as in ", [block = "10,10"])));
    }
    Ok(std::array::from_fn(|axis| sides.get(axis).copied().unwrap_or(0.0)))
}

/// The predictor of each part of `model`, if it can predict averages over `support`.
pub(crate) fn predictors<'a>(
    model: &'a Model,
    support: &Support,
    cancellation: &Cancellation,
) -> Result<Vec<PartPredictor<'a>>> {
    if support.is_block() && !model.method.has_field() {
        let cause =
            format!("the method `{}` defines no joint field, and so no block average", model.method.name());
        return Err(Error::new(cause).remedy("fit with auto, kriging, gaussian, student or vine"));
    }
    Ok(model.parts.iter().map(|part| PartPredictor::new(part, cancellation)).collect())
}

/// A model that is ready to predict, and a count of what was amiss so far.
pub(crate) struct Predicting<'a> {
    rows: Rows<'a>,
    /// The number of columns.
    pub width: usize,
    doubts: Doubts<'a>,
}

/// What makes the rows of statistics.
struct Rows<'a> {
    model: &'a Model<'a>,
    parts: Vec<PartPredictor<'a>>,
    statistics: &'a Statistics,
    support: &'a Support,
}

struct Solved {
    chunk: TargetChunk,
    /// A row for each target. One without a prediction has NaN throughout.
    table: Vec<f64>,
    /// The targets with too few neighbours, and those that lack some covariates.
    unreached: usize,
    with_gaps: usize,
}

impl Rows<'_> {
    fn solve(&self, chunk: TargetChunk, with_gaps: usize) -> Solved {
        let schema = self.model.schema();
        let (width, codes) = (self.statistics.columns(schema).len(), &schema.class_codes());
        let request = Request {
            targets: chunk.sites(),
            support: self.support,
            measured: None,
            width,
            read: &|_, belief, row| self.statistics.read(belief, codes, row),
        };
        let mut table = vec![f64::NAN; chunk.points.len() * width];
        let predict = |(domain, part): (u32, &PartPredictor<'_>)| {
            part.predict(&queries(&chunk, domain), &request, &mut table)
        };
        let unreached = (0..).zip(&self.parts).map(predict).sum();
        Solved { chunk, table, unreached, with_gaps }
    }
}

impl Solved {
    fn review(&self, doubts: &mut Doubts<'_>, statistics: &Statistics) -> Result<()> {
        doubts.with_gaps += self.with_gaps;
        doubts.review(&self.chunk, &self.table, statistics.probabilities().len(), self.unreached)
    }
}

impl<'a> Predicting<'a> {
    pub fn new(
        model: &'a Model,
        statistics: &'a Statistics,
        support: &'a Support,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let parts = predictors(model, support, cancellation)?;
        let width = statistics.columns(model.schema()).len();
        Ok(Self { rows: Rows { model, parts, statistics, support }, width, doubts: Doubts::new(model) })
    }

    /// Predicts at all `targets`, and hands each chunk with its rows to `keep`.
    pub fn stream(
        &mut self,
        targets: &Targets,
        progress: &Progress,
        mut keep: impl FnMut(&TargetChunk, &[f64]) -> Result<()> + Send,
    ) -> Result<()> {
        let (task, Self { rows, doubts, width }) = (progress.task("predicting", targets.len()), self);
        let mut deliver = |solved: Solved| {
            solved.review(doubts, rows.statistics)?;
            keep(&solved.chunk, &solved.table)?;
            task.proceed(solved.chunk.points.len())
        };
        // Writing is work for one thread, so the others go on with the next chunk.
        let mut waiting = None;
        for range in targets.ranges_for(*width) {
            let solve =
                || rows.model.chunk_of(targets, range).map(|(chunk, with_gaps)| rows.solve(chunk, with_gaps));
            let (delivered, solved) = rayon::join(|| waiting.map_or(Ok(()), &mut deliver), solve);
            waiting = Some(delivered.and(solved)?);
        }
        waiting.map_or(Ok(()), deliver)
    }

    /// Warns of what was amiss, and returns how many targets have no data.
    pub fn conclude(&self, warnings: &mut Warnings) -> usize {
        self.doubts.warn(warnings);
        self.doubts.no_data()
    }
}
