//! A model in words and small tables.

use sklar_core::margin::{Margin, Shape};
use sklar_core::predict::Law;

use super::{Part, Predictor};
use crate::spec::{copula, covariance};
use crate::summary::{Summary, SummaryTable, rounded, row};

pub(crate) fn margin_label(margin: &Margin) -> String {
    match margin.shape() {
        Shape::Normal(_) => "normal".to_owned(),
        Shape::BoxCox(transform) if transform.power == 0.0 => "lognormal".to_owned(),
        Shape::BoxCox(transform) if transform.power == 0.5 => "sqrt".to_owned(),
        Shape::BoxCox(transform) => format!("boxcox({})", rounded(transform.power)),
        Shape::Gamma(gamma) => {
            format!("gamma(shape={},scale={})", rounded(gamma.shape), rounded(gamma.scale))
        }
        Shape::Presence(_) => "presence".to_owned(),
        _ => "empirical".to_owned(),
    }
}

pub(crate) fn law_label(law: &Law<'_>) -> String {
    match law {
        Law::Student(student) => format!("student(dof={},depth={})", student.dof(), student.depth()),
        Law::Vine(family) => format!("vine({})", copula::label(family)),
        _ => "gaussian".to_owned(),
    }
}

impl Part {
    pub(crate) fn describe(&self, summary: &mut Summary) {
        summary.fact("neighbours", self.search.neighbours.min(self.samples.len()));
        let Predictor::Blend { fields, members } = &self.predictor else { return };
        if !fields[0].stand_ins.is_empty() && !fields[0].margin.is_presence() {
            summary.fact("censored", fields[0].stand_ins.len());
        }
        summary.fact("covariance", covariance::format_with(&fields[0].covariance, rounded));
        let member_rows = members.iter().map(|member| {
            row![
                member.field + 1,
                margin_label(&fields[member.field].margin),
                law_label(&member.law),
                member.weight
            ]
        });
        summary.table(
            "members",
            SummaryTable::new("Model", &["field", "margin", "dependence", "weight"], member_rows),
        );

        let is_solid = self.samples.schema().dimensions() == 3;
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
        for (number, field) in (1_usize..).zip(fields) {
            let white = [("nugget", field.covariance.nugget), ("error", field.covariance.error)];
            rows.extend(
                white
                    .into_iter()
                    .filter(|(_, sill)| *sill > 0.0)
                    .map(|(name, sill)| row![number, name, sill]),
            );
            for term in field.covariance.structures() {
                let shape = term.family.parameters().iter().zip(term.parameters.iter());
                let shape: Vec<String> = shape
                    .map(|(parameter, &value)| format!("{}={}", parameter.name, rounded(value)))
                    .collect();
                let (scale, shape) = (
                    (!term.family.is_space_time()).then_some(term.scale),
                    (!shape.is_empty()).then(|| shape.join(",")),
                );
                let mut cells =
                    row![number, term.family.name(), term.sill, scale, term.practical_range(), shape];
                let axes = term.anisotropy();
                if !axes.is_none() {
                    cells.extend(row![axes.azimuth, axes.ratio, axes.dip, axes.rake, axes.vertical_ratio]);
                }
                rows.push(cells);
            }
        }
        rows.iter_mut().for_each(|cells| cells.resize(columns.len(), serde_json::Value::Null));
        summary.table("terms", SummaryTable::new("Covariance of each latent field", columns, rows));
    }
}
