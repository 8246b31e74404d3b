//! The tables of the published methods' papers.

use sklar_engine::fit::{LagBlend, LaggedRecord};
use sklar_engine::model::{PartDescription, margin_label};

use super::{margins, theta, trace};
use crate::{Summary, SummaryTable, row};

pub(super) fn summarise(record: &LaggedRecord, part: &PartDescription, summary: &mut Summary) {
    if !record.margins.is_empty() {
        summary.table("margins", margins(&record.margins));
    }
    summary.fact("margin", margin_label(&part.margin));
    if !record.robust_variograms.is_empty() {
        let rows = record
            .robust_variograms
            .iter()
            .map(|model| row![model.family.as_str(), model.nugget, model.sill, model.range, model.rss]);
        let (title, columns) =
            ("Models of the robust variogram, best first", ["model", "nugget", "sill", "range", "rss"]);
        summary.table("robust_variograms", SummaryTable::new(title, &columns, rows));
    }
    summary.fact("lag_range", record.range);
    summary.fact("lags_fitted", record.lags.len());
    match record.polynomials.first() {
        Some(best) => {
            summary.fact("family", best.family.as_str());
            likelihood(record, summary);
            polynomials(record, part, summary);
        }
        None => {
            blends(record, summary);
            spans(record, summary);
            likelihood(record, summary);
        }
    }
    summary.detail("trace", trace(&record.trace));
    if let Some(trees) = record.upper_trees {
        let title = "Upper trees: Gaussian, from the correlation sill exp(-(h / scale)^power)";
        let rows = [row![trees.sill, trees.scale, trees.power, trees.log_likelihood]];
        summary.table(
            "upper_trees",
            SummaryTable::new(title, &["sill", "scale", "power", "log_likelihood"], rows),
        );
    }
}

fn likelihood(record: &LaggedRecord, summary: &mut Summary) {
    summary.fact("log_likelihood", record.log_likelihood);
    summary.fact("likelihood", "composite, over the pairs' uniform values");
}

fn polynomials(record: &LaggedRecord, part: &PartDescription, summary: &mut Summary) {
    let rows = record.polynomials.iter().map(|own| {
        row![own.family.as_str(), own.log_likelihood, own.aic, own.r_squared, own.coefficients.clone()]
    });
    let title = "Families, best first, with theta(h) in rising powers of h / lag range";
    let columns = ["family", "log_likelihood", "aic", "r_squared", "coefficients"];
    summary.table("polynomials", SummaryTable::new(title, &columns, rows));

    let rows = record.polynomials.iter().flat_map(|own| {
        record.lags.iter().zip(&own.lags).map(|(lag, fit)| {
            row![
                own.family.as_str(),
                lag.number,
                lag.median,
                lag.pairs,
                lag.rho,
                fit.theta,
                fit.polynomial,
                fit.log_likelihood
            ]
        })
    });
    let columns = ["family", "lag", "distance", "pairs", "rho_data", "theta", "polynomial", "log_likelihood"];
    summary.detail("lags", SummaryTable::new("Each family in each lag", &columns, rows));

    let rows = part.knots.iter().map(|knot| row![knot.distance, theta(&knot.copula, 0), knot.tau]);
    summary
        .detail("theta", SummaryTable::new("theta(h), as it predicts", &["distance", "theta", "tau"], rows));
}

fn blends(record: &LaggedRecord, summary: &mut Summary) {
    let by_lag = || record.lags.iter().zip(&record.blends);
    let winners = || by_lag().filter_map(|(lag, blends)| Some((lag, blends.first()?)));
    summary.fact("candidates_fitted", record.blends.iter().map(Vec::len).sum::<usize>());

    let rows = winners().map(|(lag, best)| {
        let [first, second] = best.parts.each_ref().map(ToString::to_string);
        row![lag.number, lag.from, lag.to, lag.pairs, lag.weight, first, second, best.aic, lag.rho, best.rho]
    });
    let columns = ["lag", "from", "to", "pairs", "weight", "first", "second", "aic", "rho_data", "rho_model"];
    summary.table("best_per_lag", SummaryTable::new("The best blend of each lag alone", &columns, rows));

    let rows = by_lag().flat_map(|(lag, blends)| {
        blends.iter().map(|LagBlend { parts: [first, second], log_likelihood, aic, .. }| {
            row![
                lag.number,
                lag.weight,
                first.family.as_str(),
                second.family.as_str(),
                theta(first, 0),
                theta(second, 0),
                *log_likelihood,
                *aic
            ]
        })
    });
    let columns = ["lag", "weight", "first", "second", "theta1", "theta2", "log_likelihood", "aic"];
    summary
        .detail("lag_candidates", SummaryTable::new("Every blend of each lag, best first", &columns, rows));

    let rows = winners().flat_map(|(lag, best)| {
        best.trace.iter().map(|step| row![lag.number, step.run, step.iteration, step.best, step.mean])
    });
    let columns = ["lag", "run", "iteration", "best", "mean"];
    summary.detail(
        "lag_traces",
        SummaryTable::new("Cost per iteration of each lag's best blend", &columns, rows),
    );
}

fn spans(record: &LaggedRecord, summary: &mut Summary) {
    let rows = record.lags.iter().zip(&record.spans).map(|(lag, span)| {
        row![
            lag.number,
            lag.from,
            lag.to,
            lag.pairs,
            span.near.to_string(),
            span.far.to_string(),
            lag.rho,
            span.rho
        ]
    });
    let columns = ["lag", "from", "to", "pairs", "near", "far", "rho_data", "rho_model"];
    summary.table("lags", SummaryTable::new("The continuous model, which predicts", &columns, rows));
}
