//! Empirical variograms and their models.

use serde_json::Value;
use sklar_engine::fit::VariogramModel;
use sklar_engine::tasks::variogram::{Variogram, VariogramCurve, VariogramLag};

use super::margins;
use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

/// A table of the `rows` of each curve, each followed by what tells that curve from the others.
fn by_curve(
    curves: &[VariogramCurve],
    title: &str,
    columns: &[&str],
    rows: impl Fn(&VariogramCurve) -> Vec<Vec<Value>>,
) -> SummaryTable {
    let labels = |curve: &VariogramCurve| -> (Vec<&str>, Vec<Value>) {
        let angles = curve.angles().into_iter().map(|(name, angle)| (name, angle.into()));
        let variables = curve.variables.iter().flat_map(|([a, b], kind)| {
            [
                ("variables", if a == b { a.clone() } else { format!("{a}:{b}") }.into()),
                ("kind", kind.to_string().into()),
            ]
        });
        curve
            .domain
            .iter()
            .map(|domain| ("domain", domain.as_str().into()))
            .chain(variables)
            .chain(angles)
            .unzip()
    };
    let columns = [columns, &curves.first().map(labels).unwrap_or_default().0].concat();
    let labelled = |curve: &VariogramCurve| {
        let (_, labels) = labels(curve);
        rows(curve).into_iter().map(move |row| [row, labels.clone()].concat())
    };
    SummaryTable::new(title, &columns, curves.iter().flat_map(labelled))
}

impl Summarise for Variogram {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("cutoff", self.cutoff);
        summary.fact("pairs", self.curves.iter().map(VariogramCurve::pairs).sum::<u64>());
        if let Some(most) = self.most_ranked_pairs {
            summary.fact("pairs_for_ranks", format!("an even selection of at most about {most}"));
        }
        let line = |VariogramModel { covariance, rss, .. }: &VariogramModel| {
            let term = covariance.terms.first()?;
            let range = term.scale.map(|_| term.range);
            Some(row![
                term.family.as_str(),
                *rss,
                covariance.nugget,
                term.sill,
                term.scale,
                range,
                covariance.to_string()
            ])
        };
        let columns = ["model", "rss", "nugget", "sill", "scale", "range", "covariance"];
        let title = "Models by weighted least squares, best first";
        let models =
            by_curve(&self.curves, title, &columns, |curve| curve.models.iter().filter_map(line).collect());
        if !models.rows.is_empty() {
            summary.table("models", models);
        }
        for (domain, fits) in &self.margins {
            summary.of_domain(domain.as_deref(), |summary| summary.table("margins", margins(fits)));
        }
        summary.detail("lags", self.table());
    }
}

impl Tabulate for Variogram {
    fn table(&self) -> SummaryTable {
        let has_time = self.curves.iter().flat_map(|curve| &curve.lags).any(|lag| lag.time_lag.is_some());
        let more: &[&str] = if has_time { &["time_lag"] } else { &["rank_correlation", "tail_asymmetry"] };
        let line = |lag: &VariogramLag| match lag.time_lag {
            Some(time_lag) => row![lag.pairs, lag.distance, lag.gamma, time_lag],
            None => row![lag.pairs, lag.distance, lag.gamma, lag.rank_correlation, lag.tail_asymmetry],
        };
        by_curve(&self.curves, "Variogram", &[&["pairs", "distance", "gamma"], more].concat(), |curve| {
            curve.lags.iter().map(line).collect()
        })
    }
}
