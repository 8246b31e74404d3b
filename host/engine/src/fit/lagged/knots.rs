//! The continuous model of Omidi and Mohammadzadeh's Theorem 3.1, in which adjacent lags share a copula.
//!
//! Each pair has the weight of its own distance, and the lags' log-likelihoods are summed.

use rayon::prelude::*;
use sklar_core::copula::{Copula, Mean};
use sklar_core::lagged::Knot;

use super::candidates::spearman;
use super::lags::{Division, Lag};
use super::{LagSpan, LaggedRecord};
use crate::error::Warnings;
use crate::fit::pair::{FamilySpace, Fit, rough_tau, warn_if_strongest};
use crate::model::CopulaMember;
use crate::model::spec::copula::label;
use crate::optimize::Settings;

/// The choice of families nearly always settles in two or three sweeps.
const MOST_SWEEPS: usize = 6;

/// The log-likelihood of `lags`, given the copulas at their edges.
fn ln_likelihood(mean: Mean, lags: &[Lag], edges: &[Copula]) -> f64 {
    let terms = lags.iter().zip(edges.windows(2));
    terms.map(|(lag, ends)| lag.ln_likelihood(mean, [&ends[0], &ends[1]], &lag.weights)).sum()
}

/// The copulas at all edges, given those at the inner ones.
fn with_limits<'c>(inner: &[Copula<'c>]) -> Vec<Copula<'c>> {
    [&[Copula::upper_bound()], inner, &[Copula::independence()]].concat()
}

pub(super) fn fit<'c>(
    mean: Mean,
    Division { lags, .. }: &Division,
    families: &[Copula<'c>],
    settings: &Settings,
    record: &mut LaggedRecord,
    warnings: &mut Warnings,
) -> Vec<Knot<'c>> {
    let search = |copula: &Copula<'c>| FamilySpace::new(*copula, mean == Mean::Arithmetic);
    let searches: Vec<FamilySpace> =
        choose_families(mean, lags, families, search, &Settings::local(&settings.cancellation))
            .iter()
            .map(search)
            .collect();
    let fit = Fit::new(&searches, settings, |inner| ln_likelihood(mean, lags, &with_limits(inner)));

    let edges = with_limits(&fit.members);
    let line = |(lag, ends): (&Lag, &[Copula])| {
        let rho = spearman(mean, lag.median_weight(), [ends[0], ends[1]]);
        LagSpan { near: CopulaMember::new(&ends[0]), far: CopulaMember::new(&ends[1]), rho }
    };
    record.spans = lags.par_iter().zip(edges.par_windows(2)).map(line).collect();
    (record.log_likelihood, record.trace) = (fit.ln_likelihood, fit.outcome.trace);
    let knots = lags.iter().zip(fit.members).map(|(lag, copula)| Knot { distance: lag.to, copula });
    knots.inspect(|knot| warn_if_strongest(&knot.copula, warnings)).collect()
}

/// A copula for each inner edge. In turn, each takes the family with the least AIC while the others hold still.
fn choose_families<'c>(
    mean: Mean,
    lags: &[Lag],
    families: &[Copula<'c>],
    search: impl Fn(&Copula<'c>) -> FamilySpace<'c> + Sync,
    settings: &Settings,
) -> Vec<Copula<'c>> {
    let start =
        |sides: &[Lag]| families[0].with_tau(rough_tau(0.5 * (sides[0].rho + sides[1].rho)).clamp(0.02, 0.9));
    let mut edges = with_limits(&lags.windows(2).map(start).collect::<Vec<_>>());
    for _ in 0..MOST_SWEEPS {
        let before: Vec<String> = edges.iter().map(label).collect();
        for edge in 1..lags.len() {
            let fit = |family: &Copula<'c>| {
                Fit::new(&[search(family).starting_at(edges[edge].tau())], settings, |member| {
                    ln_likelihood(
                        mean,
                        &lags[edge - 1..=edge],
                        &[edges[edge - 1], member[0], edges[edge + 1]],
                    )
                })
            };
            let fits: Vec<Fit> = families.par_iter().map(fit).collect();
            edges[edge] = fits
                .iter()
                .min_by(|a, b| a.aic().total_cmp(&b.aic()))
                .map_or(edges[edge], |best| best.members[0]);
        }
        if edges.iter().map(label).eq(before) {
            break;
        }
    }
    edges[1..lags.len()].to_vec()
}
