//! The library's results as values. A table is a list of [columns](crate::column).

mod layout;
mod planes;

use sklar::report::{Chart, Mark, Series, Summary, SummaryTable};

pub(crate) use self::layout::{coordinates, layout, places, samples, system};
pub(crate) use self::planes::{Destination, Planes};
use crate::value::record;
use crate::{Value, column};

pub(crate) fn table(table: &SummaryTable) -> Value {
    let cells = |index: usize| table.rows.iter().map(|row| row.get(index).into()).collect();
    Value::list(table.columns.iter().enumerate().map(|(index, name)| column::values(name, cells(index))))
}

pub(crate) fn summary(summary: &Summary) -> Value {
    record! {
        facts: Value::map(summary.facts()),
        tables: Value::map(summary.tables().map(|(key, own)| (key, table(own)))),
        warnings: Value::list(summary.warnings()),
        text: summary.to_string(),
        html: summary.to_html(),
    }
}

/// A list of figures, each a list of charts.
pub(crate) fn charts(figures: &[Vec<Chart>]) -> Value {
    let chart = |chart: &Chart| {
        record! {
            title: &chart.title,
            axes: Value::list(&chart.axis_names),
            limits: Value::list(chart.limits().map(Vec::from)),
            series: Value::list(chart.series.iter().map(series)),
        }
    };
    Value::list(figures.iter().map(|figure| Value::list(figure.iter().map(chart))))
}

fn series(series: &Series) -> Value {
    let mark = match series.mark {
        Mark::Dots => "dots",
        Mark::Joined => "joined",
        Mark::Bars => "bars",
        Mark::Guide => "guide",
        _ => "line",
    };
    let ([red, green, blue], (x, y)) =
        (series.colour(), series.points.iter().map(|&[x, y]| (x, y)).unzip::<_, _, Vec<_>, Vec<_>>());
    record! { name: &series.name, mark: mark, colour: format!("#{red:02x}{green:02x}{blue:02x}"), x: x, y: y }
}
