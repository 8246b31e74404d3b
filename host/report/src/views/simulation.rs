//! Simulations, and the variograms of binary fields.

use serde_json::Value;
use sklar_engine::tasks::simulate::{
    BinaryLag, BinaryVariogram, FreeCovariance, Generation, Quantity, SimulatedField, Simulation,
};

use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

pub(super) fn fields(fields: &[SimulatedField], summary: &mut Summary) {
    for field in fields {
        summary.of_domain(field.domain.as_deref(), |summary| {
            if let Some(member) = &field.member {
                summary.fact("simulated", format!("each target's own distribution, joined by {member}"));
            }
            generation(field.generation, summary);
        });
    }
}

fn generation(generation: Generation, summary: &mut Summary) {
    let (algorithm, shortfalls): (_, Vec<(&str, Value)>) = match generation {
        Generation::Circulant { covariance_error, .. } => (
            "circulant",
            covariance_error.map(|error| ("covariance_error", error.into())).into_iter().collect(),
        ),
        Generation::Sequential { neighbours, jitter, .. } => {
            ("sequential", vec![("path_neighbours", neighbours.into()), ("jitter", jitter.into())])
        }
        _ => ("cholesky", Vec::new()),
    };
    summary.fact("algorithm", algorithm);
    summary.fact("exact", shortfalls.is_empty());
    shortfalls.into_iter().for_each(|(key, value)| summary.fact(key, value));
}

fn covariance(field: &FreeCovariance, summary: &mut Summary) {
    if let Some((binary, latent)) = field.binary_correlation.zip(field.latent_correlation) {
        summary.fact("binary_correlation", binary);
        summary.fact("latent_correlation", latent);
    }
    summary.fact("covariance", field.spec.as_str());
}

fn binary_lags(lags: &[BinaryLag]) -> SummaryTable {
    let rows =
        lags.iter().map(|lag| row![lag.distance, lag.latent_correlation, lag.binary_correlation, lag.gamma]);
    SummaryTable::new(
        "Exact binary variogram",
        &["distance", "latent_correlation", "binary_correlation", "gamma"],
        rows,
    )
}

impl Summarise for Simulation {
    fn summarise(&self, summary: &mut Summary) {
        self.free.iter().for_each(|field| covariance(field, summary));
        if !self.binary_variogram.is_empty() {
            summary.table("binary_variogram", binary_lags(&self.binary_variogram));
        }
        fields(&self.fields, summary);
        summary.fact("realisations", self.realisations.clone().count());
        summary.fact("no_data", self.no_data);
        if let Some(is_exact) = self.exact_quantiles {
            summary.fact("exact_quantiles", is_exact);
        }
        let line = |own: &Quantity| {
            row![own.name.as_str(), own.mean, own.sd]
                .into_iter()
                .chain(own.quantiles.iter().map(|&q| q.into()))
                .collect()
        };
        let mut table =
            SummaryTable::new("Over all targets", &["quantity", "mean", "sd"], self.totals.iter().map(line));
        table.columns.extend(self.probabilities.iter().map(|p| format!("q{p}")));
        summary.table("totals", table);
    }
}

/// A row for each realisation of `simulation`, with what it adds up to.
pub fn totals(simulation: &Simulation) -> SummaryTable {
    let Simulation { totals, realisations, .. } = simulation;
    let columns: Vec<&str> =
        ["realisation"].into_iter().chain(totals.iter().map(|own| own.name.as_str())).collect();
    let line = |(index, number): (usize, u64)| {
        [number.into()]
            .into_iter()
            .chain(totals.iter().map(|own| own.values.get(index).copied().into()))
            .collect()
    };
    SummaryTable::new("Totals", &columns, realisations.clone().enumerate().map(line))
}

impl Summarise for BinaryVariogram {
    fn summarise(&self, summary: &mut Summary) {
        covariance(&self.field, summary);
        summary.detail("binary_variogram", self.table());
    }
}

impl Tabulate for BinaryVariogram {
    fn table(&self) -> SummaryTable {
        binary_lags(&self.lags)
    }
}
