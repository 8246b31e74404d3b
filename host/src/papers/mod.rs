//! Fits copulas to pairs: one family at a time, and by distance as the published methods do.
//!
//! `docs/published-methods.md` describes the methods, and where they depart from their papers.

mod candidates;
mod knots;
mod lags;
pub(crate) mod margins;
mod polynomial;
mod range;
pub(crate) mod ranking;
mod search;
mod stored;
mod upper_trees;

use sklar_core::Point;
use sklar_core::copula::{AMH, CLAYTON, Copula, FRANK, GUMBEL, JOE};
use sklar_core::lagged::{Kind, LaggedModel, MAX_KNOTS, UpperTrees};

use self::lags::{Division, Survey};
pub(crate) use self::stored::Stored;
use crate::error::{Error, Result};
use crate::fit::FitOptions;
use crate::spec;
use crate::summary::Summary;

/// What the user may choose. Whatever is `None` follows the paper and the data.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PaperOptions {
    pub lags: Option<usize>,
    /// The distance from which places are independent.
    pub range: Option<f64>,
    /// The degree of the polynomial theta(h).
    pub degree: Option<usize>,
    /// The most pairs of one lag that enter a likelihood.
    pub most_pairs: Option<usize>,
}

/// Samples, with their values also on the uniform scale.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub points: &'a [Point],
    pub values: &'a [f64],
    pub uniforms: &'a [f64],
}

/// Fits a published method, and adds the paper's tables to `summary`.
pub(crate) fn fit(
    method: Kind,
    data: Data,
    options: &FitOptions,
    summary: &mut Summary,
) -> Result<LaggedModel<'static>> {
    let &FitOptions { ref families, lagged: ref options, optimizer: ref settings, is_fold, progress, .. } =
        options;
    let families = checked_families(method, families)?;
    if method != Kind::Lag && options.lags.is_some_and(|lags| lags > MAX_KNOTS + 1) {
        return Err(Error::usage(format!("--method {} takes at most {} lags", method.name(), MAX_KNOTS + 1))
            .remedy("lower --lags"));
    }
    let survey = Survey::new(data);
    let division = Division::choose(method, &survey, options, summary)?;
    summary.fact("lag_range", division.range);
    summary.fact("lags_fitted", division.lags.len());
    let model = |knots: &[_], upper_trees| {
        LaggedModel::new(method, knots, division.range, upper_trees).map_err(|error| {
            Error::new(format!("the fitted {} model is not valid: {error}", method.name()))
                .remedy("choose other --families")
        })
    };
    let Some(mean) = method.mean() else {
        let knots = polynomial::fit(&division, &families, options.degree, settings, summary);
        return model(&knots, UpperTrees::INDEPENDENT);
    };
    // The model does not depend on this search, and nobody reads the tables of a fold.
    if !is_fold {
        candidates::rank(mean, &division, &families, settings, progress, summary);
    }
    let knots = knots::fit(mean, &division, &families, settings, summary);
    let first_tree = model(&knots, UpperTrees::INDEPENDENT)?;
    model(&knots, upper_trees::fit(&first_tree, mean, data, settings, summary))
}

fn checked_families(method: Kind, given: &[Copula<'static>]) -> Result<Vec<Copula<'static>>> {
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
        return Err(Error::usage(format!("`{}` {fault}", spec::copula::label(family))).remedy(format!(
            "the paper's --families for --method {} are {}",
            method.name(),
            names.join(",")
        )));
    }
    Ok(given.to_vec())
}
