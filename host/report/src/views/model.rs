//! What a model is.

use serde_json::Value;

use sklar_engine::data::{Schema, ValueKind};
use sklar_engine::model::{
    CovarianceTerm, Effect, EffectPoint, FieldDescription, ModelDescription, PartDescription,
};
use sklar_engine::words::rounded;

use crate::draw::extent;
use crate::{Summary, SummaryTable, row};

/// Adds each part of `model`, after whatever `lead` says of the part with that index.
pub(super) fn each_part(
    model: &ModelDescription,
    schema: &Schema,
    summary: &mut Summary,
    lead: impl Fn(usize, &PartDescription, &mut Summary),
) {
    if !schema.kind.is_ordered() {
        return facets(model, summary);
    }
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
            if let Some(each) = part.secondary_neighbours {
                summary.fact("neighbours_per_secondary", each);
            }
            if let Some(constant) = part.constant {
                summary.fact("constant", constant);
            } else if schema.kind == ValueKind::Amount {
                ends(part, summary);
            }
            blend(part, schema.dimensions() == 3, summary);
            effects(&part.effects, summary);
            secondaries(part, summary);
        });
    }
}

/// A row for each class or component, and then what the covariates do to each.
fn facets(model: &ModelDescription, summary: &mut Summary) {
    let name = |part: &PartDescription| {
        part.domain.iter().chain(&part.facet).cloned().collect::<Vec<_>>().join(": ")
    };
    let line = |part: &PartDescription| {
        let covariance = part
            .fields
            .first()
            .map_or("none: its samples are all alike".to_owned(), |own| own.covariance.to_string());
        row![name(part), part.neighbours, covariance]
    };
    let columns = ["facet", "neighbours", "covariance"];
    summary.table(
        "facets",
        SummaryTable::new("A latent field for each facet", &columns, model.parts.iter().map(line)),
    );
    for part in &model.parts {
        summary.of_domain(Some(&name(part)), |summary| {
            effects(&part.effects, summary);
            secondaries(part, summary);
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

/// An effect's shape in a word or two.
fn course(effect: &Effect) -> &'static str {
    let typical: Vec<f64> = effect.shape.iter().map(|point| point.typical).collect();
    let ([low, high], &[first, .., last]) = (extent(typical.iter().copied()), &typical[..]) else {
        return "none";
    };
    // A turn counts if it takes back a quarter of the whole effect.
    let turns = [high - first.max(last), first.min(last) - low].map(|turn| turn > 0.25 * (high - low));
    match turns {
        _ if !effect.matters() => "none",
        _ if effect.interaction > 0.75 * effect.importance => "depends on others",
        _ if effect.shape[0].class.is_some() => "by class",
        [true, true] => "rises and falls",
        [true, false] => "peaks",
        [false, true] => "dips",
        _ if last > first => "rises",
        _ => "falls",
    }
}

fn effects(effects: &[Effect], summary: &mut Summary) {
    if effects.is_empty() {
        return;
    }
    let line = |own: &Effect| {
        let [least, greatest] = extent(own.shape.iter().map(|point| point.typical));
        row![own.covariate.as_str(), own.importance, own.interaction, course(own), least, greatest]
    };
    let title = "Covariates, by the variance that they cause, with the typical values that they span";
    let columns = ["covariate", "importance", "interaction", "shape", "least", "greatest"];
    summary.table("effects", SummaryTable::new(title, &columns, effects.iter().map(line)));
    let points = effects.iter().flat_map(|own| {
        own.shape.iter().map(|EffectPoint { at, class, typical, interval, .. }| {
            row![own.covariate.as_str(), *at, class.clone(), *typical, interval[0], interval[1]]
        })
    });
    let columns = ["covariate", "at", "class", "typical", "lower", "upper"];
    summary.detail(
        "effect_shapes",
        SummaryTable::new("The typical value along each covariate", &columns, points),
    );
}

fn secondaries(part: &PartDescription, summary: &mut Summary) {
    let rows = (1_usize..).zip(&part.fields).flat_map(|(number, field)| {
        field.secondaries.iter().map(move |own| {
            row![number, own.name.as_str(), own.samples, own.margin_name.as_str(), own.correlation]
        })
    });
    let columns = ["field", "secondary", "samples", "margin", "correlation"];
    let table =
        SummaryTable::new("Secondary variables, and their latent correlation with the value", &columns, rows);
    if !table.rows.is_empty() {
        summary.table("secondaries", table);
    } else if part.secondary_neighbours.is_some() {
        summary.fact("secondaries_used", "none, since the value is predicted as well without them");
    }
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
