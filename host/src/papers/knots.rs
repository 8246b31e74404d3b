//! The continuous model of Omidi and Mohammadzadeh's Theorem 3.1, in which adjacent lags share a copula.
//!
//! Each pair has the weight of its own distance, and the lags' log-likelihoods are summed.

use rayon::prelude::*;
use sklar_core::copula::{Copula, Mean};
use sklar_core::lagged::Knot;

use super::candidates::spearman;
use super::lags::{Division, Lag};
use super::search::{Fit, Search, rough_tau};
use crate::optimize::Settings;
use crate::spec::copula::{label, rounded};
use crate::summary::{Summary, SummaryTable, row};

/// The choice of families nearly always settles in two or three sweeps.
const MOST_SWEEPS: usize = 6;

/// The log-likelihood of `lags`, given the copulas at their edges.
fn ln_likelihood(mean: Mean, lags: &[Lag], edges: &[Copula]) -> f64 {
    let terms = lags.iter().zip(edges.windows(2));
    terms.map(|(lag, ends)| lag.ln_likelihood(mean, [&ends[0], &ends[1]], &lag.weights)).sum()
}

/// The copulas at all edges, given those at the inner ones.
fn with_limits(inner: &[Copula<'static>]) -> Vec<Copula<'static>> {
    [&[Copula::upper_bound()], inner, &[Copula::independence()]].concat()
}

pub(super) fn fit(
    mean: Mean,
    Division { lags, .. }: &Division,
    families: &[Copula<'static>],
    settings: &Settings,
    summary: &mut Summary,
) -> Vec<Knot<'static>> {
    let search = |copula: &Copula<'static>| Search::new(*copula, mean == Mean::Arithmetic);
    let searches: Vec<Search> = choose_families(mean, lags, families, search).iter().map(search).collect();
    let fit = Fit::new(&searches, settings, |inner| ln_likelihood(mean, lags, &with_limits(inner)));

    let edges = with_limits(&fit.members);
    let line = |(lag, ends): (&Lag, &[Copula])| {
        let rho = spearman(mean, lag.median_weight(), [ends[0], ends[1]]);
        row![lag.number, lag.from, lag.to, lag.count, rounded(&ends[0]), rounded(&ends[1]), lag.rho, rho]
    };
    let rows: Vec<_> = lags.par_iter().zip(edges.par_windows(2)).map(line).collect();
    let columns = ["lag", "from", "to", "pairs", "near", "far", "rho_data", "rho_model"];
    summary.table("lags", SummaryTable::new("The continuous model, which predicts", &columns, rows));
    summary.fact("log_likelihood", fit.ln_likelihood);
    summary.fact("likelihood", "composite, over the pairs' uniform values");
    summary.detail("trace", fit.outcome.trace_table());
    let knots = lags.iter().zip(fit.members).map(|(lag, copula)| Knot { distance: lag.to, copula });
    knots.inspect(|knot| super::search::warn_if_strongest(&knot.copula, summary)).collect()
}

/// A copula for each inner edge. In turn, each takes the family with the least AIC while the others hold still.
fn choose_families(
    mean: Mean,
    lags: &[Lag],
    families: &[Copula<'static>],
    search: impl Fn(&Copula<'static>) -> Search + Sync,
) -> Vec<Copula<'static>> {
    let start =
        |sides: &[Lag]| families[0].with_tau(rough_tau(0.5 * (sides[0].rho + sides[1].rho)).clamp(0.02, 0.9));
    let mut edges = with_limits(&lags.windows(2).map(start).collect::<Vec<_>>());
    for _ in 0..MOST_SWEEPS {
        let before: Vec<String> = edges.iter().map(label).collect();
        for edge in 1..lags.len() {
            let fit = |family: &Copula<'static>| {
                Fit::new(&[search(family).starting_at(edges[edge].tau())], &Settings::default(), |member| {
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
