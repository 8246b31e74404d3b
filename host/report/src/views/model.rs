//! What a model is.

use serde_json::Value;
use sklar_engine::model::{CovarianceTerm, FieldDescription, ModelDescription, PartDescription};
use sklar_engine::words::rounded;

use crate::{Summary, SummaryTable, row};

/// Adds each part of `model`, after whatever `lead` says of the part with that index.
pub(super) fn each_part(
    model: &ModelDescription,
    is_solid: bool,
    summary: &mut Summary,
    lead: impl Fn(usize, &PartDescription, &mut Summary),
) {
    for (index, part) in model.parts.iter().enumerate() {
        summary.of_domain(part.domain.as_deref(), |summary| {
            if part.domain.is_some() {
                summary.fact("samples", part.samples);
            }
            lead(index, part, summary);
            summary.fact("neighbours", part.neighbours);
            if let Some(scales) = part.scales {
                summary.fact("neighbour_scales", scales);
            }
            if let Some(more) = part.neighbours_in_gaps {
                summary.fact("more_in_gaps", more);
            }
            ends(part, summary);
            blend(part, is_solid, summary);
        });
    }
}

fn ends(PartDescription { margin, is_floor_assumed, .. }: &PartDescription, summary: &mut Summary) {
    if let Some(floor) = margin.floor().filter(|_| !margin.is_presence()) {
        summary.fact("floor", floor);
        if *is_floor_assumed {
            summary.fact("floor_is", "assumed, since no sample is negative");
        } else if margin.is_floor_exact() {
            summary.fact("floor_is", "only touched, so values on it are exact");
        }
    }
    if let Some(ceiling) = margin.ceiling() {
        summary.fact("ceiling", ceiling);
    }
}

fn blend(PartDescription { fields, members, .. }: &PartDescription, is_solid: bool, summary: &mut Summary) {
    let Some(best) = fields.first() else { return };
    if best.censored > 0 {
        summary.fact("censored", best.censored);
    }
    summary.fact("covariance", best.covariance.to_string());
    let rows = members.iter().map(|member| {
        row![
            member.field + 1,
            fields[member.field].margin_name.as_str(),
            member.law.to_string(),
            member.weight
        ]
    });
    summary.table("members", SummaryTable::new("Model", &["field", "margin", "dependence", "weight"], rows));

    let columns = [
        "field",
        "term",
        "sill",
        "scale",
        "range",
        "shape",
        "azimuth",
        "ratio",
        "dip",
        "rake",
        "vertical_ratio",
    ];
    let columns = &columns[..if is_solid { 11 } else { 8 }];
    let mut rows = Vec::new();
    for (number, FieldDescription { covariance, .. }) in (1_usize..).zip(fields) {
        let white = [("nugget", covariance.nugget), ("error", covariance.error)];
        rows.extend(
            white.into_iter().filter(|(_, sill)| *sill > 0.0).map(|(name, sill)| row![number, name, sill]),
        );
        rows.extend(covariance.terms.iter().map(|term| term_row(number, term)));
    }
    rows.iter_mut().for_each(|cells| cells.resize(columns.len(), Value::Null));
    summary.table("terms", SummaryTable::new("Covariance of each latent field", columns, rows));
}

fn term_row(field: usize, term: &CovarianceTerm) -> Vec<Value> {
    let shape: Vec<String> =
        term.parameters.iter().map(|(name, value)| format!("{name}={}", rounded(*value))).collect();
    let shape = (!shape.is_empty()).then(|| shape.join(","));
    let (mut cells, axes) =
        (row![field, term.family.as_str(), term.sill, term.scale, term.range, shape], term.anisotropy);
    if !axes.is_none() {
        cells.extend(row![axes.azimuth, axes.ratio, axes.dip, axes.rake, axes.vertical_ratio]);
    }
    cells
}
