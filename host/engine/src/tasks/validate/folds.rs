//! Ways to divide samples for cross-validation.

use std::collections::BTreeSet;
use std::str::FromStr;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::data::Samples;
use crate::error::{Error, Result};
use crate::geometry::search::bounds;
use crate::phrase;

const DEFAULT_COUNT: usize = 10;

/// A way to withhold samples. As text it is `loo`, a number, `group`, `blocks[:N]`, `targets[:N]` or `last:SPAN`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Folds {
    /// Each sample by itself.
    LeaveOneOut,
    /// Random folds of about equal size, which keep groups whole.
    Random(usize),
    /// Random folds, in which a sample's neighbours are withheld too until it lies as far from the rest as a
    /// target does. On lines and clusters only these give the error of a map.
    LikeTargets(usize),
    /// Each hole or station by itself.
    LeaveGroupOut,
    /// Compact areas with about equally many samples.
    Blocks(usize),
    /// The last stretch of time, in the data's unit, forecast from all before it.
    Last(f64),
    /// The caller's own. They may overlap, and need not cover all rows.
    Own(Vec<Split>),
}

impl Default for Folds {
    fn default() -> Self {
        Self::Random(10)
    }
}

/// One fold, by the positions from 0 of rows in the table or list that the samples were made from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// The rows to predict. Rows at one place are one sample, and are withheld together.
    pub test: Vec<usize>,
    /// The rows to fit to. The default is all others.
    pub train: Option<Vec<usize>>,
}

impl Split {
    /// Predicts the rows in `test` from all others.
    pub fn withholding(test: impl IntoIterator<Item = usize>) -> Self {
        Self { test: test.into_iter().collect(), train: None }
    }

    /// Predicts the rows in `test` from those in `train`.
    pub fn new(train: impl IntoIterator<Item = usize>, test: impl IntoIterator<Item = usize>) -> Self {
        Self { train: Some(train.into_iter().collect()), ..Self::withholding(test) }
    }

    fn fold(&self, samples: &Samples) -> Result<Fold> {
        let refuse = |cause: String, remedy| Err(Error::usage(cause).about("folds").remedy(remedy));
        let Some(count) = samples.row_count() else {
            let cause = "the samples of a stored model or a wide table have no rows for a fold to name";
            return refuse(cause.to_owned(), "read them from a table with a row for each");
        };
        let train = || self.train.iter().flatten();
        if let Some(row) = self.test.iter().chain(train()).find(|&&row| row >= count) {
            return refuse(format!("a fold has row {row}, and there are {count} rows"), "count them from 0");
        }
        let withheld: BTreeSet<&usize> = self.test.iter().collect();
        if let Some(row) = train().find(|row| withheld.contains(row)) {
            return refuse(
                format!("a fold is both fitted to row {row} and scored on it"),
                "keep the two sets apart",
            );
        }
        let of_rows = |rows: &Vec<usize>| {
            let distinct: BTreeSet<usize> =
                rows.iter().filter_map(|&row| samples.sample_of_row(row)).collect();
            distinct.into_iter().collect()
        };
        Ok(Fold { test: of_rows(&self.test), train: self.train.as_ref().map(of_rows) })
    }
}

/// Indices of samples, in ascending order.
pub(super) struct Fold {
    pub test: Vec<usize>,
    train: Option<Vec<usize>>,
}

impl Fold {
    /// The samples to fit to, out of `count`.
    pub fn train(&self, count: usize) -> Vec<usize> {
        let mut train = self.train.clone().unwrap_or_else(|| (0..count).collect());
        train.retain(|sample| self.test.binary_search(sample).is_err());
        train
    }
}

impl FromStr for Folds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = |text: &str| text.parse().ok().filter(|&count| count >= 2);
        let folds = match text.split_once(':').unwrap_or((text, "")) {
            ("loo", "") => Some(Self::LeaveOneOut),
            ("group", "") => Some(Self::LeaveGroupOut),
            ("blocks", "") => Some(Self::Blocks(DEFAULT_COUNT)),
            ("targets", "") => Some(Self::LikeTargets(DEFAULT_COUNT)),
            ("targets", folds) => count(folds).map(Self::LikeTargets),
            ("blocks", blocks) => count(blocks).map(Self::Blocks),
            ("last", span) => span.parse().ok().filter(|&span: &f64| span > 0.0).map(Self::Last),
            _ => count(text).map(Self::Random),
        };
        folds.ok_or_else(|| {
            "give loo, a number of at least 2, group, blocks, blocks:N, targets, targets:N or last:SPAN"
                .to_owned()
        })
    }
}

