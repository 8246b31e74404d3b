//! Fits copulas to pairs by their distance, as the published methods do.
//!
//! `docs/published-methods.md` describes the methods, and where they depart from their papers.

mod candidates;
mod knots;
mod lags;
mod margin;
mod polynomial;
mod range;
mod record;
mod upper_trees;

use sklar_core::Point;
use sklar_core::copula::{AMH, CLAYTON, Copula, FRANK, GUMBEL, JOE};
use sklar_core::lagged::{Kind, LaggedModel, MAX_KNOTS, MAX_NEIGHBOURS, UpperTrees};

use self::lags::{Division, Survey};
pub use self::record::{LagBlend, LagFit, LagSpan, LaggedRecord, PairLag, PolynomialFit, UpperTreesFit};
use crate::data::Samples;
use crate::error::{Error, Result, Warnings};
use crate::fit::FitOptions;
use crate::model::{Lagged, spec};
use crate::{limits, phrase};

/// Choices for the published methods. Whatever is `None` follows the paper and the data.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LagOptions {
    /// The number of equal lags to fit copulas in.
    pub lags: Option<usize>,
    /// Where the last lag ends and independence begins.
    pub lag_range: Option<f64>,
    /// The most pairs of one lag that enter a likelihood.
    pub lag_pairs: Option<usize>,
    /// Under `lag`, the degree of the polynomial theta(h).
    pub lag_degree: Option<usize>,
}

impl LagOptions {
    pub(super) fn is_default(&self) -> bool {
        matches!(self, Self { lags: None, lag_range: None, lag_pairs: None, lag_degree: None })
    }

    pub(super) fn validate(&self) -> Result<()> {
        limits::within("lags", self.lags, 2..=100)?;
        limits::positive("lag_range", self.lag_range)?;
        limits::within("lag_pairs", self.lag_pairs, 10..=1_000_000)?;
        limits::within("lag_degree", self.lag_degree, 0..=10)
    }
}

/// Samples, with their values also on the uniform scale.
#[derive(Clone, Copy)]
struct Data<'a> {
    pub points: &'a [Point],
    pub values: &'a [f64],
    pub uniforms: &'a [f64],
}

pub(super) fn fit<'c>(
    method: Kind,
    samples: &Samples,
    options: &FitOptions<'c>,
    neighbours: usize,
    warnings: &mut Warnings,
) -> Result<(Lagged<'c>, LaggedRecord)> {
    if neighbours.min(samples.len()) > MAX_NEIGHBOURS {
        let cause = format!("the method `{}` takes at most {MAX_NEIGHBOURS} neighbours", options.method);
        return Err(Error::usage(cause).remedy(phrase!("lower ", [neighbours])));
    }
    let mut record = LaggedRecord::default();
    let margin = margin::choose(samples, options, &mut record)?;
    let uniforms = Lagged::uniforms(&margin, samples);
    let data = Data { points: samples.points(), values: samples.values(), uniforms: &uniforms };
    let model = fit_copulas(method, data, options, &mut record, warnings)
        .map_err(|error| error.in_file(samples.source()))?;
    Ok((Lagged { margin, model, uniforms }, record))
}

fn fit_copulas<'c>(
    method: Kind,
    data: Data,
    options: &FitOptions<'c>,
    record: &mut LaggedRecord,
    warnings: &mut Warnings,
) -> Result<LaggedModel<'c>> {
    let FitOptions { families, lagged: options, optimizer: settings, is_fold, progress, .. } = options;
    let families = checked_families(method, families)?;
    if method != Kind::Lag && options.lags.is_some_and(|lags| lags > MAX_KNOTS + 1) {
        return Err(Error::usage(phrase!(
            [method = ("{}", method.name())],
            (" takes at most {} lags", MAX_KNOTS + 1)
        ))
        .remedy(phrase!("lower ", [lags])));
    }
    let survey = Survey::new(data);
    let division = Division::choose(method, &survey, options, &progress.cancellation, record, warnings)?;
    (record.range, record.lags) = (division.range, division.lags.iter().map(lags::Lag::describe).collect());
    let model = |knots: &[_], upper_trees| {
        LaggedModel::new(method, knots, division.range, upper_trees).map_err(|error| {
            Error::new(format!("the fitted {} model is not valid: {error}", method.name()))
                .remedy(phrase!("choose other ", [families]))
        })
    };
    let Some(mean) = method.mean() else {
        let knots = polynomial::fit(&division, &families, options.lag_degree, settings, record, warnings);
        return model(&knots, UpperTrees::INDEPENDENT);
    };
    // The model does not depend on this search, and nobody reads the tables of a fold.
    if !is_fold {
        record.blends = candidates::rank(mean, &division, &families, settings, progress);
    }
    let knots = knots::fit(mean, &division, &families, settings, record, warnings);
    let first_tree = model(&knots, UpperTrees::INDEPENDENT)?;
    model(&knots, upper_trees::fit(&first_tree, mean, data, settings, record))
}

fn checked_families<'c>(method: Kind, given: &[Copula<'c>]) -> Result<Vec<Copula<'c>>> {
    let published =
        if method == Kind::Lag { &[CLAYTON, GUMBEL, FRANK][..] } else { &[CLAYTON, AMH, GUMBEL, FRANK, JOE] };
    if given.is_empty() {
        return Ok(published.iter().map(|&family| Copula::start(family)).collect());
    }
    for family in given {
        let member = family.with_tau(0.3);
        let fault = if family.parameters().is_empty() {
            "has no parameter to fit"
        } else if member.tau() <= 0.0 {
            "has no positive dependence"
        } else if method.mean().is_some_and(|mean| !mean.admits(&member)) {
            "is not max-infinitely divisible, so its geometric means are not copulas"
        } else {
            continue;
        };
        let names: Vec<&str> = published.iter().map(|family| family.name()).collect();
        return Err(Error::usage(format!("`{}` {fault}", spec::copula::label(family))).remedy(phrase!(
            "the paper's ",
            [families],
            " for ",
            [method = ("{}", method.name())],
            (" are {}", names.join(","))
        )));
    }
    Ok(given.to_vec())
}
