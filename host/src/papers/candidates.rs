//! Omidi and Mohammadzadeh's search: in each lag alone, every ordered pair of families, ranked by AIC.

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::copula::{Blend, Copula, Mean};

use super::lags::{Division, Lag};
use super::search::{Fit, Search, rough_tau};
use crate::optimize::Settings;
use crate::progress::Progress;
use crate::spec::copula::{label, rounded};
use crate::summary::{Summary, SummaryTable, row};

struct Candidate<'a> {
    lag: &'a Lag,
    fit: Fit,
}

/// Adds the paper's Tables 3 and 4 to `summary`, with all candidates and the winners' traces as details.
pub(super) fn rank(
    mean: Mean,
    division: &Division,
    families: &[Copula<'static>],
    settings: &Settings,
    progress: Progress,
    summary: &mut Summary,
) {
    let pairings =
        |lag| pairings(lag, division.lags.len(), families).into_iter().map(move |parts| (lag, parts));
    let pairings: Vec<_> = division.lags.iter().flat_map(pairings).collect();
    let task = progress.task("fitting blends", pairings.len());
    let mut candidates: Vec<Candidate> = pairings
        .into_par_iter()
        .map(|(lag, parts)| Candidate::fit(mean, lag, parts, settings))
        .inspect(|_| task.advance(1))
        .collect();
    candidates.sort_by(|a, b| a.lag.number.cmp(&b.lag.number).then(a.fit.aic().total_cmp(&b.fit.aic())));
    let winners: Vec<&Candidate> =
        candidates.chunk_by(|a, b| a.lag.number == b.lag.number).map(|of_lag| &of_lag[0]).collect();

    summary.fact("candidates_fitted", candidates.len());
    let columns = ["lag", "from", "to", "pairs", "weight", "first", "second", "aic", "rho_data", "rho_model"];
    let rows: Vec<_> = winners.par_iter().map(|winner| winner.summary_row(mean)).collect();
    summary.table("best_per_lag", SummaryTable::new("The best blend of each lag alone", &columns, rows));
    let columns = ["lag", "weight", "first", "second", "theta1", "theta2", "log_likelihood", "aic"];
    let rows = candidates.iter().map(Candidate::detail_row);
    summary
        .detail("lag_candidates", SummaryTable::new("Every blend of each lag, best first", &columns, rows));
    let rows = winners.iter().flat_map(|Candidate { lag, fit }| {
        fit.outcome.trace.iter().map(|step| row![lag.number, step.run, step.iteration, step.best, step.mean])
    });
    let columns = ["lag", "run", "iteration", "best", "mean"];
    summary.detail(
        "lag_traces",
        SummaryTable::new("Cost per iteration of each lag's best blend", &columns, rows),
    );
}

/// The first lag pairs each family with the upper bound, and the last with independence.
fn pairings(lag: &Lag, lags: usize, families: &[Copula<'static>]) -> Vec<[Copula<'static>; 2]> {
    let with = |limit| families.iter().flat_map(|&family| [[limit, family], [family, limit]]).collect();
    match lag.number {
        1 => with(Copula::upper_bound()),
        last if last == lags => with(Copula::independence()),
        _ => {
            let all = families.iter().flat_map(|&first| families.iter().map(move |&second| [first, second]));
            all.filter(|[first, second]| first != second || families.len() == 1).collect()
        }
    }
}

impl<'a> Candidate<'a> {
    fn fit(mean: Mean, lag: &'a Lag, parts: [Copula<'static>; 2], settings: &Settings) -> Self {
        let searches = parts.map(|part| Search::new(part, mean == Mean::Arithmetic));
        let weights = vec![lag.median_weight(); lag.u.len()];
        let from = |taus: &[f64; 2]| {
            let searches = [0, 1].map(|i| searches[i].starting_at(taus[i]));
            Fit::new(&searches, settings, |parts| lag.ln_likelihood(mean, [&parts[0], &parts[1]], &weights))
        };
        // Either part may carry the dependence, so the likelihood often has two peaks. A descent tries both.
        let tau = rough_tau(lag.rho).max(0.05);
        let (weak, strong) = (0.5 * tau, 0.5 + 0.5 * tau);
        let mut fit = from(&[weak, strong]);
        if settings.is_local() {
            fit = std::cmp::min_by(fit, from(&[strong, weak]), |a, b| a.aic().total_cmp(&b.aic()));
        }
        Self { lag, fit }
    }

    fn summary_row(&self, mean: Mean) -> Vec<Value> {
        let (Lag { number, from, to, count, rho, .. }, weight) = (self.lag, self.lag.median_weight());
        let parts = [self.fit.members[0], self.fit.members[1]];
        let [first, second] = parts.each_ref().map(rounded);
        row![
            *number,
            *from,
            *to,
            *count,
            weight,
            first,
            second,
            self.fit.aic(),
            *rho,
            spearman(mean, weight, parts)
        ]
    }

    fn detail_row(&self) -> Vec<Value> {
        let Self { lag, fit } = self;
        let [first, second] = [0, 1].map(|i| label(&fit.members[i]));
        let [theta1, theta2] = [0, 1].map(|i| fit.members[i].parameters().first().copied());
        row![lag.number, lag.median_weight(), first, second, theta1, theta2, fit.ln_likelihood, fit.aic()]
    }
}

/// Spearman's rho of a blend, unless it is not a copula.
pub(super) fn spearman(mean: Mean, weight: f64, parts: [Copula; 2]) -> Option<f64> {
    Blend::new(mean, weight, parts)
        .map(|blend| Copula::start(&blend).rho())
        .map(|rho| if rho.abs() < 1e-12 { 0.0 } else { rho })
}
