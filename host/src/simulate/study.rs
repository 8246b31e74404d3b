//! The simulation study of Jin and others (2015), with the exact curves beside its averaged variograms.

use std::collections::BTreeMap;
use std::ops::Range;

use sklar_core::Point;

use super::binary::{logistic, semivariance};
use super::noise::{Purpose, Stream};
use super::totals::moments;
use super::{Binary, Free, Layout, Link, Probabilities, RandomField, Settings, into_values, realise};
use crate::catalog::Catalog;
use crate::data::Schema;
use crate::error::Result;
use crate::progress::Progress;
use crate::spec::covariance::CovarianceSpec;
use crate::summary::{Summary, SummaryTable, row};
use crate::targets::{Grid, Targets};

pub(crate) const FIELDS: u32 = 500;
/// The edges and the number of points along each side.
const SIDE: (f64, f64, usize) = (-2.0, 38.0, 10);
const FAMILIES: [&str; 3] = ["gaussian", "exponential", "spherical"];
const NUGGETS: [f64; 3] = [0.0, 1.0 / 3.0, 2.0 / 3.0];
const RANGE: f64 = 20.0;
const PREVALENCE: f64 = 0.27;
/// A distance counts if it has more pairs than this.
const FEW_PAIRS: usize = 30;

/// All pairs of points at one distance.
type Lag = Vec<[usize; 2]>;

/// A row for each model, kind of field and distance. `summary` gets a row for each model and kind.
pub(crate) fn run(numbers: Range<u64>, settings: Settings, summary: &mut Summary) -> Result<SummaryTable> {
    let schema = Schema::cartesian(2);
    let targets = Targets::from_grid(Grid::new(&[SIDE; 2])?, &schema);
    let points = targets.chunk(0..targets.len())?.points;
    let lags = lags(&points);
    let mut covariate = vec![0.0; points.len()];
    Stream::new(settings.seed).of(Purpose::Covariate).fill_uniform(&mut covariate);
    let varying = covariate.iter().map(|uniform| logistic(-2.0 + (0.5 + uniform))).collect();
    let kinds = [
        ("latent", None),
        ("constant", Some(Probabilities::Constant(PREVALENCE))),
        ("varying", Some(Probabilities::Varying(varying))),
    ];

    let (mut rows, mut verdicts, mut all_scores) = (Vec::new(), Vec::new(), Vec::new());
    let models = FAMILIES.into_iter().flat_map(|family| NUGGETS.map(|nugget| (family, nugget)));
    for (model, (family, nugget)) in (0..).zip(models) {
        let text = format!("nugget({nugget})+{family}(sill={},range={RANGE})", 1.0 - nugget);
        let covariance = CovarianceSpec::parse(&text, &Catalog::default())?.template();
        // The kinds share their latent fields, as in the paper; the models do not.
        let shift = model * (numbers.end - numbers.start);
        for (kind, probabilities) in &kinds {
            let layout = Layout::points(&targets, &schema)?;
            let mut field: Box<dyn RandomField> = Box::new(Free::new(
                layout,
                &covariance,
                Link::gaussian(0.0),
                settings,
                &mut Summary::default(),
            )?);
            if let Some(probabilities) = probabilities {
                field = Box::new(Binary::new(field, probabilities, points.len()));
            }
            let variograms = variograms(&mut *field, numbers.start + shift..numbers.end + shift, &lags)?;
            let mut scores = Vec::new();
            for (pairs, gammas) in lags.iter().zip(variograms) {
                let lag = points[pairs[0][0]] - points[pairs[0][1]];
                let latent = covariance.at(lag);
                let exact = probabilities.as_ref().map_or(1.0 - latent, |probabilities| {
                    average(pairs, |pair| semivariance(pair.map(|point| probabilities.at(point)), latent))
                });
                let [gamma, sd] = moments(gammas.iter().copied());
                let error = sd / (gammas.len() as f64).sqrt();
                scores.push((gamma - exact) / error);
                rows.push(row![
                    family,
                    nugget,
                    *kind,
                    lag.length(),
                    pairs.len(),
                    gamma,
                    exact,
                    error,
                    (gamma - exact) / error
                ]);
            }
            verdicts.push(row![family, nugget, *kind, share_within(&scores, 2.0), largest(&scores)]);
            all_scores.extend(scores);
        }
    }
    summary.fact("fields", numbers.end - numbers.start);
    summary.fact("comparisons", all_scores.len());
    summary.fact("within_2_standard_errors", share_within(&all_scores, 2.0));
    summary.fact("within_3_standard_errors", share_within(&all_scores, 3.0));
    summary.fact("largest_z", largest(&all_scores));
    let columns = ["model", "nugget", "field", "within_2_standard_errors", "largest_z"];
    summary.table("cases", SummaryTable::new("Averaged against exact variograms", &columns, verdicts));
    let columns = ["model", "nugget", "field", "distance", "pairs", "gamma", "exact", "standard_error", "z"];
    Ok(SummaryTable::new("Variograms", &columns, rows))
}

/// The distances that have enough pairs, shortest first. Nothing is binned.
fn lags(points: &[Point]) -> Vec<Lag> {
    let mut lags = BTreeMap::<u64, Lag>::new();
    for (first, second) in (0..points.len()).flat_map(|first| (0..first).map(move |second| (first, second))) {
        lags.entry((points[first] - points[second]).length().to_bits()).or_default().push([first, second]);
    }
    lags.into_values().filter(|pairs| pairs.len() > FEW_PAIRS).collect()
}

/// For each of `lags`, Matheron's estimate from each realisation.
fn variograms(field: &mut dyn RandomField, numbers: Range<u64>, lags: &[Lag]) -> Result<Vec<Vec<f64>>> {
    let mut gammas = vec![Vec::new(); lags.len()];
    realise(field, numbers, Progress::default(), |field, deviations| {
        let values = into_values(field, deviations)?;
        for (gammas, pairs) in gammas.iter_mut().zip(lags) {
            gammas.push(average(pairs, |[a, b]| 0.5 * (values[a] - values[b]) * (values[a] - values[b])));
        }
        Ok(())
    })?;
    Ok(gammas)
}

fn average(pairs: &[[usize; 2]], of: impl Fn([usize; 2]) -> f64) -> f64 {
    pairs.iter().map(|&pair| of(pair)).sum::<f64>() / pairs.len() as f64
}

fn share_within(scores: &[f64], bound: f64) -> f64 {
    scores.iter().filter(|score| score.abs() <= bound).count() as f64 / scores.len() as f64
}

fn largest(scores: &[f64]) -> f64 {
    scores.iter().fold(0.0, |largest, score| score.abs().max(largest))
}
