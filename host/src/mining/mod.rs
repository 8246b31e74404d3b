//! The tables by which a block model is judged: grade against tonnage, and swaths.

mod grades;
pub(crate) mod swath;
pub(crate) mod tonnage;

use serde_json::Value;

use crate::data::Schema;
use crate::summary::SummaryTable;

/// A table with the `rows` of each domain and then, as group number `domains`, those of all together.
/// Without domains there is only that group, and no column for it.
fn by_domain(
    title: &str,
    schema: &Schema,
    columns: Vec<String>,
    rows: impl Fn(usize) -> Vec<Vec<Value>>,
) -> SummaryTable {
    let title = title.to_owned();
    if schema.domain.is_none() {
        return SummaryTable { title, columns, rows: rows(0) };
    }
    let names = schema.domain_names().iter().map(String::as_str).chain(["all"]);
    let named = names
        .enumerate()
        .flat_map(|(group, name)| rows(group).into_iter().map(move |row| [vec![name.into()], row].concat()));
    SummaryTable { title, columns: [vec!["domain".to_owned()], columns].concat(), rows: named.collect() }
}