impl Folds {
    pub(super) fn describe(&self, samples: &Samples) -> String {
        match self {
            Self::LeaveOneOut => "leave-one-out".to_owned(),
            Self::LikeTargets(count) => Self::Random(*count).describe(samples),
            Self::Random(count) if samples.groups().is_some() => format!("{count} folds of whole groups"),
            Self::Random(count) => format!("{count} folds"),
            Self::LeaveGroupOut => "leave-one-group-out".to_owned(),
            Self::Blocks(count) => format!("{count} spatial blocks"),
            Self::Last(span) => format!("the last {span} units of time"),
            Self::Own(splits) => format!("{} given folds", splits.len()),
        }
    }

    pub(super) fn divide(&self, samples: &Samples, seed: u64) -> Result<Vec<Fold>> {
        let all = 0..samples.len();
        let tests: Vec<Vec<usize>> = match *self {
            Self::Own(ref splits) => {
                return self
                    .usable(splits.iter().map(|split| split.fold(samples)).collect::<Result<_>>()?, samples);
            }
            Self::LikeTargets(_) if samples.schema().time.is_some() => {
                return Err(Error::usage(phrase!([folds = "targets"], " is for samples without times"))
                    .remedy("withhold whole stations with `group`, or the last times with `last:SPAN`"));
            }
            Self::Random(0 | 1) | Self::LikeTargets(0 | 1) | Self::Blocks(0 | 1) => {
                return Err(Error::usage(phrase!([folds], " must be at least 2")));
            }
            Self::LeaveOneOut => all.map(|sample| vec![sample]).collect(),
            Self::LeaveGroupOut if samples.groups().is_none() => {
                return Err(Error::usage(phrase!([folds = "group"], " needs groups"))
                    .remedy(phrase!("name the column of holes or stations with ", [group])));
            }
            Self::LeaveGroupOut => units(samples),
            Self::Random(count) | Self::LikeTargets(count) => {
                let (mut rng, mut units) = (Xoshiro256PlusPlus::seed_from_u64(seed), units(samples));
                units.sort_by_cached_key(|_| rng.next_u64());
                let count = count.min(units.len());
                (0..count)
                    .map(|fold| units.iter().skip(fold).step_by(count).flatten().copied().collect())
                    .collect()
            }
            Self::Blocks(count) => {
                let units = units(samples);
                let count = count.min(units.len());
                bisect(samples, units, count)
            }
            Self::Last(_) if samples.schema().time.is_none() => {
                return Err(Error::usage(phrase!([folds = "last"], " needs times"))
                    .remedy(phrase!("name the column with ", [time])));
            }
            Self::Last(span) => {
                let end = samples.points().iter().map(|point| point.t).fold(f64::NEG_INFINITY, f64::max);
                vec![all.filter(|&sample| samples.points()[sample].t > end - span).collect()]
            }
        };
        let fold = |mut test: Vec<usize>| {
            test.sort_unstable();
            Fold { test, train: None }
        };
        self.usable(tests.into_iter().map(fold).collect(), samples)
    }

    fn usable(&self, folds: Vec<Fold>, samples: &Samples) -> Result<Vec<Fold>> {
        if folds.iter().all(|fold| fold.test.is_empty()) {
            return Err(
                Error::usage("the folds withhold no sample").remedy(phrase!("choose other ", [folds]))
            );
        }
        if folds.iter().any(|fold| fold.test.len() == samples.len()) {
            return Err(Error::new(format!(
                "validation on {} leaves no samples to fit to",
                self.describe(samples)
            ))
            .in_file(samples.source())
            .remedy(phrase!("choose other ", [folds])));
        }

        Ok(folds)
    }
}

/// The sets of samples that are withheld together: the groups, or else single samples.
fn units(samples: &Samples) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..samples.len()).collect();
    let unit = |sample: usize| samples.groups().map_or(sample, |groups| groups[sample] as usize);
    order.sort_by_key(|&sample| unit(sample));
    order.chunk_by(|&a, &b| unit(a) == unit(b)).map(<[usize]>::to_vec).collect()
}

/// Cuts `units` across their longer horizontal side until there are `count` blocks.
fn bisect(samples: &Samples, mut units: Vec<Vec<usize>>, count: usize) -> Vec<Vec<usize>> {
    if count <= 1 {
        return vec![units.concat()];
    }
    let place = |unit: &Vec<usize>| [samples.points()[unit[0]].x, samples.points()[unit[0]].y, 0.0, 0.0];
    let (low, high) = bounds(units.iter().map(place));
    let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
    units.sort_by(|a, b| place(a)[axis].total_cmp(&place(b)[axis]));
    let upper = units.split_off(units.len() * (count / 2) / count);
    [bisect(samples, units, count / 2), bisect(samples, upper, count - count / 2)].concat()
}
