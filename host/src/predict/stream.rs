//! Prediction at any number of targets, a chunk at a time.

use std::collections::BTreeMap;

use super::{PartPredictor, Request, Statistics, Support};
use crate::error::{Error, Result};
use crate::model::{Model, Predictor};
use crate::progress::Progress;
use crate::search::Query;
use crate::summary::Summary;
use crate::targets::{TargetChunk, Targets};

/// A model that is ready to predict, and a count of what was amiss so far.
pub(crate) struct Prediction<'a> {
    model: &'a Model,
    parts: Vec<PartPredictor<'a>>,
    statistics: &'a Statistics,
    support: &'a Support,
    without_value: BTreeMap<&'static str, usize>,
    negative_means: usize,
    negative_quantiles: usize,
}

impl<'a> Prediction<'a> {
    pub fn new(model: &'a Model, statistics: &'a Statistics, support: &'a Support) -> Result<Self> {
        if support.is_block() && model.parts.iter().any(|part| matches!(part.predictor, Predictor::Lagged(_)))
        {
            return Err(Error::new(format!(
                "the method `{}` defines no joint field, and so no block average",
                model.method.name()
            ))
            .remedy("fit with auto, kriging, gaussian, student or vine"));
        }
        let parts = model.parts.iter().map(PartPredictor::new).collect();
        Ok(Self {
            model,
            parts,
            statistics,
            support,
            without_value: BTreeMap::new(),
            negative_means: 0,
            negative_quantiles: 0,
        })
    }

    /// A row of statistics for each target. A target without a prediction has NaN throughout, and is counted.
    pub fn chunk(&mut self, chunk: &TargetChunk) -> Result<Vec<f64>> {
        let (count, width) = (chunk.points.len(), self.statistics.width());
        let request = Request {
            covariates: chunk,
            support: self.support,
            as_measured: false,
            width,
            read: &|_, distribution, row| self.statistics.read(distribution, row),
        };
        let mut table = vec![f64::NAN; count * width];
        let mut explained = 0;
        let mut leave_out = |reason: &'static str, targets: usize| {
            *self.without_value.entry(reason).or_default() += targets;
            explained += targets;
        };
        chunk.skipped.iter().flatten().for_each(|skip| leave_out(skip.reason(), 1));
        for (domain, part) in (0..).zip(&self.parts) {
            let queries = queries(chunk, domain);
            leave_out(
                "too few samples inside the search radius",
                part.predict(&queries, &request, &mut table),
            );
        }
        self.model.catalog.plugins.check()?;

        let mut unfinished = 0;
        for row in table.chunks(width) {
            unfinished += usize::from(!row.iter().all(|number| number.is_finite()));
            self.negative_means += usize::from(row[0] < 0.0);
            self.negative_quantiles +=
                usize::from(row[2..][..self.statistics.quantile_count()].iter().any(|&q| q < 0.0));
        }
        if unfinished > explained {
            return Err(Error::new(format!(
                "the model gives no finite result at {} targets",
                unfinished - explained
            ))
            .remedy("check that the targets and their covariates are in the samples' units"));
        }
        Ok(table)
    }

    pub fn describe(&self, summary: &mut Summary) {
        summary.fact("no_data", self.without_value.values().sum::<usize>());
        for (reason, count) in self.without_value.iter().filter(|(_, count)| **count > 0) {
            summary.warn(format!("no data at {count} of the targets: {reason}"));
        }
        let is_never_negative =
            self.model.parts.iter().all(|part| part.samples.values().iter().all(|&value| value >= 0.0));
        let negatives = [("mean", self.negative_means), ("lowest quantile", self.negative_quantiles)];
        if let Some((statistic, count)) =
            negatives.into_iter().find(|&(_, count)| is_never_negative && count > 0)
        {
            summary.warn(format!(
                "no sample is negative, yet the {statistic} is below 0 at {count} of the targets; \
                 the default method and margin predict nothing negative"
            ));
        }
    }
}

/// The targets of `chunk` that are to be predicted in `domain`.
pub(crate) fn queries(chunk: &TargetChunk, domain: u32) -> Vec<Query> {
    let is_own =
        |&id: &usize| chunk.skipped[id].is_none() && chunk.domains.get(id).is_none_or(|&own| own == domain);
    (0..chunk.points.len()).filter(is_own).map(|id| Query::new(id, chunk.points[id])).collect()
}

/// Predicts at all `targets`, and hands each chunk with its rows to `keep`.
pub(crate) fn stream(
    prediction: &mut Prediction<'_>,
    targets: &Targets,
    progress: Progress,
    mut keep: impl FnMut(&TargetChunk, &[f64]) -> Result<()>,
) -> Result<()> {
    let task = progress.task("predicting", targets.len());
    for range in targets.ranges_for(prediction.statistics.width()) {
        let chunk = targets.chunk(range)?;
        keep(&chunk, &prediction.chunk(&chunk)?)?;
        task.advance(chunk.points.len());
    }
    Ok(())
}
