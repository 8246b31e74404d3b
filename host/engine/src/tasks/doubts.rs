//! Counting the targets that get no prediction, and those at which the model is likely wrong.

use std::collections::BTreeMap;

use crate::data::SENTINELS;
use crate::data::targets::TargetChunk;
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::geometry::sweep::extent;

use crate::model::{FloorBasis, Model, Part};
use crate::phrase;
use crate::words::rounded;

/// Of many covariates that leave their range, so many get a warning each: those that do so most often.
const MOST_NAMED: usize = 4;

pub(crate) fn warn_of_no_data(count: usize, reason: &str, warnings: &mut Warnings) {
    if count > 0 {
        warnings.add(format!("no data at {count} of the targets: {reason}"));
    }
}

pub(crate) struct Doubts<'a> {
    model: &'a Model<'a>,
    /// The targets that have no prediction, by the reason.
    without_value: BTreeMap<&'static str, usize>,
    /// For each part, the range of each covariate among its samples.
    ranges: Vec<Vec<[f64; 2]>>,
    /// For each covariate, the targets outside that range, and how far they reach.
    beyond: Vec<(usize, [f64; 2])>,
    /// The targets with a quantile that an assumed floor holds up.
    held_up: usize,
    /// The targets that lack some of their covariates.
    pub with_gaps: usize,
    /// A result between this and 0 is what rounding makes of neighbours that are all 0.
    nearly_zero: f64,
    negative_means: usize,
    negative_quantiles: usize,
}

impl<'a> Doubts<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let covariates = model.schema().covariate_count();
        let ranges = |Part { samples, .. }: &Part<'_>| {
            let range =
                |column: usize| extent((0..samples.len()).map(|sample| samples.covariates(sample)[column]));
            (0..covariates).map(range).collect()
        };
        Self {
            model,
            without_value: BTreeMap::new(),
            ranges: model.parts.iter().map(ranges).collect(),
            beyond: vec![(0, extent(std::iter::empty())); covariates],
            held_up: 0,
            with_gaps: 0,
            nearly_zero: -1e-12 * extent(model.samples.values().iter().copied())[1].abs(),
            negative_means: 0,
            negative_quantiles: 0,
        }
    }

    /// Takes note of a `table` for the targets of `chunk`, of which some were `unreached` by any search. A row starts with
    /// the mean, and may have so many `quantiles` after the sd. Fails if one is not finite without a reason.
    pub fn review(
        &mut self,
        chunk: &TargetChunk,
        table: &[f64],
        quantiles: usize,
        unreached: usize,
    ) -> Result<()> {
        let rows = table.chunks(table.len().checked_div(chunk.points.len()).unwrap_or(1));
        self.model.catalog.check()?;
        let skipped = chunk.skipped.iter().flatten().map(|skip| (skip.reason(), 1));
        let mut explained = 0;
        for (reason, targets) in skipped.chain([("too few samples inside the search radius", unreached)]) {
            *self.without_value.entry(reason).or_default() += targets;
            explained += targets;
        }
        let is_unfinished = |row: &&[f64]| !row.iter().all(|number| number.is_finite());
        let unfinished = rows.clone().filter(is_unfinished).count();
        if unfinished > explained {
            return Err(Error::new(format!(
                "the model gives no finite result at {} targets",
                unfinished - explained
            ))
            .remedy("check that the targets and their covariates are in the samples' units"));
        }
        self.count(chunk, rows, quantiles);
        Ok(())
    }

    /// The targets that have had no prediction.
    pub fn no_data(&self) -> usize {
        self.without_value.values().sum()
    }

    fn count<'r>(&mut self, chunk: &TargetChunk, rows: impl Iterator<Item = &'r [f64]>, quantiles: usize) {
        let sites = chunk.sites();
        for (target, row) in rows.enumerate().filter(|(_, row)| !row[0].is_nan()) {
            let (part, quantiles) = (
                chunk.domains.get(target).map_or(0, |&own| own as usize),
                row.get(2..2 + quantiles).unwrap_or_default(),
            );
            self.negative_means += usize::from(row[0] < self.nearly_zero);
            self.negative_quantiles +=
                usize::from(quantiles.iter().any(|&quantile| quantile < self.nearly_zero));
            self.held_up += usize::from(
                self.model.parts[part].floor_basis == FloorBasis::Assumed
                    && (row[0] == 0.0 || quantiles.contains(&0.0)),
            );
            for ((count, reach), (&value, [low, high])) in
                self.beyond.iter_mut().zip(sites.covariates(target).iter().zip(&self.ranges[part]))
            {
                // A constant has no effect to carry on.
                if low < high && (value < *low || value > *high) {
                    (*count, *reach) = (*count + 1, [reach[0].min(value), reach[1].max(value)]);
                }
            }
        }
    }

    pub fn warn(&self, warnings: &mut Warnings) {
        self.without_value.iter().for_each(|(reason, &count)| warn_of_no_data(count, reason, warnings));
        if self.with_gaps > 0 {
            warnings.add(format!(
                "{} of the targets lack some of their covariates; those are inferred from the others and from nearby samples, so errors there are greater than scores at the samples suggest, and intervals are wider",
                self.with_gaps
            ));
        }
        let names = self.model.schema().covariate_names();
        let mut beyond: Vec<_> =
            names.iter().zip(&self.beyond).enumerate().filter(|(_, own)| own.1.0 > 0).collect();
        if beyond.len() > MOST_NAMED + 1 {
            beyond.sort_by_key(|(_, (_, (count, _)))| std::cmp::Reverse(*count));
            let rest: Vec<&str> = beyond.drain(MOST_NAMED..).map(|(_, (name, _))| name.as_str()).collect();
            warnings.add(format!(
                "at some targets these covariates leave the range of the samples: {}",
                rest.join(", ")
            ));
        }
        for (column, (name, &(count, reach))) in beyond {
            let range = extent(self.ranges.iter().flat_map(|ranges| ranges[column]));
            let own = if self.ranges.len() > 1 {
                " of their domain".to_owned()
            } else {
                format!(", {} to {}", rounded(range[0]), rounded(range[1]))
            };
            let furthest = if range[0] - reach[0] > reach[1] - range[1] { reach[0] } else { reach[1] };
            let (hint, furthest) = match SENTINELS.contains(&furthest) {
                true => (
                    phrase!("; if that is a code for a missing value, add ", [missing = "{furthest}"]),
                    furthest.to_string(),
                ),
                false => (Phrase::default(), rounded(furthest)),
            };
            let message = phrase!(
                "at {count} of the targets `{name}` leaves the range of the samples{own}, as far as {furthest}; its ",
                "effect is carried on there, which no sample bears out",
                { hint }
            );
            warnings.add(Warning::new(message).in_column(name));
        }
        if self.held_up > 0 {
            let count = self.held_up;
            warnings.add(phrase!(
                "no sample is negative, so a floor at 0 is assumed, and it holds up {count} of the targets; if the ",
                "value can be negative, fit with ",
                [bounds = "-inf,"]
            ));
        }
        let is_never_negative = self.model.samples.values().iter().all(|&value| value >= 0.0)
            && self.model.parts.iter().all(|part| part.floor_basis != FloorBasis::Stated);
        let negatives = [("mean", self.negative_means), ("lowest quantile", self.negative_quantiles)];
        if let Some((statistic, count)) =
            negatives.into_iter().find(|&(_, count)| is_never_negative && count > 0)
        {
            warnings.add(phrase!(
                "no sample is negative, yet the {statistic} is below 0 at {count} of the targets; if the value cannot ",
                "be, fit the default method with ",
                [bounds = "0,"]
            ));
        }
    }
}
