//! Composites, grade and tonnage, and swaths.

use serde_json::Value;
use sklar_engine::tasks::mining::{Composite, Composites, CutoffFigures, Reserve, Swath, Swaths, Tonnage};

use super::simulation::fields;
use crate::{Summarise, Summary, SummaryTable, Tabulate, row};

const FIGURES: [&str; 3] = ["tonnes", "grade", "metal"];

/// A table whose rows start with their domain, unless none has any.
fn by_domain(title: &str, columns: Vec<String>, rows: Vec<(Option<&str>, Vec<Value>)>) -> SummaryTable {
    let has_domains = rows.iter().any(|(domain, _)| domain.is_some());
    let named = |(domain, cells): (Option<&str>, Vec<Value>)| {
        has_domains.then(|| domain.unwrap_or("all").into()).into_iter().chain(cells).collect()
    };
    let columns = has_domains.then(|| "domain".to_owned()).into_iter().chain(columns).collect();
    SummaryTable { title: title.to_owned(), columns, rows: rows.into_iter().map(named).collect() }
}

impl Summarise for Composites {
    fn summarise(&self, summary: &mut Summary) {
        let length: f64 = self.rows.iter().map(|row| row.length).sum();
        summary.fact("holes", self.holes);
        if self.holes_left_out > 0 {
            summary.fact("holes_left_out", self.holes_left_out);
        }
        summary.fact("dip_down", self.dip_down.to_string());
        summary.fact("composites", self.rows.len());
        summary.fact("assayed_length", length);
        summary.fact("mean", self.rows.iter().map(|row| row.length * row.value).sum::<f64>() / length);
    }
}

impl Tabulate for Composites {
    fn table(&self) -> SummaryTable {
        let cells = |own: &Composite| {
            let [x, y, z] = own.place;
            let mut cells = row![own.hole.as_str(), own.from, own.to, x, y, z, own.length, own.value];
            cells.extend(self.domain.as_ref().map(|_| own.domain.as_deref().into()));
            cells
        };
        SummaryTable {
            title: "Composites".to_owned(),
            columns: self.columns(),
            rows: self.rows.iter().map(cells).collect(),
        }
    }
}

impl Summarise for Tonnage {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("block_volume", self.block_volume);
        fields(&self.fields, summary);
        summary.fact("nodes_along_a_block", self.nodes_along_a_block);
        summary.fact("realisations", self.realisations);
        summary.fact("blocks", self.blocks);
        summary.fact("no_data", self.no_data);
        summary.detail("tonnage", self.table());
    }
}

impl Tabulate for Tonnage {
    fn table(&self) -> SummaryTable {
        let mut columns = vec!["cutoff".to_owned()];
        columns.extend(FIGURES.map(str::to_owned));
        columns.extend(
            FIGURES.iter().flat_map(|name| self.probabilities.iter().map(move |p| format!("{name}_q{p}"))),
        );
        columns.extend(FIGURES.map(|name| format!("estimate_{name}")));
        let figures = |reserve: &Reserve| [reserve.tonnes, reserve.grade, reserve.metal];
        let cells = |row: &CutoffFigures| {
            let quantiles = (0..FIGURES.len())
                .flat_map(|figure| row.quantiles.iter().map(move |own| figures(own)[figure]));
            [row.cutoff]
                .into_iter()
                .chain(figures(&row.expected))
                .chain(quantiles)
                .chain(figures(&row.estimated))
                .map(Value::from)
                .collect()
        };
        by_domain(
            "Grade and tonnage",
            columns,
            self.figures.iter().map(|row| (row.domain.as_deref(), cells(row))).collect(),
        )
    }
}

impl Summarise for Swaths {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("samples_outside_the_targets", self.samples_outside);
        summary.fact("no_data", self.no_data);
        summary.detail("swaths", self.table());
    }
}

impl Tabulate for Swaths {
    fn table(&self) -> SummaryTable {
        let columns =
            ["axis", "from", "to", "samples", "sample_mean", "declustered_mean", "targets", "estimate"];
        let cells = |own: &Swath| {
            row![
                own.axis.as_str(),
                own.from,
                own.to,
                own.samples,
                own.sample_mean,
                own.declustered_mean,
                own.targets,
                own.estimate
            ]
        };
        by_domain(
            "Swaths",
            columns.map(str::to_owned).to_vec(),
            self.swaths.iter().map(|own| (own.domain.as_deref(), cells(own))).collect(),
        )
    }
}
