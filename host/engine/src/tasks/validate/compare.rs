//! Whether the differences between methods are more than chance.
//!
//! The further metrics, the analysis of variance and the F tests are those of Cotrina-Teatino and others
//! (2025). Their tests take errors to be independent, which errors at the same and at nearby samples are not,
//! so a paired block bootstrap stands beside them.

#![deny(missing_docs)]

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::special::{beta_cdf, uniform};

use super::{Case, Folds, Scores, average};
use crate::data::Samples;
use crate::error::Warnings;
use crate::geometry::search::{Tree, unpack};

/// Local variance is taken over a sample and its nearest neighbours, this many in all.
const LOCAL: usize = 5;
const RESAMPLES: usize = 2000;
/// With fewer blocks, a bootstrap says too little.
const FEWEST_BLOCKS: usize = 5;
const MOST_BLOCKS: usize = 100;

/// A score that is `finish` of the mean of `term` over the cases.
struct Metric {
    name: &'static str,
    term: fn(&Case) -> f64,
    finish: fn(f64) -> f64,
}

const METRICS: [Metric; 3] = [
    Metric { name: "rmse", term: |case| case.error().powi(2), finish: f64::sqrt },
    Metric { name: "mae", term: |case| case.error().abs(), finish: |mean| mean },
    Metric { name: "crps", term: |case| case.crps, finish: |mean| mean },
];

const CLASS_METRICS: [Metric; 3] = [
    Metric { name: "error_rate", term: Case::miss, finish: |mean| mean },
    Metric { name: "log_score", term: Case::log_score, finish: |mean| mean },
    Metric { name: "brier", term: |case| case.crps, finish: |mean| mean },
];

/// Whether methods differ by more than chance. The first is the reference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Further metrics of each method, unless it predicts classes or directions.
    pub agreements: Vec<Agreement>,
    /// How much close samples differ, to hold those against; NaN if they have times.
    pub observed_local_variance: f64,
    /// Tests that take all errors to be independent. One method has none.
    pub tests: Vec<FTest>,
    /// The spatial blocks that were resampled.
    pub blocks: usize,
    /// Each other method against the reference, unless there are too few blocks.
    pub differences: Vec<Difference>,
}

/// How closely one method's predictions follow the observations.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// The standard deviation of its errors.
    pub error_sd: f64,
    /// The share of the observations' variance that it explains.
    pub r2: f64,
    /// The correlation of the two.
    pub correlation: f64,
    /// How much its predictions of close samples differ; NaN if they have times.
    pub local_variance: f64,
}

/// A test whose statistic has Fisher's distribution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FTest {
    /// `ANOVA` or `F`.
    pub test: &'static str,
    /// What it compares, in words.
    pub of: String,
    /// The statistic.
    pub f: f64,
    /// Its degrees of freedom.
    pub freedom: [usize; 2],
    /// The p-value.
    pub p: f64,
}

/// A method's score less the reference's. Below 0 the method is better.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The method.
    pub method: String,
    /// `rmse`, `mae` or `crps`; for classes `error_rate`, `log_score` or `brier`.
    pub metric: &'static str,
    /// The difference over all cases.
    pub difference: f64,
    /// Its 95 % interval, from a paired bootstrap of spatial blocks.
    pub interval: [f64; 2],
}

/// All `methods`, of which there is at least one, hold the same cases of `samples`.
pub(super) fn compare(
    methods: &[Scores],
    samples: &Samples,
    seed: u64,
    warnings: &mut Warnings,
) -> Comparison {
    let (reference, rivals) = (&methods[0], &methods[1..]);
    let (is_ordered, are_classes) = (samples.schema().kind.is_ordered(), reference.classes.is_some());
    let clusters = clusters(&reference.cases, samples);
    let (observed, predicted) = (|case: &Case| case.truth, |case: &Case| case.mean);
    let agreement = |Scores { cases, .. }: &Scores| {
        let [of_observed, of_predicted] = [observed, predicted].map(|of| variance(cases, of));
        let (of_errors, count) = (variance(cases, Case::error), cases.len() as f64);
        Agreement {
            error_sd: of_errors.sqrt(),
            r2: 1.0 - average(cases, |case| case.error().powi(2)) * count / ((count - 1.0) * of_observed),
            correlation: 0.5 * (of_observed + of_predicted - of_errors)
                / (of_observed.sqrt() * of_predicted.sqrt()),
            local_variance: local_variance(cases, &clusters, predicted),
        }
    };
    let mut comparison = Comparison {
        agreements: methods.iter().filter(|_| is_ordered).map(agreement).collect(),
        observed_local_variance: local_variance(&reference.cases, &clusters, observed),
        tests: Vec::new(),
        blocks: 0,
        differences: Vec::new(),
    };
    if rivals.is_empty() || reference.cases.len() < 2 {
        return comparison;
    }
    if is_ordered {
        comparison.tests = std::iter::once(anova(methods))
            .chain(rivals.iter().map(|rival| f_test(rival, reference)))
            .collect();
    }
    let blocks = blocks(&reference.cases, samples, seed);
    if blocks.len() < FEWEST_BLOCKS {
        warnings.add("too few samples or groups are scored to give intervals for the differences");
        return comparison;
    }
    let metrics = if are_classes { &CLASS_METRICS } else { &METRICS };
    let pairs = rivals.iter().flat_map(|rival| metrics.iter().map(move |metric| (rival, metric)));
    let differences =
        pairs.map(|(rival, metric)| bootstrap(rival, reference, metric, &blocks, seed)).collect();
    Comparison { blocks: blocks.len(), differences, ..comparison }
}

