//! Pair copulas, and their fit to pairs.

use serde_json::Value;
use sklar_engine::fit::FamilyFit;
use sklar_engine::tasks::copula::{CopulaProperties, CopulaValues, PairFit};

use super::{theta, trace};
use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

impl Summarise for CopulaProperties {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("tau", self.tau);
        summary.fact("rho", self.rho);
        summary.fact("lower_tail", self.lower_tail);
        summary.fact("upper_tail", self.upper_tail);
        summary.fact("diagonal_mass", self.diagonal_mass);
        if !self.parameters.is_empty() {
            let rows = self.parameters.iter().map(|(name, value)| row![name.as_str(), *value]);
            summary.table("parameters", SummaryTable::new("Parameters", &["name", "value"], rows));
        }
    }
}

impl Tabulate for CopulaValues {
    fn table(&self) -> SummaryTable {
        let rows = self.values.iter().map(|at| row![at.u, at.v, at.cdf, at.pdf, at.h]);
        SummaryTable::new("Values", &["u", "v", "cdf", "pdf", "h"], rows)
    }
}

impl Summarise for PairFit {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("pairs", self.pairs.len());
        summary.fact("scale", if self.is_ranked { "ranks over n + 1" } else { "uniform, as given" });
        summary.fact("rho_data", self.rho);
        if let Some(best) = self.families.first() {
            summary.fact("best", best.copula.spec.as_str());
            summary.fact("family", best.copula.family.as_str());
            summary.fact(
                "parameters",
                best.copula.parameters.iter().map(|&(_, value)| value).collect::<Value>(),
            );
            summary.fact("tau", best.tau);
            summary.fact("log_likelihood", best.log_likelihood);
            summary.fact("aic", best.aic);
            summary.detail("trace", trace(&best.trace));
        }
        summary.table("families", self.table());
    }
}

impl Tabulate for PairFit {
    fn table(&self) -> SummaryTable {
        let line = |fit: &FamilyFit| {
            let copula = &fit.copula;
            row![
                copula.family.as_str(),
                theta(copula, 0),
                theta(copula, 1),
                fit.tau,
                fit.log_likelihood,
                fit.aic,
                fit.is_at_bound
            ]
        };
        let columns = ["family", "theta", "theta2", "tau", "log_likelihood", "aic", "at_bound"];
        SummaryTable::new("Families, best first", &columns, self.families.iter().map(line))
    }
}
