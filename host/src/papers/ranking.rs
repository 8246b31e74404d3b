//! Ranks copula families by their fit to one set of pairs.

use rayon::prelude::*;
use sklar_core::copula::{Copula, Rotation};

use super::search::{Fit, Search, rough_tau};
use crate::catalog::Catalog;
use crate::error::{Error, Result};
use crate::optimize::Settings;
use crate::spec::copula::{format, label, rounded};
use crate::summary::{Summary, SummaryTable, row};
use crate::variogram::centred_ranks;

const FEWEST_PAIRS: usize = 5;

/// Spearman's correlation. It is NaN if either list is constant.
pub(super) fn rank_correlation(u: &[f64], v: &[f64]) -> f64 {
    let (u, v) = (centred_ranks(u), centred_ranks(v));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&u, &v) / (dot(&u, &u) * dot(&v, &v)).sqrt()
}

/// Pairs on the uniform scale, in an order that does not depend on that of the rows.
pub(crate) struct Sample {
    u: Vec<f64>,
    v: Vec<f64>,
    rho: f64,
}

impl Sample {
    /// Takes values strictly between 0 and 1 as they are, unless `use_ranks`, and any others by their ranks.
    pub fn new(mut pairs: Vec<[f64; 2]>, use_ranks: bool, summary: &mut Summary) -> Result<Self> {
        if pairs.len() < FEWEST_PAIRS {
            return Err(Error::new(format!("there are only {} pairs", pairs.len()))
                .remedy(format!("a fit needs at least {FEWEST_PAIRS}")));
        }
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let use_ranks = use_ranks || pairs.as_flattened().iter().any(|&x| x <= 0.0 || x >= 1.0);
        let [u, v] = [0, 1].map(|side| {
            let values: Vec<f64> = pairs.iter().map(|pair| pair[side]).collect();
            if use_ranks { centred_ranks(&values).iter().map(|rank| rank + 0.5).collect() } else { values }
        });
        let rho = rank_correlation(&u, &v);
        if rho.is_nan() {
            return Err(Error::new("all values of one column are equal").remedy("check --columns"));
        }
        summary.fact("pairs", pairs.len());
        summary.fact("scale", if use_ranks { "ranks over n + 1" } else { "uniform, as given" });
        summary.fact("rho_data", rho);
        Ok(Self { u, v, rho })
    }

    /// Every family in `catalog`, in each distinct rotation that can follow the sign of the dependence.
    pub fn suitable_families(&self, catalog: &Catalog) -> Vec<Copula<'static>> {
        let tau = 0.1f64.copysign(self.rho);
        let mut families: Vec<Copula> = Vec::new();
        for family in catalog.copulas() {
            let first = families.len();
            for member in Rotation::ALL.map(|rotation| Copula::start(family).rotated(rotation).with_tau(tau))
            {
                let is_same =
                    |other: &Copula| (other.ln_pdf(0.1, 0.3) - member.ln_pdf(0.1, 0.3)).abs() < 1e-7;
                if member.tau() * tau > 1e-6 && !families[first..].iter().any(is_same) {
                    families.push(member);
                }
            }
        }
        families
    }

    /// Fits each of `families`, describes the best in `summary`, and returns it with a table of all by rising AIC.
    pub fn rank(
        &self,
        families: &[Copula<'static>],
        settings: &Settings,
        summary: &mut Summary,
    ) -> Result<(Copula<'static>, SummaryTable)> {
        let fit = |&family: &Copula<'static>| {
            Fit::of_pairs(
                Search::new(family, true).starting_at(rough_tau(self.rho)),
                &self.u,
                &self.v,
                settings,
            )
        };
        let mut fits: Vec<Fit> = families.par_iter().map(fit).collect();
        fits.sort_by(|a, b| a.aic().total_cmp(&b.aic()));
        let best = fits.first().filter(|best| best.ln_likelihood.is_finite()).ok_or_else(|| {
            Error::new("no family has a density at all of these pairs").remedy("choose other --families")
        })?;
        let copula = &best.members[0];
        summary.fact("best", format(copula));
        summary.fact("family", label(copula));
        summary.fact("parameters", copula.parameters().to_vec());
        summary.fact("tau", copula.tau());
        summary.fact("log_likelihood", best.ln_likelihood);
        summary.fact("aic", best.aic());
        summary.detail("trace", best.outcome.trace_table());
        for parameter in &best.at_bounds {
            summary.warn(format!("{parameter} of the best fit, {}, stopped at its bound", rounded(copula)));
        }
        let rows = fits.iter().map(|fit| {
            let (copula, is_at_bound) = (&fit.members[0], !fit.at_bounds.is_empty());
            let [theta1, theta2] = [0, 1].map(|index| copula.parameters().get(index).copied());
            row![label(copula), theta1, theta2, copula.tau(), fit.ln_likelihood, fit.aic(), is_at_bound]
        });
        let columns = ["family", "theta", "theta2", "tau", "log_likelihood", "aic", "at_bound"];
        Ok((*copula, SummaryTable::new("Families, best first", &columns, rows)))
    }
}
