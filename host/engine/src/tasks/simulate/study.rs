//! The simulation study of Jin and others (2015), with the exact curves beside its averaged variograms.

use std::collections::BTreeMap;
use std::ops::Range;

use sklar_core::Point;

use super::binary::logistic;
use super::binary_variogram::semivariance;
use super::noise::{Purpose, Stream};
use super::totals::moments;
use super::{Binary, Drawing, Free, Layout, Link, Probabilities, RandomField, SimulationOptions, realise};
use crate::context::{Catalog, Progress};
use crate::data::Schema;
use crate::data::targets::Targets;
use crate::error::{Result, Warnings};
use crate::geometry::Grid;
use crate::model::spec::covariance::CovarianceSpec;

const FIELDS: u32 = 500;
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

/// Variograms averaged over simulated fields, beside the exact ones.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BinaryStudy {
    /// How many were simulated in each case.
    pub fields: u64,
    /// One for each model and kind of field.
    pub cases: Vec<StudyCase>,
}

/// One covariance and one kind of field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StudyCase {
    /// The covariance's family.
    pub model: &'static str,
    /// The share of its variance that is nugget.
    pub nugget: f64,
    /// `latent`, or a binary field whose probability is `constant` or `varying`.
    pub field: &'static str,
    /// The distances that have enough pairs, shortest first.
    pub lags: Vec<StudyLag>,
}

/// All pairs at one distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StudyLag {
    /// The distance.
    pub distance: f64,
    /// How many there are.
    pub pairs: usize,
    /// Their semivariance, averaged over the fields.
    pub gamma: f64,
    /// What it should be.
    pub exact: f64,
    /// That of the average.
    pub standard_error: f64,
    /// By how many of those the average is off.
    pub z: f64,
}

impl StudyLag {
    /// The share of `lags` that are off by at most `bound` standard errors.
    pub fn share_within(lags: &[Self], bound: f64) -> f64 {
        lags.iter().filter(|lag| lag.z.abs() <= bound).count() as f64 / lags.len() as f64
    }

    /// The most standard errors that any of `lags` is off by.
    pub fn largest_z(lags: &[Self]) -> f64 {
        lags.iter().fold(0.0, |largest, lag| lag.z.abs().max(largest))
    }
}

/// Runs the study with the realisations and the algorithm of `options`.
pub fn binary_study(options: &SimulationOptions, seed: u64, progress: &Progress) -> Result<BinaryStudy> {
    let realisations = options.realisations.or(Some(FIELDS));
    let numbers = SimulationOptions { realisations, summary: true, ..options.clone() }.numbers(false)?;
    let (schema, drawing) = (
        Schema::cartesian(2),
        Drawing { seed, algorithm: options.algorithm, cancellation: &progress.cancellation },
    );
    let targets = Targets::from_grid(Grid::new(&[SIDE; 2])?, &schema);
    let points = targets.bare_chunk(0..targets.len()).points;
    let lags = lags(&points);
    let mut covariate = vec![0.0; points.len()];
    Stream::new(seed).of(Purpose::Covariate).fill_uniform(&mut covariate);
    let varying = covariate.iter().map(|uniform| logistic(-2.0 + (0.5 + uniform))).collect();
    let kinds = [
        ("latent", None),
        ("constant", Some(Probabilities::Constant(PREVALENCE))),
        ("varying", Some(Probabilities::Varying(varying))),
    ];

    let mut cases = Vec::new();
    let models = FAMILIES.into_iter().flat_map(|family| NUGGETS.map(|nugget| (family, nugget)));
    for (model, (family, nugget)) in (0..).zip(models) {
        let text = format!("nugget({nugget})+{family}(sill={},range={RANGE})", 1.0 - nugget);
        let covariance = CovarianceSpec::parse(&text, Catalog::BUILT_IN)?.template();
        // The kinds share their latent fields, as in the paper; the models do not.
        let shift = model * (numbers.end - numbers.start);
        for (kind, probabilities) in &kinds {
            let layout = Layout::points(&targets)?;
            let mut free =
                Free::new(layout, &covariance, Link::gaussian(0.0), drawing, &mut Warnings::default())?;
            let field: &mut dyn RandomField = match probabilities {
                Some(probabilities) => &mut Binary::new(&mut free, probabilities, points.len())?,
                None => &mut free,
            };
            let variograms = variograms(field, numbers.start + shift..numbers.end + shift, &lags, progress)?;
            let mut case = StudyCase { model: family, nugget, field: kind, lags: Vec::new() };
            for (pairs, gammas) in lags.iter().zip(variograms) {
                let lag = points[pairs[0][0]] - points[pairs[0][1]];
                let latent = covariance.at(lag);
                let exact = probabilities.as_ref().map_or(1.0 - latent, |probabilities| {
                    average(pairs, |pair| semivariance(pair.map(|point| probabilities.at(point)), latent))
                });
                let [gamma, sd] = moments(gammas.iter().copied());
                let error = sd / (gammas.len() as f64).sqrt();
                case.lags.push(StudyLag {
                    distance: lag.length(),
                    pairs: pairs.len(),
                    gamma,
                    exact,
                    standard_error: error,
                    z: (gamma - exact) / error,
                });
            }
            cases.push(case);
        }
    }
    Ok(BinaryStudy { fields: numbers.end - numbers.start, cases })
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
fn variograms(
    field: &mut dyn RandomField,
    numbers: Range<u64>,
    lags: &[Lag],
    progress: &Progress,
) -> Result<Vec<Vec<f64>>> {
    let mut gammas = vec![Vec::new(); lags.len()];
    realise(field, numbers, &progress.silent(), |batch| {
        for (_, values) in batch.into_values()? {
            for (gammas, pairs) in gammas.iter_mut().zip(lags) {
                gammas.push(average(pairs, |[a, b]| 0.5 * (values[a] - values[b]) * (values[a] - values[b])));
            }
        }
        Ok(())
    })?;
    Ok(gammas)
}

fn average(pairs: &[[usize; 2]], of: impl Fn([usize; 2]) -> f64) -> f64 {
    pairs.iter().map(|&pair| of(pair)).sum::<f64>() / pairs.len() as f64
}
