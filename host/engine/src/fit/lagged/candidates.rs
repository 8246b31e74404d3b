//! Omidi and Mohammadzadeh's search: in each lag alone, every ordered pair of families, ranked by AIC.

use rayon::prelude::*;
use sklar_core::copula::{Blend, Copula, Mean};

use super::LagBlend;
use super::lags::{Division, Lag};
use crate::context::Progress;
use crate::fit::pair::{FamilySpace, Fit, rough_tau};
use crate::model::CopulaMember;
use crate::optimize::Settings;

struct Candidate<'a> {
    lag: &'a Lag,
    fit: Fit<'a>,
}

/// For each lag its blends, best first: the paper's Tables 3 and 4.
pub(super) fn rank(
    mean: Mean,
    division: &Division,
    families: &[Copula<'_>],
    settings: &Settings,
    progress: &Progress,
) -> Vec<Vec<LagBlend>> {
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
    let describe =
        |of_lag: &[Candidate]| (0..).zip(of_lag).map(|(rank, own)| own.describe(mean, rank == 0)).collect();
    candidates.par_chunk_by(|a, b| a.lag.number == b.lag.number).map(describe).collect()
}

/// The first lag pairs each family with the upper bound, and the last with independence.
fn pairings<'a>(lag: &Lag, lags: usize, families: &[Copula<'a>]) -> Vec<[Copula<'a>; 2]> {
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
    fn fit(mean: Mean, lag: &'a Lag, parts: [Copula<'a>; 2], settings: &Settings) -> Self {
        let searches = parts.map(|part| FamilySpace::new(part, mean == Mean::Arithmetic));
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

    fn describe(&self, mean: Mean, is_best: bool) -> LagBlend {
        let (fit, parts) = (&self.fit, [self.fit.members[0], self.fit.members[1]]);
        LagBlend {
            parts: parts.each_ref().map(CopulaMember::new),
            log_likelihood: fit.ln_likelihood,
            aic: fit.aic(),
            rho: is_best.then(|| spearman(mean, self.lag.median_weight(), parts)).flatten(),
            trace: fit.outcome.trace.clone(),
        }
    }
}

/// Spearman's rho of a blend, unless it is not a copula.
pub(super) fn spearman(mean: Mean, weight: f64, parts: [Copula; 2]) -> Option<f64> {
    Blend::new(mean, weight, parts)
        .map(|blend| Copula::start(&blend).rho())
        .map(|rho| if rho.abs() < 1e-12 { 0.0 } else { rho })
}