/// The unbiased variance.
fn variance<'a>(
    cases: impl IntoIterator<Item = &'a Case, IntoIter: Clone>,
    of: impl Fn(&Case) -> f64,
) -> f64 {
    let cases = cases.into_iter();
    let count = cases.clone().count() as f64;
    let mean = cases.clone().map(&of).sum::<f64>() / count;
    cases.map(|case| (of(case) - mean).powi(2)).sum::<f64>() / (count - 1.0)
}

/// The cases nearest to each case. Data with times have none, since no one distance orders them, and nor have values
/// without a variance.
fn clusters(cases: &[Case], samples: &Samples) -> Vec<Vec<usize>> {
    if samples.schema().time.is_some() || !samples.schema().kind.is_ordered() {
        return Vec::new();
    }
    let position = |case: &Case| [case.point.x, case.point.y, case.point.z, 0.0];
    let (tree, mut keys) = (Tree::new((0..).zip(cases.iter().map(position))), Vec::new());
    let cluster = |case| {
        tree.nearest(&position(case), LOCAL, |_| true, &mut keys);
        keys.iter().map(|&key| unpack(key).0 as usize).collect()
    };
    cases.iter().map(cluster).collect()
}

/// How much `of` varies between close samples. A method that smooths has less of it than the observations.
fn local_variance(cases: &[Case], clusters: &[Vec<usize>], of: impl Fn(&Case) -> f64) -> f64 {
    let within = |cluster: &Vec<usize>| variance(cluster.iter().map(|&member| &cases[member]), &of);
    clusters.iter().map(within).sum::<f64>() / clusters.len() as f64
}

/// The probability that Fisher's F exceeds `f`.
fn f_survival(f: f64, first: usize, second: usize) -> f64 {
    let (first, second) = (first as f64, second as f64);
    beta_cdf(0.5 * second, 0.5 * first, second / (second + first * f))
}

/// One-way analysis of variance of the absolute errors.
fn anova(entrants: &[Scores]) -> FTest {
    let (methods, count, size) = (entrants.len(), entrants[0].cases.len(), |case: &Case| case.error().abs());
    let means: Vec<f64> = entrants.iter().map(|entrant| average(&entrant.cases, size)).collect();
    let overall = means.iter().sum::<f64>() / methods as f64;
    let between =
        count as f64 * means.iter().map(|mean| (mean - overall).powi(2)).sum::<f64>() / (methods - 1) as f64;
    let within = entrants.iter().map(|entrant| variance(&entrant.cases, size)).sum::<f64>() / methods as f64;
    let (f, first, second) = (between / within, methods - 1, methods * (count - 1));
    let of = "absolute errors of all methods".to_owned();
    FTest { test: "ANOVA", of, f, freedom: [first, second], p: f_survival(f, first, second) }
}

/// Fisher's two-sided test for equal variances of the errors.
fn f_test(rival: &Scores, reference: &Scores) -> FTest {
    let f = variance(&rival.cases, Case::error) / variance(&reference.cases, Case::error);
    let (of, freedom) =
        (format!("error variance, {} over {}", rival.name, reference.name), rival.cases.len() - 1);
    FTest { test: "F", of, f, freedom: [freedom; 2], p: 2.0 * f_survival(f.max(1.0 / f), freedom, freedom) }
}

/// About root n compact sets of cases. A group is never split.
fn blocks(cases: &[Case], samples: &Samples, seed: u64) -> Vec<Vec<usize>> {
    let scored = samples.select(&cases.iter().map(|case| case.sample).collect::<Vec<_>>());
    let folds = Folds::Blocks(cases.len().isqrt().min(MOST_BLOCKS)).divide(&scored, seed);
    folds.into_iter().flatten().map(|fold| fold.test).collect()
}

/// Resamples whole blocks, the same ones for both methods.
fn bootstrap(
    rival: &Scores,
    reference: &Scores,
    metric: &Metric,
    blocks: &[Vec<usize>],
    seed: u64,
) -> Difference {
    let totals = |block: &Vec<usize>| {
        let sum = |of: &Scores| block.iter().map(|&case| (metric.term)(&of.cases[case])).sum::<f64>();
        [sum(rival), sum(reference), block.len() as f64]
    };
    let totals: Vec<[f64; 3]> = blocks.iter().map(totals).collect();
    let difference = |chosen: &mut dyn Iterator<Item = usize>| {
        let [rival, reference, count] =
            chosen.fold([0.0; 3], |sums, block| [0, 1, 2].map(|i| sums[i] + totals[block][i]));
        (metric.finish)(rival / count) - (metric.finish)(reference / count)
    };
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut resample =
        |_| difference(&mut blocks.iter().map(|_| (uniform(&mut rng) * blocks.len() as f64) as usize));
    let mut resampled: Vec<f64> = (0..RESAMPLES).map(&mut resample).collect();
    resampled.sort_by(f64::total_cmp);
    let interval = [resampled[RESAMPLES / 40], resampled[RESAMPLES - 1 - RESAMPLES / 40]];
    Difference {
        method: rival.name.clone(),
        metric: metric.name,
        difference: difference(&mut (0..blocks.len())),
        interval,
    }
}
