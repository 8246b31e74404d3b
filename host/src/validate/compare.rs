//! Whether the differences between methods are more than chance.
//!
//! The further metrics, the analysis of variance and the F tests are those of Cotrina-Teatino and others
//! (2025). Their tests take errors to be independent, which errors at the same and at nearby samples are not,
//! so a paired block bootstrap stands beside them.

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use sklar_core::special::{beta_cdf, uniform};

use super::{Case, Folds, Validation};
use crate::data::Samples;
use crate::search::{Tree, unpack};
use crate::summary::{Summary, SummaryTable, row};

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

/// Adds further metrics to `scores`, a row per method, and tests of their differences to `summary`.
/// All `validations` hold the same samples.
pub(crate) fn compare(
    validations: &[Validation],
    samples: &Samples,
    seed: u64,
    scores: &mut SummaryTable,
    summary: &mut Summary,
) {
    let Some((reference, rivals)) = validations.split_first() else { return };
    let clusters = clusters(&reference.cases, samples);
    scores.columns.extend(["error_sd", "r2", "correlation", "local_variance"].map(str::to_owned));
    for (cells, validation) in scores.rows.iter_mut().zip(validations) {
        let (observed, predicted) = (|case: &Case| case.observed, |case: &Case| case.mean);
        let [of_observed, of_predicted] = [observed, predicted].map(|of| variance(&validation.cases, of));
        let of_errors = variance(&validation.cases, Case::error);
        let count = validation.cases.len() as f64;
        cells.extend(row![
            of_errors.sqrt(),
            1.0 - validation.average(|case| case.error().powi(2)) * count / ((count - 1.0) * of_observed),
            0.5 * (of_observed + of_predicted - of_errors) / (of_observed.sqrt() * of_predicted.sqrt()),
            local_variance(&validation.cases, &clusters, predicted),
        ]);
    }
    if rivals.is_empty() || reference.cases.len() < 2 {
        return;
    }
    summary
        .fact("observed_local_variance", local_variance(&reference.cases, &clusters, |case| case.observed));
    let title = "The ore-grade paper's tests, which treat all errors as independent";
    let rows = std::iter::once(anova(validations)).chain(rivals.iter().map(|rival| f_test(rival, reference)));
    summary.table("tests", SummaryTable::new(title, &["test", "of", "f", "df1", "df2", "p"], rows));

    let blocks = blocks(&reference.cases, samples, seed);
    if blocks.len() < FEWEST_BLOCKS {
        return summary.warn("too few samples or groups are scored to give intervals for the differences");
    }
    let title = format!(
        "Differences from {}, with 95 % intervals from a paired bootstrap of {} spatial blocks",
        reference.name,
        blocks.len()
    );
    let pairs = rivals.iter().flat_map(|rival| METRICS.iter().map(move |metric| (rival, metric)));
    let rows = pairs.map(|(rival, metric)| bootstrap(rival, reference, metric, &blocks, seed));
    let columns = ["method", "metric", "difference", "lower", "upper", "verdict"];
    summary.table("differences", SummaryTable::new(title, &columns, rows));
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

/// The cases nearest to each case. Data with times have none, since no one distance orders them.
fn clusters(cases: &[Case], samples: &Samples) -> Vec<Vec<usize>> {
    if samples.schema().time.is_some() {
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
fn anova(validations: &[Validation]) -> Vec<Value> {
    let (methods, count, size) =
        (validations.len(), validations[0].cases.len(), |case: &Case| case.error().abs());
    let means: Vec<f64> = validations.iter().map(|validation| validation.average(size)).collect();
    let overall = means.iter().sum::<f64>() / methods as f64;
    let between =
        count as f64 * means.iter().map(|mean| (mean - overall).powi(2)).sum::<f64>() / (methods - 1) as f64;
    let within =
        validations.iter().map(|validation| variance(&validation.cases, size)).sum::<f64>() / methods as f64;
    let (f, first, second) = (between / within, methods - 1, methods * (count - 1));
    row!["ANOVA", "absolute errors of all methods", f, first, second, f_survival(f, first, second)]
}

/// Fisher's two-sided test for equal variances of the errors.
fn f_test(rival: &Validation, reference: &Validation) -> Vec<Value> {
    let f = variance(&rival.cases, Case::error) / variance(&reference.cases, Case::error);
    let (of, freedom) =
        (format!("error variance, {} over {}", rival.name, reference.name), rival.cases.len() - 1);
    row!["F", of, f, freedom, freedom, 2.0 * f_survival(f.max(1.0 / f), freedom, freedom)]
}

/// About root n compact sets of cases. A group is never split.
fn blocks(cases: &[Case], samples: &Samples, seed: u64) -> Vec<Vec<usize>> {
    let scored = samples.select(&cases.iter().map(|case| case.sample).collect::<Vec<_>>());
    Folds::Blocks(cases.len().isqrt().min(MOST_BLOCKS)).divide(&scored, seed).unwrap_or_default()
}

/// Resamples whole blocks, the same ones for both methods.
fn bootstrap(
    rival: &Validation,
    reference: &Validation,
    metric: &Metric,
    blocks: &[Vec<usize>],
    seed: u64,
) -> Vec<Value> {
    let totals = |block: &Vec<usize>| {
        let sum = |of: &Validation| block.iter().map(|&case| (metric.term)(&of.cases[case])).sum::<f64>();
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
    let (lower, upper) = (resampled[RESAMPLES / 40], resampled[RESAMPLES - 1 - RESAMPLES / 40]);
    let verdict = match (upper < 0.0, lower > 0.0) {
        (true, _) => "better",
        (_, true) => "worse",
        _ => "unclear",
    };
    row![rival.name.as_str(), metric.name, difference(&mut (0..blocks.len())), lower, upper, verdict]
}
