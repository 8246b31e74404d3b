//! The page as HTML: one file, with no script and nothing to fetch.

use std::fmt::{
    Display, Formatter, {self},
};

use serde_json::Value;

use super::draw::{Drawing, Escaped};
use super::rows::spaced;
use crate::summary::{Summary, SummaryTable, show};

/// The rest of a longer table is left to the summary as data.
const MOST_ROWS: usize = 200;

pub(super) struct Page<'a> {
    pub title: String,
    pub subtitle: String,
    /// A few numbers to see first, each with what it is.
    pub highlights: Vec<(String, String)>,
    pub warnings: &'a [String],
    pub sections: Vec<Section<'a>>,
    pub facts: Vec<(&'a str, &'a Value)>,
    /// Long tables, which are folded away.
    pub appendix: Vec<&'a SummaryTable>,
    pub command_line: &'a str,
}

pub(super) struct Section<'a> {
    pub heading: &'static str,
    pub lead: String,
    pub figures: Vec<Figure>,
    pub tables: Vec<&'a SummaryTable>,
}

/// Drawings of one width, with one caption.
pub(super) struct Figure {
    pub drawings: Vec<Drawing>,
    pub caption: String,
}

impl Figure {
    /// The figure, unless it has no drawing.
    pub fn new(drawings: impl IntoIterator<Item = Drawing>, caption: impl Into<String>) -> Option<Self> {
        let drawings: Vec<Drawing> = drawings.into_iter().collect();
        (!drawings.is_empty()).then(|| Self { drawings, caption: caption.into() })
    }
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (title, subtitle) = (Escaped(&self.title), Escaped(&self.subtitle));
        write!(
            f,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{}</style>
</head>
<body>
<header><h1>{title}</h1><p>{subtitle}</p></header>
"#,
            include_str!("page.css")
        )?;
        if !self.highlights.is_empty() {
            f.write_str(r#"<ul class="highlights">"#)?;
            for (number, meaning) in &self.highlights {
                write!(f, "<li><b>{}</b>{}</li>", Escaped(number), Escaped(meaning))?;
            }
            writeln!(f, "</ul>")?;
        }
        if !self.warnings.is_empty() {
            f.write_str("<aside><h2>Warnings</h2><ul>")?;
            self.warnings.iter().try_for_each(|warning| write!(f, "<li>{}</li>", Escaped(warning)))?;
            writeln!(f, "</ul></aside>")?;
        }
        self.sections.iter().try_for_each(|section| section.fmt(f))?;
        f.write_str("<section><h2>Particulars</h2><dl>")?;
        for (key, value) in &self.facts {
            write!(f, "<dt>{}</dt><dd>{}</dd>", Escaped(&spaced(key)), Escaped(&show(value)))?;
        }
        writeln!(f, "</dl>")?;
        for table in &self.appendix {
            writeln!(f, "<details><summary>{}</summary>{}</details>", Escaped(&table.title), Table(table))?;
        }
        let (version, command_line) = (env!("CARGO_PKG_VERSION"), Escaped(self.command_line));
        writeln!(f, "</section>\n<footer>Made by sklar {version} with <code>{command_line}</code></footer>")?;
        writeln!(f, "</body>\n</html>")
    }
}

impl Display for Section<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.figures.is_empty() && self.tables.is_empty() {
            return Ok(());
        }
        writeln!(f, "<section><h2>{}</h2>", self.heading)?;
        if !self.lead.is_empty() {
            writeln!(f, "<p>{}</p>", Escaped(&self.lead))?;
        }
        // A long table would push the figures out of sight.
        let (short, long): (Vec<&SummaryTable>, Vec<_>) =
            self.tables.iter().partition(|table| table.rows.len() <= 12);
        let titled = |f: &mut Formatter<'_>, table: &SummaryTable| {
            writeln!(f, "<h3>{}</h3>{}", Escaped(&table.title), Table(table))
        };
        short.into_iter().try_for_each(|table| titled(f, table))?;
        for Figure { drawings, caption } in &self.figures {
            writeln!(
                f,
                r#"<figure><div class="{}">"#,
                if drawings[0].size[0] < 400.0 { "thirds" } else { "halves" }
            )?;
            drawings.iter().try_for_each(|drawing| writeln!(f, "{drawing}"))?;
            writeln!(f, "</div><figcaption>{}</figcaption></figure>", Escaped(caption))?;
        }
        long.into_iter().try_for_each(|table| titled(f, table))?;
        writeln!(f, "</section>")
    }
}

/// The facts and short tables of a summary, for another's page.
pub(super) struct Excerpt<'a>(pub &'a Summary);

impl Display for Excerpt<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const LEFT: &str = r#"style="text-align: left""#;
        f.write_str("<table>")?;
        for (key, value) in self.0.facts() {
            write!(
                f,
                "<tr><th {LEFT}>{}</th><td {LEFT}>{}</td></tr>",
                Escaped(&spaced(key)),
                Escaped(&show(value))
            )?;
        }
        writeln!(f, "</table>")?;
        let mut tables = self.0.short_tables();
        tables
            .try_for_each(|(_, table)| writeln!(f, "<p><b>{}</b></p>{}", Escaped(&table.title), Table(table)))
    }
}

struct Table<'a>(&'a SummaryTable);

impl Display for Table<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let SummaryTable { columns, rows, .. } = self.0;
        let is_text = |column: usize| rows.iter().any(|row| row.get(column).is_some_and(Value::is_string));
        let classes: Vec<&str> =
            (0..columns.len()).map(|column| if is_text(column) { r#" class="text""# } else { "" }).collect();
        f.write_str(r#"<div class="table"><table><thead><tr>"#)?;
        for (name, class) in columns.iter().zip(&classes) {
            write!(f, "<th{class}>{}</th>", Escaped(&spaced(name)))?;
        }
        writeln!(f, "</tr></thead><tbody>")?;
        for row in rows.iter().take(MOST_ROWS) {
            f.write_str("<tr>")?;
            for (cell, class) in row.iter().zip(&classes) {
                write!(f, "<td{class}>{}</td>", Escaped(&show(cell)))?;
            }
            writeln!(f, "</tr>")?;
        }
        f.write_str("</tbody></table></div>")?;
        if rows.len() > MOST_ROWS {
            write!(
                f,
                "<p>These are the first {MOST_ROWS} of {} rows; the summary as data has all.</p>",
                rows.len()
            )?;
        }
        Ok(())
    }
}
