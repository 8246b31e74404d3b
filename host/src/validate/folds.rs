//! Ways to divide samples for cross-validation.

use std::str::FromStr;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::data::Samples;
use crate::error::{Error, Result};
use crate::search::{Withheld, bounds};

const DEFAULT_BLOCKS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Folds {
    LeaveOneOut,
    /// Random folds of about equal size, which keep groups whole.
    Random(usize),
    LeaveGroupOut,
    /// Compact areas with about equally many samples.
    Blocks(usize),
    /// The last stretch of time, in the data's unit, forecast from all before it.
    Last(f64),
}

impl FromStr for Folds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = |text: &str| text.parse().ok().filter(|&count| count >= 2);
        let folds = match text.split_once(':').unwrap_or((text, "")) {
            ("loo", "") => Some(Self::LeaveOneOut),
            ("group", "") => Some(Self::LeaveGroupOut),
            ("blocks", "") => Some(Self::Blocks(DEFAULT_BLOCKS)),
            ("blocks", blocks) => count(blocks).map(Self::Blocks),
            ("last", span) => span.parse().ok().filter(|&span: &f64| span > 0.0).map(Self::Last),
            _ => count(text).map(Self::Random),
        };
        folds.ok_or_else(|| {
            "give loo, a number of at least 2, group, blocks, blocks:N or last:SPAN".to_owned()
        })
    }
}

impl Folds {
    pub fn describe(self, samples: &Samples) -> String {
        match self {
            Self::LeaveOneOut => "leave-one-out".to_owned(),
            Self::Random(count) if samples.groups().is_some() => format!("{count} folds of whole groups"),
            Self::Random(count) => format!("{count} folds"),
            Self::LeaveGroupOut => "leave-one-group-out".to_owned(),
            Self::Blocks(count) => format!("{count} spatial blocks"),
            Self::Last(span) => format!("the last {span} units of time"),
        }
    }

    /// The samples that each fold withholds, in ascending order.
    pub fn divide(self, samples: &Samples, seed: u64) -> Result<Vec<Vec<usize>>> {
        let all = 0..samples.len();
        let mut folds: Vec<Vec<usize>> = match self {
            Self::LeaveOneOut => all.map(|sample| vec![sample]).collect(),
            Self::LeaveGroupOut if samples.groups().is_none() => {
                return Err(Error::usage("--folds group needs groups")
                    .remedy("name the column of holes or stations with --group"));
            }
            Self::LeaveGroupOut => units(samples),
            Self::Random(count) => {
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
                return Err(Error::usage("--folds last needs times").remedy("name the column with --time"));
            }
            Self::Last(span) => {
                let end = samples.points().iter().map(|point| point.t).fold(f64::NEG_INFINITY, f64::max);
                vec![all.filter(|&sample| samples.points()[sample].t > end - span).collect()]
            }
        };
        if folds.iter().any(|fold| fold.len() == samples.len()) {
            return Err(Error::new(format!(
                "validation on {} leaves no samples to fit to",
                self.describe(samples)
            ))
            .in_file(samples.source())
            .remedy("choose other --folds"));
        }
        folds.iter_mut().for_each(|fold| fold.sort_unstable());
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

/// What has to be hidden to predict `sample`: itself, or with `by_group` its group if it has one.
pub(crate) fn withholding(samples: &Samples, sample: usize, by_group: bool) -> Withheld {
    let groups = samples.groups().filter(|_| by_group);
    groups.map_or(Withheld::Sample(sample as u32), |groups| Withheld::Group(groups[sample]))
}

/// At most `most` of the numbers below `count`, one from each equal stretch. Where in its stretch varies
/// irregularly, so that no period in the data can line up with it, and is another place for each `round`.
pub(crate) fn evenly_spread(count: usize, most: usize, round: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |pick| {
        let (start, end) = (pick * count / taken, (pick + 1) * count / taken);
        let golden = (pick as f64 * 0.618_033_988_749_895).fract();
        start + ((golden * (end - start) as f64) as usize + round) % (end - start)
    })
}
