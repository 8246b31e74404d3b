//! The members of a batch, a row for each.

use serde_json::Value;
use sklar_engine::data::Batch;
use sklar_engine::model::{Model, ModelDescription, PartDescription};
use sklar_engine::tasks::batch::{Member, Outcome};

use crate::{Summarise, Summary, SummaryTable, row};

impl Summarise for Batch {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("values", self.values.iter().map(|own| own.value.as_str()).collect::<Vec<_>>());
        if let Some(column) = self.each() {
            summary.fact("each", column);
        }
        summary.fact("batch_members", self.len());
        super::data::places(&self.places, summary);
        for own in self.values.iter().filter(|own| !own.classes.is_empty()) {
            summary.of_domain((self.values.len() > 1).then_some(&own.value), |summary| {
                super::data::kind(own, summary);
            });
        }
    }
}

/// One table of the `tables` of some members of `batch`, with each row led by its member.
pub fn stack<'a>(
    title: &str,
    batch: &Batch,
    tables: impl Iterator<Item = (&'a Member, Option<&'a SummaryTable>)>,
) -> SummaryTable {
    let leading: Vec<&str> =
        batch.each().into_iter().chain((batch.values.len() > 1).then_some("value")).collect();
    let mut all = SummaryTable::new(title, &leading, []);
    for (member, table) in tables.filter_map(|(member, table)| Some((member, table?))) {
        let mut position = |name: &String| {
            let known = all.columns.iter().skip(leading.len()).position(|own| own == name);
            known.map(|known| leading.len() + known).unwrap_or_else(|| {
                all.columns.push(name.clone());
                all.columns.len() - 1
            })
        };
        let positions: Vec<usize> = table.columns.iter().map(&mut position).collect();
        for row in &table.rows {
            let names = member.entry.iter().chain([&member.value]).take(leading.len());
            let mut cells: Vec<Value> = names.map(|name| name.as_str().into()).collect();
            cells.resize(all.columns.len(), Value::Null);
            positions.iter().zip(row).for_each(|(&position, cell)| cells[position] = cell.clone());
            all.rows.push(cells);
        }
    }
    all.rows.iter_mut().for_each(|cells| cells.resize(all.columns.len(), Value::Null));
    all
}

/// Adds how many members have no data, and why.
pub fn failures<T>(batch: &Batch, outcomes: &[Outcome<T>], summary: &mut Summary) {
    let cause = |own: &Outcome<T>| {
        Some(SummaryTable::new("", &["cause"], [row![own.result.as_ref().err()?.cause().to_string()]]))
    };
    let causes: Vec<_> = outcomes.iter().filter_map(|own| Some((&own.member, cause(own)?))).collect();
    summary.fact("members_without_data", causes.len());
    if !causes.is_empty() {
        summary.detail(
            "batch_failures",
            stack("Members without data", batch, causes.iter().map(|(member, own)| (*member, Some(own)))),
        );
    }
}

/// What `model` is, in one row.
pub fn brief(model: &Model<'_>, description: &ModelDescription) -> SummaryTable {
    let (margin, covariance) = match &description.parts[..] {
        [PartDescription { constant: Some(value), .. }] => (format!("constant {value}"), None),
        [PartDescription { fields, .. }] if !fields.is_empty() => {
            (fields[0].margin_name.clone(), Some(fields[0].covariance.to_string()))
        }
        _ => (model.schema().kind.plural().to_owned(), None),
    };
    SummaryTable::new(
        "Model",
        &["samples", "margin", "covariance"],
        [row![model.samples.len(), margin, covariance]],
    )
}
